"""The last resort for a first tour: floods ever more landmarks until every region is reached."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.cancelling import cancellable
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import NoWayFound
from tsp_gcs_planner.travel.solids.path import END, Path
from tsp_gcs_planner.travel.solids.router import Router
from tsp_gcs_planner.travel.solids.visibility import flood

# A flood tests each point that it misses against all the others, so the first ones have few.
_LANDMARK_COUNTS = (200, 600, 1_200, 4_000)
# There is no tour to stop with, so this many floods ignore the clock.
_FLOODS_AT_ANY_COST = 3
# Each flood draws so many more sites in each region that it has not reached.
_SITES_PER_REGION = 6
# A door is small, so each region that is missed gets landmarks at these shares of the world's size.
_NEIGHBOURHOODS = (0.01, 0.03, 0.1, 0.3)
# With more such places, each would get too few landmarks.
_MAX_NEIGHBOURHOODS = 16


def connect(router: Router, order: Indices, hints: Array, budget: Budget, patience: Budget) -> Path:
    """A free path that visits the regions in this order. Raises NoWayFound.

    The `budget` limits the number of floods, and a cancel of the `patience` raises Cancelled.
    """
    targets, rng = router.targets, router.rng
    ends = Path.joined([targets.head, targets.tail])
    sites = Path.joined([ends, *map(targets.spots, cancellable(range(targets.count), patience))])
    marks, missed = hints[targets.scene.allows(hints)], np.arange(targets.count)
    # With regions to skip, the rest of the mission needs time too.
    reserve = budget.seconds_left() / 2
    for number, count in enumerate(_LANDMARK_COUNTS):
        more = _more_landmarks(router, ends, missed, count, number)
        marks = np.concatenate((marks, *cancellable(more, patience)))
        samples = (
            targets.sample(region, _SITES_PER_REGION, rng, marks)
            for region in cancellable(missed.tolist(), patience)
        )
        sites = Path.joined([sites, *samples])
        points = np.concatenate((sites.points, marks))
        parents = _best_flood(router, sites, points, patience)
        reached = np.flatnonzero(parents[: len(sites.points)] >= 0)
        regions, first = np.unique(sites.regions[reached], return_index=True)
        missed = np.setdiff1d(np.arange(targets.count), regions)
        has_ends = (parents[: len(ends.points)] >= 0).all()
        if has_ends and not len(missed):
            rows = targets.rows_with_ends(reached[first[regions >= 0]][order])
            spare = [points[_way_in_tree(parents, *leg)] for leg in pairwise(rows)]
            path = sites.rows(rows)
            return router.mend(path, patience, spare) or path.with_ways(spare)
        is_late = budget.spent() or budget.seconds_left() < reserve
        if is_late and number + 1 >= _FLOODS_AT_ANY_COST:
            break
    doubt = "but could not prove that there is none"
    if not has_ends:
        raise NoWayFound(f"found no way from the start to the end, {doubt}")
    ids = targets.mission.ids_of(missed)
    raise NoWayFound(
        f"found no way to region{'s' * (len(ids) > 1)} {named(list(ids))}, {doubt}", ids
    )


def _more_landmarks(
    router: Router, ends: Path, missed: Indices, count: int, number: int
) -> Iterator[Array]:
    targets, obstacles = router.targets, router.targets.scene.obstacles
    middles = np.concatenate((ends.points, (targets.lows + targets.highs) / 2))
    size = float(np.linalg.norm(np.ptp([*middles, *targets.lows, *targets.highs], axis=0)))
    guides = middles[router.rng.integers(len(middles), size=len(middles) + 2)]
    yield router.landmarks.near(np.concatenate((middles, guides)), size * 2**number / 2, count)
    if number == 0:
        yield router.landmarks.overlaps
    elif obstacles.count:
        places = np.concatenate((ends.points, middles[len(ends.points) + missed]))
        places = router.rng.permutation(places)[:_MAX_NEIGHBOURHOODS]
        each = count // (len(_NEIGHBOURHOODS) * (len(places) + 1)) + 1
        for place in places:
            for share in _NEIGHBOURHOODS:
                yield router.landmarks.near(np.array([place, place]), share * size, each)


def _best_flood(router: Router, sites: Path, points: Array, budget: Budget) -> Indices:
    """From the first end. With no end, from wherever the most regions are reached."""
    best, most, left = np.full(len(points), -1), 0, np.ones(len(sites.points), bool)
    while len(np.unique(sites.regions[left])) > most:
        parents = flood(router.targets.scene, points, int(left.argmax()), budget)
        if sites.regions[0] == END:
            return parents
        reached = parents[: len(left)] >= 0
        if (met := len(np.unique(sites.regions[reached]))) > most:
            best, most = parents, met
        left &= ~reached
    return best


def _way_in_tree(parents: Indices, start: int, end: int) -> list[int]:
    """The nodes between the two."""
    up, down = [start], [end]
    for nodes in (up, down):
        while parents[nodes[-1]] != nodes[-1]:
            nodes.append(parents[nodes[-1]])
    while min(len(up), len(down)) > 1 and up[-2] == down[-2]:
        del up[-1], down[-1]
    return (up + down[-2::-1])[1:-1]
