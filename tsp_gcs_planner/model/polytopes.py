"""From rings and half-spaces to vertices. Each function raises ValueError with the cause."""

from itertools import combinations
from math import comb

import numpy as np

from tsp_gcs_planner.model.checks import MAX_VERTICES, Array

# Rings from maps and CAD files are convex only to rounding; this share of their size is let pass.
RING_TOLERANCE = 1e-6
_FLAT = 1e-9
_MOST_FACET_SUBSETS = 5_000
_MOST_POSSIBLE_VERTICES = 50 * MAX_VERTICES
_EMPTY = "the half-spaces have no point in common, so the region is empty"


def check_convex_ring(ring: Array) -> None:
    """Passes a flat ring that goes once round its convex hull, in either sense."""
    local = ring - ring.mean(axis=0)
    slack = RING_TOLERANCE * np.abs(local).max() + 8 * np.spacing(np.abs(ring).max())
    if ring.shape[1] == 1 or len(ring) <= 3:
        return
    if ring.shape[1] > 2:
        plane = np.linalg.svd(local, full_matrices=False)[2][:2]
        if np.abs(local - local @ plane.T @ plane).max() > slack:
            raise ValueError("the polygon's corners are not in one plane; use vertices for a solid")
        local = local @ plane.T
    corners = local[:, 0] + 1j * local[:, 1]
    hull = np.array(planar_hull(corners.tolist()))
    area, perimeter = _area_and_perimeter(corners)
    hull_area, hull_perimeter = _area_and_perimeter(hull)
    if hull_area <= slack * hull_perimeter:
        return
    if hull_area - area > slack * hull_perimeter or perimeter > hull_perimeter * (1 + 1e-3):
        raise ValueError(
            "the polygon is not convex: it is concave or crosses itself; "
            "split it, or give it as vertices to use its convex hull"
        )


def _area_and_perimeter(corners: np.ndarray) -> tuple[float, float]:
    following = np.concatenate((corners[1:], corners[:1]))
    return abs(np.vdot(corners, following).imag) / 2, float(np.abs(following - corners).sum())


def planar_hull(points: list[complex]) -> list[complex]:
    """Andrew's monotone chain, which unlike Qhull takes points on one line."""
    points = sorted(points, key=lambda point: (point.real, point.imag))
    hull: list[complex] = []
    for sweep in (points, points[::-1]):
        chain: list[complex] = []
        for point in sweep:
            while (
                len(chain) > 1
                and ((chain[-1] - chain[-2]).conjugate() * (point - chain[-2])).imag <= 0
            ):
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    return hull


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
    if rows <= dimension or np.linalg.matrix_rank(unit_normals, tol=1e-13) < dimension:
        return False
    return bool(
        nnls(unit_normals.T, -unit_normals.sum(axis=0), maxiter=50 * rows)[1] < 1e-12 * rows
    )


def enumerate_vertices(normals: Array, offsets: Array) -> Array:
    """The vertices of {x: normals x <= offsets}, which may be flat."""
    normals, offsets = unit_halfspaces(normals, offsets)
    if not is_bounded(normals):
        raise ValueError("the half-spaces do not close on every side, so the region is unbounded")
    vertices = _vertices(normals, offsets)
    if not len(vertices):
        raise ValueError(_EMPTY)
    return vertices


def _vertices(normals: Array, offsets: Array) -> Array:
    rows, dimension = normals.shape
    if dimension == 1 or comb(rows, dimension) <= _MOST_FACET_SUBSETS:
        return _feasible_intersections(normals, offsets)
    half = dimension // 2
    if 2 * comb(rows - (dimension - half), half) > _MOST_POSSIBLE_VERTICES:
        raise ValueError(
            f"{rows} half-spaces in {dimension} dimensions may have too many vertices; "
            "give the region as a box, an ellipsoid or vertices"
        )
    return _vertices_by_qhull(normals, offsets)


def _feasible_intersections(normals: Array, offsets: Array) -> Array:
    subsets = np.array(list(combinations(range(len(normals)), normals.shape[1])))
    subsets = subsets[np.abs(np.linalg.det(normals[subsets])) > 1e-13]
    points = np.linalg.solve(normals[subsets], offsets[subsets][..., None])[..., 0]
    excess = (points @ normals.T - offsets).max(axis=1)
    rounding = 64 * np.spacing(np.abs(points).max(axis=1))
    kept = excess <= rounding + 1e-12
    if not kept.any():
        return points[kept]
    size = np.ptp(points[kept], axis=0).max()
    return _distinct(points[excess <= rounding + 1e-12 + _FLAT * size])


def _distinct(points: Array) -> Array:
    size = np.ptp(points, axis=0).max() or 1.0
    cells = np.round((points - points[0]) / (1e-12 * size)) + 0.0
    return points[np.sort(np.unique(cells, axis=0, return_index=True)[1])]


def _deepest_point(normals: Array, offsets: Array) -> tuple[Array, float, Array]:
    """The Chebyshev centre, its depth (negative for an empty set) and the rows' multipliers."""
    from scipy.optimize import linprog

    solution = linprog(
        np.r_[np.zeros(normals.shape[1]), -1.0],
        A_ub=np.c_[normals, np.ones(len(normals))],
        b_ub=offsets,
        bounds=(None, None),
    )
    if not solution.success:
        raise ValueError("the half-spaces are too badly scaled to solve")
    centre = solution.x[:-1]
    return centre, float((offsets - normals @ centre).min()), -solution.ineqlin.marginals


def _vertices_by_qhull(normals: Array, offsets: Array) -> Array:
    from scipy.linalg import null_space
    from scipy.spatial import HalfspaceIntersection, QhullError

    # A second solve about the first answer removes the effect of far origins and small units.
    origin = _deepest_point(normals, offsets)[0]
    local = offsets - normals @ origin
    rounding = 64 * np.spacing(np.abs(origin).max())
    size = max(float(np.median(np.abs(local))), float(np.abs(local).max()) * 1e-3, rounding)
    centre, depth, multipliers = _deepest_point(normals, local / size)
    origin, local = origin + size * centre, local - size * (normals @ centre)
    flat = _FLAT + rounding / size
    if depth < -flat:
        return np.empty((0, len(origin)))
    if depth <= flat:
        # The rows that hold the centre in place are equalities: go on within their subspace.
        basis = null_space(normals[multipliers > 1e-9], rcond=1e-9)
        if not basis.size:
            return origin[None]
        within = normals @ basis
        used = np.linalg.norm(within, axis=1) > 1e-9
        reduced = unit_halfspaces(within[used], np.maximum(local[used], 0))
        return origin + _vertices(*reduced) @ basis.T
    system = np.c_[normals, -local / size]
    for options in ("Qx", "QJ"):
        try:
            corners = HalfspaceIntersection(system, np.zeros(len(origin)), qhull_options=options)
        except QhullError:
            continue
        return origin + size * _distinct(corners.intersections)
    raise ValueError("the half-spaces are too badly scaled to solve")
