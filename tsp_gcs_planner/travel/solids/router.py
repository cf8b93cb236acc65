"""Turns a list of sites into a free path, and finds better ways between them."""

from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.travel.solids.landmarks import Landmarks
from tsp_gcs_planner.travel.solids.path import BEND, Path
from tsp_gcs_planner.travel.solids.shortening import Shortener
from tsp_gcs_planner.travel.solids.targets import SolidTargets
from tsp_gcs_planner.travel.solids.visibility import find_way

# Each try for a way looks so many leg lengths aside, among so many landmarks.
_TRIES = ((0.3, 60), (1.0, 200), (4.0, 600))
# A first way is soon shortened, so A* may settle for this much more than the best.
_HEURISTIC_WEIGHT = 1.3
# A way through landmarks is tried if it costs at most this much more than the shortened one.
_ROUGHNESS = 1.1
# So many landmarks are drawn about the straight leg, and as many about its present way.
_LANDMARKS_FOR_ANOTHER_WAY = 150
# Leaving out some landmarks brings up other ways than the one that looks best on them all.
_KEPT_SHARE = 0.8
# Two ways that differ by this share of their cost, or less, are the same.
_SAME = 1e-4
# So many rounds of shortening show whether another way is the better.
_ROUNDS_TO_COMPARE = 5


class Router:
    def __init__(self, targets: SolidTargets, rng: np.random.Generator) -> None:
        self.targets, self.rng = targets, rng
        self.landmarks, self.shortener = Landmarks(targets.space, rng), Shortener(targets)

    def mend(self, path: Path, budget: Budget, spare: Sequence[Array] = ()) -> Path | None:
        """With a way round each blocked leg, or None if one has none or the budget is spent.

        `spare` has a way to fall back on for each leg.
        """
        scene = self.targets.scene
        path = path.rows((path.regions != BEND) | scene.allows(path.points))
        ways = [path.points[:0]] * (len(path.points) - 1)
        for leg in np.flatnonzero(~scene.sees(path.points[:-1], path.points[1:])).tolist():
            ends = path.points[leg : leg + 2]
            way = self._way_between(ends, budget)
            if way is None and len(spare):
                way = spare[leg]
            if way is None or budget.spent():
                return None
            ways[leg] = way
        return path.with_ways(ways)

    def _way_between(self, ends: Array, budget: Budget) -> Array | None:
        scene, length = self.targets.scene, float(np.linalg.norm(ends[1] - ends[0]))
        tried = -1
        for reach, count in _TRIES:
            if budget.spent():
                break
            marks = self.landmarks.near(ends, reach * length, count)
            if len(marks) != tried:
                points = np.concatenate((ends, marks))
                way = find_way(scene, points, self.targets.cost, budget, weight=_HEURISTIC_WEIGHT)
                if way is not None:
                    return way
            tried = len(marks)
        return None

    def reroute(self, path: Path, budget: Budget) -> Path:
        """Tries a fresh way in place of each one that bends, and keeps the better of the two."""
        cost, sites, ways = self.targets.cost, path.rows(path.stops), path.ways()
        costs = path.way_costs(cost)
        for leg, way in enumerate(ways):
            ends = sites.points[leg : leg + 2]
            direct = float(cost.of(ends[1] - ends[0]))
            if costs[leg] <= direct * (1 + _SAME) or budget.spent():
                continue
            line = np.array([ends[0], *way, ends[1]])
            length = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
            aside = length * np.sqrt(_ROUGHNESS - (direct / costs[leg]) ** 2) / 2
            guides = (ends, line)
            marks = np.concatenate(
                [self.landmarks.near(one, aside, _LANDMARKS_FOR_ANOTHER_WAY) for one in guides]
            )
            marks = np.unique(marks, axis=0)
            points = np.concatenate((ends, marks[self.rng.random(len(marks)) < _KEPT_SHARE]))
            other = find_way(self.targets.scene, points, cost, budget, _ROUGHNESS * costs[leg])
            if other is not None:
                pair = sites.rows([leg, leg + 1]).with_ways([other])
                pair = self.shortener.shorten(pair, budget, _SAME, _ROUNDS_TO_COMPARE, pin=True)
                if pair.way_costs(cost)[0] < costs[leg]:
                    ways[leg] = pair.points[1:-1]
        return sites.with_ways(ways)
