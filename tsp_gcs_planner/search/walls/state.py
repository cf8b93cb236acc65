"""What the workers among walls have in common: the survey, and how they report what they find."""

from collections.abc import Generator

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.worker import SearchState, Steps, StepWorker
from tsp_gcs_planner.travel.walls.arcs import Arc
from tsp_gcs_planner.travel.walls.survey import Survey
from tsp_gcs_planner.travel.walls.travel import SECONDS_PER_VISIT, WallTravel

# Up to so many regions the lattice most often ends the search, so the other bound waits for it.
MAX_REGIONS_FOR_LATTICE_FIRST = 30
# With more regions, rims are first cut coarsely, and the lattice is not tried.
MAX_REGIONS_FOR_FINE_ARCS = 200
# The share of time of a worker that is unlikely to gain.
MINOR_SHARE = 0.15


class WallState:
    def __init__(self, state: SearchState) -> None:
        assert isinstance(state.travel, WallTravel)
        self.travel, self._incumbent = state.travel, state.incumbent
        self.targets, self.legs = state.travel.targets, state.travel.legs
        # Set once the sites of all targets are measured, and a first round has searched them.
        self.survey: Survey | None = None
        self.surveyed_at = 0.0
        self._margin = self.legs.rounding * self.targets.count
        self._polished_orders: set[bytes] = set()

    @property
    def tour(self) -> Tour:
        assert self._incumbent.tour is not None
        return self._incumbent.tour

    @property
    def cutoff(self) -> float:
        """A bound on sites that reaches this closes the gap, or comes as near as rounding lets."""
        return min(self._incumbent.cutoff + self._margin, self.tour.cost - self._margin)

    def raise_bound(self, bound: float) -> None:
        self._incumbent.raise_bound(bound - self._margin)

    def first_arcs(self, is_fine: bool) -> Generator[float, None, list[list[Arc]]]:
        arcs = []
        for target in range(self.targets.count):
            arcs.append(self.targets.first_arcs(target, is_fine))
            yield 0.0
        return arcs

    def polish(self, tour: Tour) -> Steps:
        """Offers the tour, and what polishing makes of it."""
        self._polished_orders.add(tour.order.tobytes())
        if tour.cost < self._incumbent.upper_bound:
            self._incumbent.offer(tour)
        if (better := self.travel.polished(tour, self._incumbent.budget)) is not tour:
            self._incumbent.offer(better)
        yield SECONDS_PER_VISIT * len(tour.order)

    def consider(self, order: Indices, points: Array, cost: float) -> Steps:
        """Polishes a route of about this cost if it beats the best tour, or its order is new."""
        if cost < self.cutoff or order.tobytes() not in self._polished_orders:
            self._polished_orders.add(order.tobytes())
            holds = [self.targets.holds(one, point[None])[0] for one, point in zip(order, points)]
            yield from self.polish(self.travel.tour_near(order, points, np.array(holds)))


class WallWorker(StepWorker):
    phase = "routing round obstacles"

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self.shared = state.shared(WallState)
