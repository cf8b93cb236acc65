"""The last resort for a first tour: floods ever more landmarks until every region is reached."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.errors import NoWayFound
from tsp_gcs_planner.search.roadmap.path import END, Path
from tsp_gcs_planner.search.roadmap.router import Router
from tsp_gcs_planner.search.roadmap.visibility import reached_from

# A flood takes time quadratic in its landmarks, and the last of these about a second at worst.
_LANDMARK_COUNTS = (200, 600, 1_800, 4_000)
_SITES_PER_REGION = 6
# A door is small, so each region that is missed gets landmarks at these shares of the world's size.
_NEIGHBOURHOODS, _MOST_NEIGHBOURHOODS = (0.01, 0.03, 0.1, 0.3), 16
_MOST_IDS_SHOWN = 10


def connect(router: Router, order: Indices, hints: Array) -> Path:
    """A free path that visits the regions in this order. Raises NoWayFound."""
    targets, rng = router.targets, router.rng
    ends = Path.joined([targets.head, targets.tail])
    sites = Path.joined([ends, *map(targets.spots, range(targets.count))])
    marks, missed = hints[targets.scene.allows(hints)], np.arange(targets.count)
    for number, count in enumerate(_LANDMARK_COUNTS):
        marks = np.concatenate((marks, _more_landmarks(router, ends, missed, count, number)))
        samples = (targets.sample(region, _SITES_PER_REGION, rng, marks) for region in missed)
        sites = Path.joined([sites, *samples])
        reached = _best_flood(router, sites, marks)
        visits = sites.rows(reached[: len(sites.points)] & (sites.regions != END))
        missed = np.setdiff1d(np.arange(targets.count), visits.regions)
        if not len(missed) and reached[: len(ends.points)].all():
            first = np.unique(visits.regions, return_index=True)[1]
            points = np.concatenate((sites.points, marks))[reached]
            if (
                path := router.mend(targets.with_ends(visits.rows(first[order])), points)
            ) is not None:
                return path
        if router.budget.cancelled():
            break
    doubt = "but could not prove that there is none"
    if not reached[: len(ends.points)].all() or not len(missed):
        raise NoWayFound(f"found no way from the start to the end, {doubt}")
    ids = targets.mission.ids_of(missed)
    names = ", ".join(map(repr, ids[:_MOST_IDS_SHOWN])) + " and more" * (len(ids) > _MOST_IDS_SHOWN)
    raise NoWayFound(f"found no way to region{'s' * (len(ids) > 1)} {names}, {doubt}", ids)


def _more_landmarks(router: Router, ends: Path, missed: Indices, count: int, number: int) -> Array:
    targets, obstacles = router.targets, router.targets.scene.obstacles
    middles = np.concatenate((ends.points, (targets.lows + targets.highs) / 2))
    size = float(np.linalg.norm(np.ptp([*middles, *targets.lows, *targets.highs], axis=0)))
    guides = middles[router.rng.integers(len(middles), size=len(middles) + 2)]
    marks = [router.landmarks.near(np.concatenate((middles, guides)), size * 2**number / 2, count)]
    if number == 0:
        return np.concatenate((marks[0], router.landmarks.overlaps))
    if obstacles.count:
        places = np.concatenate((ends.points, middles[len(ends.points) + missed]))
        places = router.rng.permutation(places)[:_MOST_NEIGHBOURHOODS]
        each = count // (len(_NEIGHBOURHOODS) * (len(places) + 1)) + 1
        for place in places:
            for share in _NEIGHBOURHOODS:
                marks.append(router.landmarks.near(np.array([place, place]), share * size, each))
    return np.concatenate(marks)


def _best_flood(router: Router, sites: Path, marks: Array) -> Mask:
    """From the first end. With no end, from wherever the most regions are reached."""
    points, count = np.concatenate((sites.points, marks)), len(sites.points)
    best, most, left = np.zeros(len(points), bool), -1, np.ones(count, bool)
    while len(np.unique(sites.regions[left])) > max(most, 0):
        reached = reached_from(router.targets.scene, points, int(left.argmax()))
        if sites.regions[0] == END:
            return reached
        if (met := len(np.unique(sites.regions[reached[:count]]))) > most:
            best, most = reached, met
        left &= ~reached[:count]
    return best
