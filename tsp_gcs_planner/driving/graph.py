"""The cheapest free ways through a graph of poses. Only legs that may be used are tested."""

from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.cancelling import batches
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel

# In place of a leg: the way begins here.
_NO_LEG = -1
# Steering so many legs, or testing so many, takes some milliseconds.
_STEERED_AT_ONCE = 8_000
_TESTED_AT_ONCE = 200


class PoseGraph:
    """Legs run from `sources` to `targets`. The search is quickest if they are listed in order.

    After `search`, `totals` has the cost of the way to each pose. A cancel raises Cancelled.
    """

    def __init__(
        self,
        problem: DrivingProblem,
        poses: Array,
        sources: Indices,
        targets: Indices,
        budget: Budget,
    ) -> None:
        self._problem, self.poses, self.sources, self.targets = problem, poses, sources, targets
        self._budget, self.costs = budget, np.empty(len(sources))
        for legs in batches(len(sources), _STEERED_AT_ONCE, budget):
            self.costs[legs] = problem.costs(poses, sources[legs], targets[legs])
        self.is_untested = (self.costs < inf) & (problem.space is not None)
        self.totals, self._last_legs = np.empty(len(poses)), np.empty(len(poses), np.int64)

    def search(self, first_totals: Array, goals: Indices, rounds: int, wants_all: bool) -> None:
        """From the poses whose first total is finite, to each of the goals or to the cheapest.

        Each round tests the best ways, and ever more of the other legs to where one was blocked.
        After the last, only legs that have passed are used.
        """
        blocked = np.empty(0, np.int64)
        for number in range(rounds + 1):
            costs = np.where(self.is_untested, inf, self.costs) if number == rounds else self.costs
            self.totals[:], self._last_legs[:] = first_totals, _NO_LEG
            _relax(self.sources, self.targets, costs, self.totals, self._last_legs)
            is_used = self._legs_to(goals if wants_all else goals[[self.totals[goals].argmin()]])
            if not (doubtful := is_used & self.is_untested).any():
                return
            doubtful[self._next_best(blocked, len(blocked) << number)] = True
            legs = np.flatnonzero(doubtful)
            sources, targets = self.sources[legs], self.targets[legs]
            are_free = np.empty(len(legs), bool)
            for some in batches(len(legs), _TESTED_AT_ONCE, self._budget):
                are_free[some] = self._problem.are_free(self.poses, sources[some], targets[some])
            self.is_untested[legs], self.costs[legs[~are_free]] = False, inf
            blocked = self.targets[legs[~are_free & is_used[legs]]]

    def _legs_to(self, goals: Indices) -> Mask:
        is_used = np.zeros(len(self.costs), bool)
        _mark_ways(self.sources, self._last_legs, goals, is_used)
        return is_used

    def _next_best(self, poses: Indices, count: int) -> Indices:
        """The untested legs into these poses that come nearest to being the best there."""
        is_wanted = np.zeros(len(self.poses), bool)
        is_wanted[poses] = True
        legs = np.flatnonzero(self.is_untested & is_wanted[self.targets])
        legs = legs[self.totals[self.sources[legs]] < inf]
        excess = (
            self.totals[self.sources[legs]] + self.costs[legs] - self.totals[self.targets[legs]]
        )
        return legs[excess.argsort()[:count]]

    def way_to(self, goal: int) -> Indices:
        """The poses of the way that was found, from its beginning."""
        way = [goal]
        while (leg := self._last_legs[way[-1]]) != _NO_LEG:
            way.append(self.sources[leg])
        return np.array(way[::-1])


@kernel
def _relax(
    sources: Indices, targets: Indices, costs: Array, totals: Array, last_legs: Indices
) -> None:
    """Bellman and Ford's method."""
    has_changed = True
    while has_changed:
        has_changed = False
        for leg in range(len(costs)):
            total = totals[sources[leg]] + costs[leg]
            if total < totals[targets[leg]]:
                totals[targets[leg]], last_legs[targets[leg]], has_changed = total, leg, True


@kernel
def _mark_ways(sources: Indices, last_legs: Indices, goals: Indices, is_used: Mask) -> None:
    for goal in goals:
        leg = last_legs[goal]
        while leg != _NO_LEG and not is_used[leg]:
            is_used[leg], leg = True, last_legs[sources[leg]]
