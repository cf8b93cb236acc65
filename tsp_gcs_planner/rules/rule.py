"""A rule, and the plain data in which it is stated.

The search never runs a rule's code. It reads the `Constraints` that the rules give. Each rule also
checks finished plans in its own way, so a fault in either is caught by the other.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Feature, Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory

# The search may exceed a limit by this share, as its points come from a numerical solver.
LIMIT_ROUNDING = 1e-8
# A finished plan is allowed this share, since its check adds the legs up in another way.
CHECK_ROUNDING = 1e-7

_NO_PAIRS = np.empty((0, 2), np.int64)


class Resource(NamedTuple):
    """Something that adds up along a trip, such as charge, and is renewed at a depot.

    Its `rates` are for each unit of length, each second and each unit of load. A trip may use up
    to the `limit`, of which the first has `spent` some already. Messages call it by its `name`.
    """

    name: str
    rates: tuple[float, float, float]
    limit: float
    spent: float = 0.0


class Constraints(NamedTuple):
    """`precedence` has rows of (earlier, later) region indices, which hold if both are visited.

    In a row of `needs`, the second region is visited only if the first is. The other arrays have a
    row for each place. `windows` has the first and the last second at which a visit may begin, and
    `rewards` is NaN for a place that is not optional.
    """

    precedence: Indices = _NO_PAIRS
    needs: Indices = _NO_PAIRS
    resources: tuple[Resource, ...] = ()
    loads: Array | None = None
    windows: Array | None = None
    rewards: Array | None = None

    def joined(self, other: "Constraints") -> "Constraints":
        """Only one rule may give each of the arrays for the places."""
        pairs = map(np.concatenate, zip(self[:2], other[:2]))
        arrays: Any = (its if own is None else own for own, its in zip(self[3:], other[3:]))
        return Constraints(*pairs, self.resources + other.resources, *arrays)  # type: ignore

    @property
    def features(self) -> frozenset[Feature]:
        is_routed = self.resources or self.windows is not None or self.rewards is not None
        of_order = [Feature.ORDER_RULES] if len(self.precedence) else []
        return frozenset([*of_order, Feature.ROUTING] if is_routed else of_order)


NO_CONSTRAINTS = Constraints()


class Rule(ABC):
    """A kind of demand that a mission may make. List each in `registry.RULES`."""

    @abstractmethod
    def constraints(self, mission: Mission) -> Constraints:
        """What the search must keep. `NO_CONSTRAINTS` if the mission makes no such demand."""

    @abstractmethod
    def fault(self, mission: Mission, tour: Tour, trajectory: Trajectory | None) -> str | None:
        """How the plan breaks this rule, in words, or None. The tour visits no region twice."""
