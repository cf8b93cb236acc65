"""A rule, and the plain data in which it is stated.

The search never runs a rule's code. It reads the `Constraints` that the rules give. Each rule also
checks finished plans in its own way, so a fault in either is caught by the other.
"""

from abc import ABC, abstractmethod
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Feature, Mission, Weights
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory

# A tour may exceed a resource's limit by this share, as its points come from a numerical solver.
LIMIT_ROUNDING = 1e-8


class Resource(NamedTuple):
    """Something that adds up along a route, such as time or charge.

    Travel uses it at the `rates`, for each unit of length and each second, and a visit uses its
    region's entry of `at_visits`, which is not negative. At most the region's entry of `limits` may
    have been used on arrival there, and at most `total` by the end.
    """

    rates: Weights
    at_visits: Array
    limits: Array
    total: float = inf

    def travel_limits(self, order: Indices) -> Array:
        """What travel may use up to each of these visits, and then up to the end."""
        limits = np.append(self.limits[order], self.total)
        return limits - np.append(0.0, self.at_visits[order].cumsum())

    def exceeded_at(self, mission: Mission, tour: Tour) -> Indices:
        """The places in `travel_limits` at which the tour has used too much."""
        legs = np.diff(tour.waypoints, axis=0)
        lengths, seconds = np.linalg.norm(legs, axis=1), mission.limits.least_time(legs)
        used = np.append(0.0, self.rates.length * lengths + self.rates.time * seconds).cumsum()
        limits = self.travel_limits(tour.order) * (1 + LIMIT_ROUNDING)
        return np.flatnonzero(used[np.append(tour.visit_indices, -1)] > limits)


class Constraints(NamedTuple):
    """`precedence` has rows of (earlier, later) region indices."""

    precedence: Indices = np.empty((0, 2), np.int64)
    resources: tuple[Resource, ...] = ()

    def joined(self, other: "Constraints") -> "Constraints":
        precedence = np.concatenate((self.precedence, other.precedence))
        return Constraints(precedence, self.resources + other.resources)

    @property
    def features(self) -> frozenset[Feature]:
        of_order = [Feature.ORDER_RULES] if len(self.precedence) else []
        return frozenset([*of_order, Feature.RESOURCES] if self.resources else of_order)


class Rule(ABC):
    """A kind of demand that a mission may make. List each in `registry.RULES`."""

    @abstractmethod
    def constraints(self, mission: Mission) -> Constraints:
        """What the search must keep. It is empty if the mission makes no such demand."""

    @abstractmethod
    def fault(self, mission: Mission, tour: Tour, trajectory: Trajectory | None) -> str | None:
        """How the plan breaks this rule, in words, or None. The tour visits each region once."""
