"""How the searches among walls report their tours and bounds."""

from collections.abc import Iterator

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.walls.routing import TourMaker
from tsp_gcs_planner.search.walls.sites import Legs
from tsp_gcs_planner.search.walls.targets import Targets

# Counted time to polish one visit of a tour.
_SECONDS_PER_VISIT = 1e-3
# The free space is drawn to within its tolerance, which may change a visit's two legs by so many.
_TOLERANCES_PER_VISIT = 4
# A bound that reaches the cutoff leaves this share of the wanted gap, so rounding cannot undo it.
_SHARE_OF_GAP = 0.99


class Standing:
    def __init__(self, targets: Targets, legs: Legs, incumbent: Incumbent) -> None:
        self._targets, self._incumbent = targets, incumbent
        self.tours = TourMaker(targets, legs)
        self.rounding = _TOLERANCES_PER_VISIT * targets.space.tolerance * legs.rate
        self._margin = self.rounding * targets.count
        self._polished: set[bytes] = set()

    @property
    def tour(self) -> Tour:
        assert self._incumbent.tour is not None
        return self._incumbent.tour

    @property
    def upper_bound(self) -> float:
        return self._incumbent.upper_bound

    @property
    def cutoff(self) -> float:
        """A bound on sites that reaches this closes the gap, or comes as near as rounding lets."""
        incumbent = self._incumbent
        slack = _SHARE_OF_GAP * incumbent.wanted_gap * (self.upper_bound + incumbent.fixed_cost)
        return self.upper_bound - max(slack - self._margin, self._margin)

    def raise_bound(self, bound: float) -> None:
        self._incumbent.raise_bound(bound - self._margin)

    def has_time_for(self, seconds: float) -> bool:
        return self._incumbent.budget.seconds_left() > seconds

    def reach_memory_cap(self) -> None:
        self._incumbent.out_of_memory = True

    def polish(self, tour: Tour) -> Iterator[float]:
        """Offers the tour, and what polishing makes of it. Yields counted seconds."""
        self._polished.add(tour.order.tobytes())
        if tour.cost < self.upper_bound:
            self._incumbent.offer(tour)
        if (better := self.tours.polished(tour, self._incumbent.budget)) is not tour:
            self._incumbent.offer(better)
        yield _SECONDS_PER_VISIT * len(tour.order)

    def consider(self, order: Indices, points: Array, cost: float) -> Iterator[float]:
        """Polishes a route of about this cost if it beats the best tour, or its order is new."""
        targets, key = self._targets, order.tobytes()
        if cost < self.cutoff or key not in self._polished:
            self._polished.add(key)
            is_inside = [targets.holds(one, point[None])[0] for one, point in zip(order, points)]
            yield from self.polish(self.tours.tour_near(order, points, np.array(is_inside)))
