"""The worker that looks for better tours in open space, with one `Improver` for each thread."""

from collections.abc import Sequence
from functools import partial

from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.search.open_space import (
    MIN_NODES_FOR_EDGES,
    SMALL_REGIONS,
    OpenSpaceWorker,
    Outlook,
)
from tsp_gcs_planner.search.tours.first_tour import MAX_NODES_FOR_INSERTION
from tsp_gcs_planner.search.tours.improver import Improver
from tsp_gcs_planner.search.worker import Job, SearchState

# Up to this `region_size` the second thread searches on the centres too.
_TINY_REGIONS = 0.1
# The search is settled after so many thorough rounds that end at the best cost.
_ROUNDS_TO_SETTLE = 3


class LocalSearch(OpenSpaceWorker):
    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        nodes, size = self.problem.node_count, self.shared.region_size
        suit_centres = (
            size < SMALL_REGIONS or nodes > MAX_NODES_FOR_INSERTION,
            size < _TINY_REGIONS,
        )
        self._improvers = [
            Improver(
                self.problem,
                state.pace,
                self.incumbent.budget,
                new_generator(state.options.seed, stream),
                by_centres and nodes >= MIN_NODES_FOR_EDGES,
            )
            for stream, by_centres in enumerate(suit_centres, 1)
        ]

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return not state.problem.is_order_fixed

    def shares(self) -> Sequence[float]:
        """Tours come first while they improve. A better one also shortens a proof."""
        shared = self.shared
        if shared.outlook is Outlook.PROOF:
            return (0.1,) if shared.is_stale else (1.0,)
        if shared.needs_first_bound:
            return (1.0,)
        if shared.is_settled:
            return (0.2, 0.1)
        return (1.0,) if shared.is_stale and shared.outlook is Outlook.UNCLEAR else (1.0, 0.5)

    def jobs(self, lanes: Sequence[int], seconds: float) -> list[Job]:
        return [partial(self._improvers[lane].run, self.shared.best) for lane in lanes]

    def report(self) -> None:
        for improver in self._improvers:
            self.shared.offer(improver.found)
        if self.shared.improved_at == self.state.pace.now:
            for improver in self._improvers:
                improver.repeats = 0
        self.shared.is_settled = sum(one.repeats for one in self._improvers) >= _ROUNDS_TO_SETTLE
