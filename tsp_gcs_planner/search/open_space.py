"""What the workers in open space know of each other, by which each decides on its share of time.

They work in the problem's local units, and on two threads.
"""

from enum import Enum, auto
from functools import cached_property

from tsp_gcs_planner.search.worker import SearchState, Worker
from tsp_gcs_planner.touring.problem import Solved

# A bound that trails another gets just enough time to show if it can still overtake.
TRAILING_SHARE = 0.02
# Up to this `region_size` few regions overlap, and the bounds from edges take them all.
SEPARATE_REGIONS = 0.25
# Up to this one a tour of the centres is a good guide.
SMALL_REGIONS = 0.5
# With fewer nodes, the insertion tree is done before Lin-Kernighan or the 1-tree would pay.
MIN_NODES_FOR_EDGES = 16
# The insertion tree proves most missions within so long, so the other bounds wait.
TREE_HEAD_START_SECONDS = 0.032
# A tour is taken if it saves this share, which is more than rounding.
_MIN_GAIN = 1e-9
# A smaller gain is the old tour polished, and no sign that better ones are left to find.
_REAL_GAIN = 1e-5
# Tours are stale once the search has run for twice as long as its last gain took, and this more.
_SECONDS_TO_GO_STALE = 0.1
# With so many nodes no bound but the 1-tree is of use, unless the regions overlap heavily.
_NODES_OF_A_HUGE_MISSION = 5_000
# It then has a thread to itself for so long.
_SECONDS_FOR_A_FIRST_BOUND = 1.5


class Outlook(Enum):
    """What the insertion tree, the one search that can close every gap, is likely to achieve."""

    UNCLEAR = auto()
    PROOF = auto()  # At its present rate it closes the gap in time.
    OUTPACED = auto()  # It will not soon catch up with another worker's bound.


class OpenSpaceState:
    """It changes only between rounds."""

    def __init__(self, state: SearchState) -> None:
        self._problem, self._incumbent, self._pace = state.problem, state.incumbent, state.pace
        self.gap = state.incumbent.objective.aimed_gap
        self.bound = 0.0
        self.improved_at = 0.0
        # Whether the local searches keep coming back to the best tour's cost.
        self.is_settled = False
        self.outlook = Outlook.UNCLEAR
        self._taken_cost = self.best_cost

    @cached_property
    def best(self) -> Solved:
        assert self._incumbent.tour is not None
        return self._problem.solved_of(self._incumbent.tour)

    @property
    def best_cost(self) -> float:
        return self._incumbent.upper_bound / self._problem.cost_unit

    @property
    def cutoff(self) -> float:
        return self.best_cost * (1 - self.gap)

    @cached_property
    def region_size(self) -> float:
        """The regions' mean reach over an early tour's mean leg."""
        return float(self._problem.shapes.reach[: self._problem.node_count].sum()) / self.best_cost

    @property
    def is_stale(self) -> bool:
        return self.is_settled or self._pace.now > 2 * self.improved_at + _SECONDS_TO_GO_STALE

    @property
    def needs_first_bound(self) -> bool:
        is_huge = self._problem.node_count >= _NODES_OF_A_HUGE_MISSION and self.region_size < 1
        return is_huge and self._pace.now < _SECONDS_FOR_A_FIRST_BOUND

    def offer(self, solved: Solved | None) -> None:
        """It may be offered again after each round, and is taken once."""
        if solved is None or solved.cost >= self._taken_cost * (1 - _MIN_GAIN):
            return
        if self._incumbent.offer(tour := self._problem.tour_of(solved)):
            self.best = solved
        elif tour.cost < self._incumbent.upper_bound:
            return  # It was refused, and must not hide valid tours that cost more.
        if solved.cost < self._taken_cost * (1 - _REAL_GAIN):
            self.improved_at = self._pace.now
        self._taken_cost = solved.cost

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._incumbent.raise_bound(bound * self._problem.cost_unit)


class OpenSpaceWorker(Worker):
    is_thread_safe = True

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self.shared = state.shared(OpenSpaceState)
