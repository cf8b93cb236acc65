"""From half-spaces to vertices, and back. Each function raises ValueError with the cause.

A lost vertex would shrink the region and could lift a lower bound above the optimum, so wherever
rounding leaves a doubt, a point is kept.
"""

from cmath import phase
from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.checks import MAX_VERTICES
from tsp_gcs_planner.model.errors import TooLarge

# A vertex this near to a plane, relative to the polytope's size, lies in it.
FLAT = 1e-9
# Up to so many choices of facets, solving them all is more robust than Qhull.
_MAX_FACET_SUBSETS = 5_000
# The upper bound on the vertices is far above their usual number.
_MAX_POSSIBLE_VERTICES = 50 * MAX_VERTICES
_EMPTY = "the half-spaces have no point in common, so the region is empty"
_BADLY_SCALED = "the half-spaces are too badly scaled to solve"


def unit_halfspaces(normals: Array, offsets: Array) -> tuple[Array, Array]:
    """The same set with unit normals, less the rows that constrain nothing."""
    norms = np.linalg.norm(normals, axis=1)
    used = norms > 0
    if (offsets[~used] < 0).any():
        raise ValueError(_EMPTY)
    return normals[used] / norms[used, None], offsets[used] / norms[used]


def is_bounded(unit_normals: Array) -> bool:
    """Whether the normals span the space with positive weights."""
    from scipy.optimize import nnls

    rows, dimension = unit_normals.shape
    if rows <= dimension:
        return False
    # A linear map keeps the answer, and this one makes a needle's normals as spread as a cube's.
    spread, scales, _ = np.linalg.svd(unit_normals, full_matrices=False)
    if scales[-1] < 1e-13:
        return False
    spread /= np.linalg.norm(spread, axis=1)[:, None]
    weights, residual = nnls(spread.T, -spread.sum(axis=0), maxiter=50 * rows)
    # Weights beyond what rounding can resolve close a set only by accident.
    return bool(residual < 1e-7 and weights.max() < 1e14 * scales[-1])


def enumerate_vertices(normals: Array, offsets: Array) -> Array:
    """The vertices of {x: normals x <= offsets}, which may be flat."""
    if normals.shape[1] == 2 and (corners := _corners_of_plain_polygon(normals, offsets)):
        return np.array(corners).view(float).reshape(-1, 2)
    normals, offsets = unit_halfspaces(normals, offsets)
    if not is_bounded(normals):
        raise ValueError("the half-spaces do not close on every side, so the region is unbounded")
    vertices = _vertices(normals, offsets, 0.0)
    if not len(vertices):
        raise ValueError(_EMPTY)
    return vertices


def _corners_of_plain_polygon(normals: Array, offsets: Array) -> list[complex] | None:
    """The quick way, for the usual case that each row is an edge; else None."""
    rows = [(complex(x, y), b) for (x, y), b in zip(normals.tolist(), offsets.tolist())]
    sides = [(normal / abs(normal), b / abs(normal)) for normal, b in rows if abs(normal) > 1e-100]
    if len(sides) < max(3, len(rows)):
        return None
    sides.sort(key=lambda side: phase(side[0]))
    corners = []
    for (normal, offset), (following, its_offset) in zip(sides, sides[1:] + sides[:1]):
        turn = following * normal.conjugate()
        if turn.imag < 1e-6:
            return None
        corners.append(normal * complex(offset, (its_offset - offset * turn.real) / turn.imag))
    edges = zip(sides, corners[-1:] + corners, corners)
    if all(((end - start) * normal.conjugate()).imag > 0 for (normal, _), start, end in edges):
        return corners
    return None


def _vertices(normals: Array, offsets: Array, slack: float) -> Array:
    """`slack` is the rounding that the offsets have already suffered."""
    rows, dimension = normals.shape
    if dimension == 1:
        ends = offsets * normals[:, 0]
        points = np.array([[ends[normals[:, 0] < 0].max()], [ends[normals[:, 0] > 0].min()]])
        return _distinct(_feasible(points, normals, offsets, slack))
    if comb(rows, dimension) <= _MAX_FACET_SUBSETS:
        return _distinct(_feasible(_intersections(normals, offsets), normals, offsets, slack))
    half = dimension // 2
    if 2 * comb(rows - (dimension - half), half) > _MAX_POSSIBLE_VERTICES:
        raise TooLarge(
            f"{rows} half-spaces in {dimension} dimensions may have too many vertices; "
            "give the region as a box, an ellipsoid or vertices"
        )
    return _vertices_about_centre(normals, offsets, slack)


@lru_cache(maxsize=64)
def _subsets(rows: int, size: int) -> Indices:
    return np.array(list(combinations(range(rows), size)))


def _intersections(normals: Array, offsets: Array) -> Array:
    subsets = _subsets(*normals.shape)
    # Through QR, since NumPy's `det` and `solve` can disagree on which matrices are singular.
    rotations, triangles = np.linalg.qr(normals[subsets])
    # No threshold: a pivot is tiny at the true vertices of a thin set.
    regular = triangles.diagonal(axis1=1, axis2=2).all(axis=1)
    rotated = rotations.transpose(0, 2, 1) @ offsets[subsets][..., None]
    points = np.linalg.solve(triangles[regular], rotated[regular])[..., 0]
    return points[np.abs(points).max(axis=1) < 1e100]


def _rounding(points: Array) -> Array:
    return 32 * np.spacing(np.abs(points).max(axis=-1))


