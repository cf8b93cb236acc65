"""What the search may ask of any way to travel."""

from collections.abc import Generator, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.touring.problem import Problem

# In place of a region's index: the row and the column of a `SiteTable` that are the tour's ends,
ENDS = -1
# and a site that lies outside the region for which it was made.
NO_VISIT = -2
# These find how far a visit can move before it meets an obstacle, to a 4,000th of the way.
_BISECTIONS = 12
# As many coordinates of legs as can be measured in a slice of work.
_COORDINATES_PER_SLICE = 300_000
# Counted time to bound the cost between two sets.
_SECONDS_PER_PAIR_OF_SETS = 1e-7


class SiteTable(NamedTuple):
    """The costs between sites, which are points at which the `regions` of the rows can be visited.

    Row 0 has the costs from the start, and column 0 those to the end: zero if that is anywhere. A
    cost is that of a true path, and infinite if there is none. From `exact_below` up it is only a
    lower bound.
    """

    costs: Array
    regions: Indices
    exact_below: float = inf


class Travel:
    """Turns orders into tours that keep to the free space. Here all is free, and legs are straight.

    A guide is a tour of an easier problem, which may pass through obstacles. Each subclass also
    picks sites in its own way, and gives their costs as a `SiteTable`.
    """

    # Counted time of `tours_along`, for each leg of the guide.
    seconds_per_guide_leg = 1e-3
    # Of `costs`, for each start, beyond what straight legs take.
    seconds_per_start = 0.0
    # By so much `costs` may exceed the true least cost.
    rounding = 0.0

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def is_free(self, tour: Tour) -> bool:
        """Whether the robot can follow this polyline as it is."""
        return True

    def sees(self, starts: Array, ends: Array) -> Mask:
        """Whether the robot can take each straight leg."""
        return np.ones(len(starts), bool)

    def as_far_as_free(self, points: Array, wanted: Array) -> tuple[Array, Mask]:
        """Each point moved straight towards the wanted one, and whether an obstacle stopped it."""
        is_stopped = ~self.sees(points, wanted)
        if not is_stopped.any():
            return wanted, is_stopped
        begin, reached = points[is_stopped], wanted.copy()
        free, step = begin.copy(), wanted[is_stopped] - begin
        for _ in range(_BISECTIONS):
            step /= 2
            free += step * self.sees(begin, free + step)[:, None]
        reached[is_stopped] = free
        return reached, is_stopped

    def reachable(self, region: int, points: Array) -> Array:
        """Those of these points of the region that the robot can reach, or else some others."""
        return points

    def costs(self, starts: Array, ends: Array) -> Generator[float, None, Array]:
        """From each start to each end. It yields counted seconds. A path may turn out dearer."""
        costs = np.empty((len(starts), len(ends)))
        step = _COORDINATES_PER_SLICE // ends.size + 1
        for first in range(0, len(starts), step):
            if first:
                yield SLICE
            legs = ends - starts[first : first + step, None]
            costs[first : first + step] = self.problem.mission.leg_costs(legs)
        return costs

    def least_costs(self, budget: Budget) -> Generator[float, None, Array]:
        """Proven bounds on the cost from each region to each other. It yields counted seconds."""
        count = self.problem.region_count
        yield _SECONDS_PER_PAIR_OF_SETS * count**2
        return bounded_costs(self.problem, budget)[:count, :count]

    def paths_between(self, starts: Array, ends: Array, budget: Budget) -> list[Array]:
        """A good polyline for each pair, with both ends. It is empty if none is found."""
        return list(np.stack((starts, ends), axis=1))

    def first_tour(self, guides: list[Tour], budget: Budget) -> Tour:
        """Any tour, even past the deadline. Raises NoWayFound, or Cancelled if it takes long.

        The first of the guides ignores all obstacles, and the later ones know more of them.
        """
        return guides[0]

    def tours_along(self, guide: Tour, budget: Budget) -> Iterator[Tour]:
        """Ever shorter tours in the guide's order, each made on demand. There may be none."""
        yield guide

    def tour_on_route(self, route: Indices, budget: Budget, seconds: float = inf) -> Tour | None:
        """A good tour on a route of the problem, from at most about so much counted work."""
        return self.problem.straight_tour(route, budget)
