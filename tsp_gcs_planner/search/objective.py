"""What a plan is worth, and when a bound proves it good enough."""

from math import fsum
from typing import NamedTuple

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour, relative_gap

# Rounding keeps a proof from closing further than this.
_SMALLEST_GAP = 1e-7
# Workers aim at this share of the wanted gap, so that rounding cannot undo a proof.
_AIMED_SHARE = 0.99


class Objective(NamedTuple):
    """The most reward, and then the least cost of a tour, each to within a relative gap.

    Tours and bounds are of travel alone. `fixed_cost` is what every plan costs besides, such as its
    dwells. A bound on fewer regions, rules or obstacles holds too, so the largest bound counts.
    There are `rewards`, one for each place, only if a tour may leave regions out.
    """

    asked_gap: float
    fixed_cost: float = 0.0
    rewards: Array | None = None

    @property
    def wanted_gap(self) -> float:
        return max(self.asked_gap, _SMALLEST_GAP)

    @property
    def aimed_gap(self) -> float:
        return _AIMED_SHARE * self.wanted_gap

    def value(self, travel_cost: float) -> float:
        return travel_cost + self.fixed_cost

    def reward(self, order: Indices | slice = slice(None)) -> float:
        """Sums that differ only by rounding come out equal."""
        return 0.0 if self.rewards is None else float(f"{fsum(self.rewards[order]):.12g}")

    def rank(self, tour: Tour) -> tuple[float, float]:
        """The better tour has the lesser."""
        return -self.reward(tour.order), tour.cost

    def gap(self, upper_bound: float, lower_bound: float) -> float:
        return relative_gap(self.value(upper_bound), self.value(lower_bound))

    def cutoff(self, upper_bound: float) -> float:
        """The bound that proves a tour of this cost. A search may ignore whatever reaches it."""
        return upper_bound * (1 - self.aimed_gap) - self.fixed_cost * self.aimed_gap
