"""Shortens a free path: visits and bends move together, each leg inside a convex cell.

A round drops the bends that are not needed, cuts corners, lays a cell about each leg, and solves
one cone program. Every round ends on a free path that costs no more.
"""

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.solid.convex import Round
from tsp_gcs_planner.freespace.solid.programs import Program
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.travel.solids.path import BEND, Path
from tsp_gcs_planner.travel.solids.targets import SolidTargets

# A program of this many corners takes some tens of milliseconds.
_WINDOW = 120
# How much of a corner's shorter leg a cut takes, in the order tried.
_CUTS = (0.45, 0.15, 0.04, 0.01)
# A cut must save this share of the mean way, which limits the bends round a curved outline.
_MIN_SAVING = 1e-4
# Corners move at most this share of the mean way in the first round, which keeps the cells simple.
_FIRST_REACH = 0.5
# Under a cost of time alone many paths tie. This much weight on length picks a straight one.
_TIE_BREAK = 1e-4


class Shortener:
    def __init__(self, targets: SolidTargets) -> None:
        self._targets, self._scene = targets, targets.scene
        self._cost = cost = targets.cost
        if cost.time:
            least = _TIE_BREAK * cost.time * np.linalg.norm(cost.rows, axis=1).min(initial=np.inf)
            self._cost = cost._replace(length=max(cost.length, float(least)))
        self._is_fixed = targets.is_fixed

    def cost_of(self, path: Path) -> float:
        return float(self._cost.of(path.legs).sum())

    def shorten(
        self, path: Path, budget: Budget, precision: float, rounds: int, pin: bool = False
    ) -> Path:
        """Stops once a round gains less than this share. `pin` keeps the sites where they are."""
        path = self.straighten(path)
        ways = max(len(path.stops) - 1, 1)
        reach = widest = _FIRST_REACH * np.linalg.norm(path.legs, axis=1).sum() / ways
        for number in range(rounds):
            before = self.cost_of(path)
            if not before or budget.spent():
                break
            fine = self._split_at_sets(self._cut_corners(path, before / ways))
            fixed = (fine.regions != BEND) if pin else self._is_fixed[fine.regions]
            points = fine.points.copy()
            for window in _windows(fixed, number):
                if not budget.spent():
                    part = fine._replace(points=points).rows(window)
                    self._solve(part, fixed[window], reach, points, window)
            moved = np.linalg.norm(points - fine.points, axis=1).max()
            path = self.straighten(fine._replace(points=points))
            if before - self.cost_of(path) <= precision * before:
                break
            reach = max(2 * reach if moved > 0.99 * reach else 2 * moved, widest / 8)
            reach = min(reach, 4 * widest)
        return path

    def straighten(self, path: Path) -> Path:
        """Drops every bend whose neighbours see each other, every second one at a time."""
        idle = parity = 0
        while idle < 2:
            parity = 1 - parity
            bends = np.flatnonzero(path.regions == BEND)
            bends = bends[bends % 2 == parity]
            dropped = bends[self._scene.sees(path.points[bends - 1], path.points[bends + 1])]
            idle = 0 if len(dropped) else idle + 1
            if len(dropped):
                path = path.rows(np.delete(np.arange(len(path.points)), dropped))
        return path

    def _cut_corners(self, path: Path, mean_way: float) -> Path:
        bends, points, cost = np.flatnonzero(path.regions == BEND), path.points.copy(), self._cost
        back, ahead = points[bends - 1] - points[bends], points[bends + 1] - points[bends]
        lengths = np.linalg.norm([back, ahead], axis=2, keepdims=True) + 1e-300
        back, ahead = [back, ahead] * (lengths.min(axis=0) / lengths)
        savings, shares = cost.of(-back) + cost.of(ahead) - cost.of(ahead - back), 0.0 * bends
        for share in _CUTS:
            rows = np.flatnonzero((shares == 0) & (share * savings > _MIN_SAVING * mean_way))
            ends = points[bends[rows]] + share * np.array([back[rows], ahead[rows]])
            shares[rows[self._scene.sees(*ends)]] = share
        rows = np.flatnonzero(shares)
        earlier = points[bends[rows]] + shares[rows, None] * back[rows]
        points[bends[rows]] += shares[rows, None] * ahead[rows]
        return path._replace(points=points).with_bends(bends[rows], earlier)

    def _split_at_sets(self, path: Path) -> Path:
        """Leaves each leg in one keep-in set, and lets a visit move in its deepest set."""
        scene = self._scene
        if len(scene.sets) < 2 or len(path.points) < 2:
            return path
        points, legs = path.points, path.legs
        shares = [*map(scene.crossings, points[:-1], points[1:])]
        rows = np.arange(len(legs)).repeat([*map(len, shares)])
        path = path.with_bends(
            rows + 1, points[rows] + np.concatenate(shares)[:, None] * legs[rows]
        )
        sets = np.pad(scene.sets_holding(_segments(path.points)), 1, constant_values=-1)
        visits = np.flatnonzero(~self._is_fixed[path.regions] & (path.regions != BEND))
        own = scene.sets_holding(path.points[visits, None])
        visits = visits[(own != sets[visits]) & (own != sets[visits + 1])].repeat(2)
        before = visits + np.arange(len(visits)) % 2
        inside = (before > 0) & (before < len(path.points))
        return path.with_bends(before[inside], path.points[visits[inside]])

    def _solve(self, part: Path, fixed: Mask, reach: float, points: Array, window: Indices) -> None:
        """Moves these rows of `points`. The ends of a part of the path stay where they are."""
        scene, count = self._scene, len(window)
        fixed, nodes = fixed.copy(), np.arange(count)
        fixed[[0, -1]] |= (window[0] > 0, window[-1] < len(points) - 1)
        if part.is_cycle and count == len(points):
            nodes[-1] = 0
        elif self._targets.problem.is_free_cycle:
            fixed[[0, -1]] = True
        legs = np.flatnonzero(~(fixed[:-1] & fixed[1:]))
        if not len(legs):
            return
        starts, ends, size = nodes[legs], nodes[legs + 1], nodes.max() + 1
        segments = _segments(part.points)[legs]
        cells = scene.cell_rows(segments, np.full(len(legs), reach))
        program = Program(part.points[:size], reach)
        program.add_legs(starts, ends, self._cost)
        program.fix(np.flatnonzero(fixed[:size]))
        program.limit_moves(np.flatnonzero(~fixed[:size]), reach)
        owners = np.arange(len(legs)).repeat(np.diff(cells.first_row))
        rise = ((segments[:, 1] - segments[:, 0])[owners] * cells.normals).sum(axis=1)
        for own, below in ((starts[owners], rise.clip(0)), (ends[owners], (-rise).clip(0))):
            rooms = (cells.rooms + below).clip(0)
            binds = (rooms < reach) & ~fixed[own]
            program.add_rows(own[binds], cells.normals[binds], rooms[binds])
        for leg in np.flatnonzero(np.append(scene.world.keep_in.is_round, 0)[cells.sets]):
            one = scene.sets[cells.sets[leg]]
            for node in (starts[leg], ends[leg]):
                if isinstance(one, Round) and not fixed[node]:
                    program.confine(node, one)
        for node in np.flatnonzero(~fixed[:size] & (part.regions[:size] >= 0)).tolist():
            form = self._targets.form(part.regions[node], part.pieces[node])
            program.confine(node, form._replace(center=form.center + part.shifts[node]), reach)
        if (moved := program.solve()) is None or not program.is_feasible:
            return
        moved = np.where(fixed[:, None], part.points, moved[nodes])
        is_better = self.cost_of(part._replace(points=moved)) < self.cost_of(part)
        if is_better and scene.sees(moved[legs], moved[legs + 1]).all():
            points[window] = moved


def _segments(points: Array) -> Array:
    return np.stack((points[:-1], points[1:]), axis=1)


def _windows(fixed: Mask, number: int) -> list[Indices]:
    """Stretches that share their ends, which are fixed corners where there are any."""
    count, windows, first = len(fixed), [], 0
    size = _WINDOW // 2 if number % 2 and count > 2 * _WINDOW else _WINDOW
    while count - first > 2 * _WINDOW - size // 2:
        near = np.flatnonzero(fixed[first + size // 2 : first + size])
        last = first + (size // 2 + near[-1] if len(near) else size)
        windows.append(np.arange(first, last + 1))
        first, size = last, _WINDOW
    return [*windows, np.arange(first, count)]
