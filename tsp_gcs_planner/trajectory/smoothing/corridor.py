"""Convex cells of the free space, one for the control points of each segment.

Each cell is laid about the segment as it then is, so it holds the iterate and lets it move on.
"""

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.smoothing.hermite import control_points
from tsp_gcs_planner.trajectory.smoothing.structs import Solver
from tsp_gcs_planner.trajectory.track import Track, legs_of

# A tour touches obstacles, but a barrier needs room: cells grow by this share of its size.
_GROWTH = 1e-9
# A row that begins nearer than this share of the reach gets the dual for that: one step leaves it.
_MIN_ROOM = 0.01


def reach_of(mission: Mission, track: Track) -> float:
    """How far the curve may want to swing: the radius of a turn at top speed, or about a leg."""
    legs = np.diff(track.corners, axis=0)
    length, time = norms(legs).sum(), mission.limits.least_time(legs).sum()
    radius = (length / time) ** 2 / np.min(mission.limits.max_acceleration) if time else 0.0
    return float(min(radius, length / np.unique(track.places).size) + track.tolerance)


def room_at_corners(space: FreeSpace, corners: Array, reach: float) -> Array:
    """How far each corner of a free polyline may move, with both its legs still free."""
    legs = legs_of(corners)
    ranges, normals, offsets = space.cells_around(legs, np.full(len(legs), reach))
    owners = np.repeat(np.arange(len(legs)), np.diff(ranges))
    room = np.full(len(corners), reach)
    np.minimum.at(room, owners, offsets)
    along = np.diff(corners, axis=0)[owners]
    np.minimum.at(room, owners + 1, offsets - np.einsum("rd,rd->r", normals, along))
    return np.maximum(room, 0)


class Corridor:
    """Keeps the cells of a solver whose positions are about `origin`."""

    def __init__(self, solver: Solver, space: FreeSpace, origin: Array, reach: float) -> None:
        self._solver, self._space, self._origin, self._reach = solver, space, origin, reach
        extent = np.ptp(solver.iterate.states[:, 0], axis=0).max()
        self._growth = _GROWTH * extent + 2 * np.spacing(np.abs(origin).max() + extent)

    def lay(self, knots: Indices) -> None:
        """Lays the cells anew, for the segments from each of these knots to the next."""
        solver, segments = self._solver, knots[:-1]
        states, durations = solver.iterate.states, solver.iterate.durations[segments]
        hulls = control_points(0 * self._origin, states[segments], states[knots[1:]], durations)
        counts, normals, offsets = self._cells(hulls)
        offsets += self._growth
        slacks = offsets[:, None] - hulls @ normals.transpose(0, 2, 1)
        # A first cell is made to hold its segment. Later, one that does not is passed over.
        is_first = solver.bounds.row_counts[segments] == 0
        lift = np.maximum(self._growth - slacks.min(axis=1), 0) * is_first[:, None]
        offsets, slacks = offsets + lift, slacks + lift[:, None]
        taken = slacks.min(axis=(1, 2), initial=np.inf) > 0
        room = np.maximum(slacks, _MIN_ROOM * self._reach * is_first[:, None, None])
        self._store(segments[taken], counts[taken], normals[taken], offsets[taken], room[taken])

    def _cells(self, hulls: Array) -> tuple[Indices, Array, Array]:
        """The number of each cell's rows, and all the rows, padded with some that never bind."""
        placed = self._origin + hulls
        cells = self._space.cells_around(placed, np.full(len(hulls), self._reach))
        counts = np.diff(cells.ranges)
        is_row = np.arange(counts.max()) < counts[:, None]
        normals, offsets = np.zeros((*is_row.shape, hulls.shape[2])), np.ones(is_row.shape)
        normals[is_row], offsets[is_row] = cells.normals, cells.offsets
        offsets += np.einsum("srd,sd->sr", normals, placed[:, 0] - self._origin)
        return counts, normals, offsets

    def _store(
        self, segments: Indices, counts: Indices, normals: Array, offsets: Array, room: Array
    ) -> None:
        solver, (_, points, rows) = self._solver, room.shape
        self._make_room(rows, points)
        solver.bounds.row_counts[segments] = counts
        solver.bounds.normals[segments, :rows] = normals
        solver.bounds.offsets[segments, :rows] = offsets
        is_row = np.broadcast_to(np.arange(rows) < counts[:, None, None], room.shape)
        duals = np.zeros((len(segments), points * rows))
        duals[np.arange(points * rows) < points * counts[:, None]] = solver.mu / room[is_row]
        first = solver.program.slack_count
        solver.duals[segments, first : first + points * rows] = duals

    def _make_room(self, rows: int, points: int) -> None:
        solver, bounds = self._solver, self._solver.bounds
        if rows > (held := bounds.offsets.shape[1]):
            more = rows - held + rows // 2
            bounds.normals = _widened(bounds.normals, more)
            bounds.offsets = _widened(bounds.offsets, more)
            solver.duals = _widened(solver.duals, points * more)
            for iterate in (solver.iterate, solver.trial):
                iterate.slacks = np.zeros_like(solver.duals)


def _widened(array: Array, more: int) -> Array:
    return np.concatenate([array, np.zeros((len(array), more, *array.shape[2:]))], axis=1)