def _feasible(points: Array, normals: Array, offsets: Array, slack: float) -> Array:
    """The points that meet every row, to within the rounding of the largest of them."""
    excess = (points @ normals.T - offsets).max(axis=1) - slack
    rounding = _rounding(points)
    return points[excess <= rounding[excess <= rounding + 1e-15].max(initial=0.0) + 1e-15]


def _distinct(points: Array) -> Array:
    if not len(points):
        return points
    size = np.ptp(points, axis=0).max() or 1.0
    cells = np.round((points - points[0]) / (1e-12 * size)) + 0.0
    return points[list({cell.tobytes(): index for index, cell in enumerate(cells)}.values())]


def deepest_point(normals: Array, offsets: Array) -> tuple[Array, float, Array]:
    """The Chebyshev centre, its depth (negative for an empty set) and the rows' multipliers."""
    from scipy.optimize import linprog

    solution = linprog(
        np.r_[np.zeros(normals.shape[1]), -1.0],
        A_ub=np.c_[normals, np.ones(len(normals))],
        b_ub=offsets,
        bounds=(None, None),
        options={"dual_feasibility_tolerance": 1e-10},
    )
    if not solution.success:
        raise ValueError(_BADLY_SCALED)
    centre = solution.x[:-1]
    return centre, float((offsets - normals @ centre).min()), -solution.ineqlin.marginals


def _vertices_about_centre(normals: Array, offsets: Array, slack: float) -> Array:
    centre = np.zeros(normals.shape[1])
    unit = float(np.median(np.abs(offsets))) or 1.0
    # The solver is good to 1e-7 of its unit, so it looks closer until it finds an inner point.
    while True:
        nearby = np.minimum((offsets - normals @ centre) / unit, 1e7)
        step, _, multipliers = deepest_point(normals, nearby)
        centre += unit * step
        room = offsets - normals @ centre
        flat = slack + max(float(_rounding(centre)), 1e-12)
        if room.min() > max(flat, 1e-6 * unit):
            return centre + _vertices_by_qhull(normals, room)
        if room.min() < -max(flat, 1e-6 * unit):
            return np.empty((0, len(centre)))
        if unit <= 1e6 * flat:
            break
        unit = max(1e-4 * unit, 1e5 * flat)
    return centre + _vertices_when_flat(normals, room, multipliers, flat)


def _vertices_when_flat(normals: Array, room: Array, multipliers: Array, flat: float) -> Array:
    """The rows that hold the centre in place are equalities: go on within their subspace."""
    from scipy.linalg import null_space

    basis = null_space(normals[multipliers > 1e-7], rcond=1e-9)
    if not basis.size:
        return np.zeros((1, normals.shape[1]))
    within = normals @ basis
    used = np.linalg.norm(within, axis=1) > 1e-9
    return _vertices(*unit_halfspaces(within[used], np.maximum(room[used], 0)), flat) @ basis.T


def _vertices_by_qhull(normals: Array, room: Array) -> Array:
    """For a set with the origin inside, whose vertices are the facets of its polar."""
    from scipy.spatial import ConvexHull, QhullError

    centre = _analytic_centre(normals, room)
    # In these coordinates a thin set is round, which keeps Qhull precise.
    polar, stretch = np.linalg.qr(normals / (room - normals @ centre)[:, None])
    for options in ("Qx", "Qx Q12 C-1e-9", "QJ"):
        try:
            facets = ConvexHull(polar, qhull_options=options).equations
        except QhullError:
            continue
        corners = _distinct(facets[:, :-1] / -facets[:, -1:])
        return centre + np.linalg.solve(stretch, corners.T).T
    raise ValueError(_BADLY_SCALED)


def _analytic_centre(normals: Array, room: Array) -> Array:
    """Roughly the point that maximises the product of the slacks, by damped Newton steps."""
    centre = np.zeros(normals.shape[1])
    for _ in range(200):
        scaled = normals / (room - normals @ centre)[:, None]
        step = np.linalg.lstsq(scaled, -np.ones(len(room)), rcond=1e-15)[0]
        change = scaled @ step
        if np.linalg.norm(change) < 0.5:
            break
        centre += step / (1 + np.abs(change).max())
    return centre


def facets_of(vertices: Array, flatness: float = FLAT) -> tuple[Array, Array]:
    """Unit normals and offsets of the hull, which may be flat."""
    local = vertices - vertices.mean(axis=0)
    flat = flatness * np.abs(local).max()
    frame = np.linalg.svd(local, full_matrices=len(local) < local.shape[1])[2]
    widths = np.abs(local @ frame.T).max(axis=0)
    wide = widths > flat
    sides = frame[~wide] if wide.sum() > 1 else frame
    normals = np.concatenate((sides, -sides))
    if wide.sum() > 1:
        # Stretched to be round, a thin set keeps Qhull precise.
        stretch = frame[wide] / widths[wide, None]
        found = _hull_normals(local @ stretch.T) @ stretch
        found /= np.linalg.norm(found, axis=1, keepdims=True)
        normals = np.concatenate((_whole_facets(found, local, flat), normals))
    return normals, (vertices @ normals.T).max(axis=0)


def _hull_normals(points: Array) -> Array:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return ConvexHull(points).equations[:, :-1]
    except QhullError:
        return ConvexHull(points, qhull_options="QJ").equations[:, :-1]


def _whole_facets(normals: Array, vertices: Array, flat: float) -> Array:
    """Qhull cuts each facet into simplices: keeps one normal for each set of vertices."""
    heights = normals @ vertices.T
    touched = np.packbits(heights >= heights.max(axis=1, keepdims=True) - flat, axis=1)
    return normals[list({row.tobytes(): index for index, row in enumerate(touched)}.values())]
