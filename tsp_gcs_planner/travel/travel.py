"""What the search may ask of any way to travel."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.touring.problem import Problem

# In place of a region's index: the row and the column of a `SiteTable` that are the tour's ends,
ENDS = -1
# and a site that lies outside the region for which it was made.
NO_VISIT = -2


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

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def is_free(self, tour: Tour) -> bool:
        """Whether the robot can follow this polyline as it is."""
        return True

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
