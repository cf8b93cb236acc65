"""Lawnmower orders for points that lie in rows.

On a grid all shortest tours tie, and no chain of small changes leads from a winding one to straight
rows. So the rows are found, and flown to and fro.
"""

from collections.abc import Iterator
from math import cos, radians

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms

# The steps from so many points, to so many neighbours each, show the directions of the rows.
_SAMPLED_POINTS = 64
_SAMPLED_NEIGHBOURS = 4
# A square grid has so many, with its diagonals.
_MAX_DIRECTIONS = 4
# Two steps count as parallel within the first angle, and one continues a row within the second.
_PARALLEL_COSINE = cos(radians(12))
_AHEAD_COSINE = cos(radians(22))
# The share of the steps that make a direction. Among scattered points it is 0.13.
_MIN_SHARE = 0.2
# With shorter rows on average, the points form no grid.
_MIN_POINTS_PER_ROW = 3
# Ordering the rows takes quadratic time.
_MAX_ROWS = 500


def lawnmower_cycles(points: Array, nearest: Indices) -> Iterator[Indices]:
    """Cycles along the rows, if there are rows. `nearest` lists each point's, nearest first."""
    steps = points[nearest] - points[:, None]
    units = steps / np.maximum(norms(steps), 1e-300)[..., None]
    directions = _directions(units)
    for lead, direction in enumerate(directions):
        rows = _rows(units, nearest, [*directions[lead:], *directions[:lead]])
        if len(rows) > min(len(points) / _MIN_POINTS_PER_ROW, _MAX_ROWS):
            continue
        ends = points[[(row[0], row[-1]) for row in rows]]
        for first_row in _outermost(ends.mean(axis=1), direction):
            for side in (0, 1):
                flown = _to_and_fro(ends, first_row, side)
                yield np.concatenate([rows[row][:: -1 if entry else 1] for row, entry in flown])
                yield _comb(rows, flown, side)


def cut_at_ends(mission: Mission, points: Array, cycle: Indices) -> Indices:
    """The cycle as an order: opened where, and run the way, that suits the mission's ends best."""
    start, end = mission.start_position, mission.end_position
    if mission.return_to_start and start is None:
        return cycle
    end = start if mission.return_to_start else end
    options = []
    for order in (cycle, cycle[::-1]):
        first, last = points[order], points[np.roll(order, 1)]
        added = -mission.leg_costs(first - last)
        added += 0 if start is None else mission.leg_costs(first - start)
        added += 0 if end is None else mission.leg_costs(end - last)
        options.append((added.min(), np.roll(order, -added.argmin())))
    return min(options, key=lambda option: option[0])[1]


def _directions(units: Array) -> list[Array]:
    chosen = np.random.default_rng(0).permutation(len(units))[:_SAMPLED_POINTS]
    sample = units[chosen, :_SAMPLED_NEIGHBOURS].reshape(-1, units.shape[2])
    cosines, directions = np.einsum("id,jd->ij", sample, sample), list[Array]()
    parallel = np.abs(cosines) > _PARALLEL_COSINE
    while len(directions) < _MAX_DIRECTIONS:
        best = parallel.sum(axis=1).argmax()
        if parallel[best].mean() < _MIN_SHARE:
            break
        direction = (parallel[best] * cosines[best]) @ sample
        directions.append(direction / np.linalg.norm(direction))
        parallel[np.abs(cosines[best]) > _AHEAD_COSINE] = False
    return directions


def _rows(units: Array, nearest: Indices, directions: list[Array]) -> list[Indices]:
    """Links points that are each other's next along the first direction, then the rest likewise."""
    points = np.arange(len(units))
    following, has_previous = np.full(len(units), -1), np.zeros(len(units), bool)
    for direction in directions:
        is_alone = (following < 0) & ~has_previous
        cosines = (units @ direction) * (is_alone[:, None] & is_alone[nearest])
        ahead, behind = (
            np.where(fits.any(axis=1), nearest[points, fits.argmax(axis=1)], -1)
            for fits in (cosines > _AHEAD_COSINE, cosines < -_AHEAD_COSINE)
        )
        linked = (ahead >= 0) & (behind[ahead] == points)
        following[linked], has_previous[ahead[linked]] = ahead[linked], True
    rows, links = [[first] for first in points[~has_previous].tolist()], following.tolist()
    for row in rows:
        while links[row[-1]] >= 0:
            row.append(links[row[-1]])
    return [*map(np.array, rows)]


def _outermost(middles: Array, direction: Array) -> set[int]:
    across = middles - middles.mean(axis=0)
    across -= np.outer(across @ direction, direction)
    offsets = across @ across[norms(across).argmax()]
    return {int(offsets.argmin()), int(offsets.argmax())}


def _to_and_fro(ends: Array, row: int, entry: int) -> list[tuple[int, int]]:
    """Each row, and the end at which it is entered: always the nearest that is left."""
    flown, left = [(row, entry)], ends.copy()
    for _ in range(len(ends) - 1):
        left[row] = np.inf
        row, entry = divmod(int(np.square(left - ends[row, 1 - entry]).sum(axis=2).argmin()), 2)
        flown.append((row, entry))
    return flown


def _comb(rows: list[Indices], flown: list[tuple[int, int]], side: int) -> Indices:
    """Leaves out one end of each row, and takes those on the way back."""
    teeth = [
        (rows[row][:-1] if side else rows[row][1:])[:: -1 if entry else 1] for row, entry in flown
    ]
    return np.concatenate([*teeth, [rows[row][-side] for row, _ in reversed(flown)]])
