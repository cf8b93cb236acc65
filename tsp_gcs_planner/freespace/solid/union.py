"""A convex cell inside a union of convex sets that holds a given hull, or none if there is none.

Take a set that holds the hull's middle. For each of its facets f <= 0 that the hull breaks, find a
cell for the part where f >= 0. Each row g <= 0 of that cell holds on the part, so by duality some
blend of g and f holds on the whole hull. Where the blends hold, a point beyond f is in that cell.
"""

from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import Polytope, Round, spread_directions
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.polytopes import facets_of

# Polytopes need few parts. Only a hull that grazes the seam of two round sets runs into this.
_MAX_PARTS = 2_000
_MAX_DEPTH = 40


class _NotCoveredError(Exception):
    pass


class Cover:
    """Works about `origin`, on the sets grown by `slack`. A row (n, b) stands for n . x + b <= 0.

    Rows that bind nowhere within `half_widths` of the origin are left out; with none, all are.
    """

    def __init__(
        self,
        sets: Sequence[Polytope | Round],
        origin: Array,
        slack: float,
        half_widths: Array | None = None,
    ) -> None:
        self._sets = [_grown(one, origin, slack) for one in sets]
        self._half_widths, self._slack = half_widths, slack
        self._no_rows = np.empty((0, len(origin) + 1))
        self._parts = 0

    def rows_around(self, points: Array) -> Array | None:
        """None if the hull of the points, which are relative to the origin, leaves the union."""
        try:
            return self._rows(points, ~np.eye(len(points), dtype=bool), 0) if self._sets else None
        except _NotCoveredError:
            return None

    def _rows(self, points: Array, tight: Mask, cuts: int) -> Array:
        self._parts += 1
        middle = points.mean(axis=0)
        depths = np.array([one.depth(np.vstack((points, middle))) for one in self._sets])
        # A point that a cut has made lies on a facet, but for rounding.
        holds = depths >= -1e-3 * self._slack
        if not holds.any(axis=0).all() or self._parts > _MAX_PARTS or cuts > _MAX_DEPTH:
            raise _NotCoveredError
        whole = holds.all(axis=1)
        candidates = np.flatnonzero(whole if whole.any() else holds[:, -1])
        chosen = self._sets[candidates[depths[candidates, -1].argmax()]]
        if whole.any() and self._half_widths is None:
            return self._no_rows
        rows = self._binding(self._own_rows(chosen, points, middle))
        if whole.any():
            return rows
        excess = points @ rows[:, :-1].T + rows[:, -1]
        broken = excess.max(axis=0) > 0
        found = [rows[~broken]]
        for facet, beyond in zip(rows[broken], excess.T[broken]):
            inner = self._rows(*_part_beyond(points, tight, beyond, cuts), cuts + 1)
            found.append(self._binding(_blends(inner, facet, points, beyond)))
        return self._no_rows if self._half_widths is None else np.concatenate(found)

    def _own_rows(self, one: Polytope | Round, points: Array, middle: Array) -> Array:
        if isinstance(one, Round):
            reach = np.inf if self._half_widths is None else np.linalg.norm(self._half_widths)
            if one.depth(np.zeros_like(middle)) >= reach:
                return self._no_rows
            one = _inscribed(one, points, middle)
        return np.column_stack((one.normals, -one.offsets - one.normals @ one.center))

    def _binding(self, rows: Array) -> Array:
        if self._half_widths is None:
            return rows
        return rows[np.abs(rows[:, :-1]) @ self._half_widths + rows[:, -1] > 0]


def _grown(one: Polytope | Round, origin: Array, slack: float) -> Polytope | Round:
    if isinstance(one, Round):
        return Round(one.center - origin, one.frame, one.semi_axes + slack)
    return Polytope(one.center - origin, one.normals, one.offsets + slack)


def _part_beyond(points: Array, tight: Mask, excess: Array, cuts: int) -> tuple[Array, Mask]:
    """The corners of the hull's part beyond a plane, as the shadow of a simplex that is cut.

    `tight` tells which facets of that simplex each point is on, and so which pairs share an edge.
    """
    out, within = np.flatnonzero(excess > 0), np.flatnonzero(excess <= 0)
    shared = tight[out].astype(float) @ tight[within].T
    pairs = np.nonzero(shared >= tight.shape[1] - cuts - 2)
    a, b = out[pairs[0]], within[pairs[1]]
    share = excess[a] / (excess[a] - excess[b])
    corners = np.concatenate((points[out], points[a] + share[:, None] * (points[b] - points[a])))
    on_plane = np.arange(len(corners)) >= len(out)
    return corners, np.column_stack((np.concatenate((tight[out], tight[a] & tight[b])), on_plane))


def _blends(rows: Array, facet: Array, points: Array, beyond: Array) -> Array:
    """For each row, the middle one of the blends with the facet that hold at all the points."""
    own = rows[:, :-1] @ points.T + rows[:, -1:]
    slope = beyond - own
    with np.errstate(divide="ignore", invalid="ignore"):
        limits = -own / slope
    least = np.where(slope < 0, limits, 0).max(axis=1, initial=0.0)
    most = np.where(slope > 0, limits, 1).min(axis=1, initial=1.0)
    share = ((least + most) / 2).clip(0, 1)
    # Sets that meet face to face need no row at all.
    facing = np.abs(rows[:, :-1] + facet[:-1]).max(axis=1) < 1e-12
    share[facing & (rows[:, -1] + facet[-1] <= 0)] = 0.5
    blends = rows + share[:, None] * (facet - rows)
    norms = np.linalg.norm(blends[:, :-1], axis=1, keepdims=True)
    return blends[norms[:, 0] > 1e-12] / norms[norms[:, 0] > 1e-12]


def _inscribed(one: Round, points: Array, middle: Array) -> Polytope:
    """A polytope in the set that holds `middle` and as much as it can of the way to each point."""
    to_ball = one.frame / one.semi_axes
    start, spread = (middle - one.center) @ to_ball, spread_directions(len(middle))
    rays = np.concatenate((spread, (points - middle) @ to_ball))
    norms = np.linalg.norm(rays, axis=1, keepdims=True)
    rays = rays[norms[:, 0] > 0] / norms[norms[:, 0] > 0]
    along = rays @ start
    reach = np.sqrt(np.maximum(along**2 + 1 - start @ start, 0)) - along
    normals, offsets = facets_of(np.concatenate((start + reach[:, None] * rays, -spread / 2)))
    normals = normals @ to_ball.T
    norms = np.linalg.norm(normals, axis=1)
    return Polytope(one.center, normals / norms[:, None], offsets / norms)
