"""The worker that grows the insertion tree, on two threads once that is worth it."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from math import inf, log

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.search.bounds.frontier import is_exhausted
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.search.open_space import (
    TRAILING_SHARE,
    TREE_HEAD_START_SECONDS,
    OpenSpaceWorker,
    Outlook,
)
from tsp_gcs_planner.search.scheduler import THREADS
from tsp_gcs_planner.search.worker import URGENT, Job, SearchState

# With fewer open nodes, a second thread would soon run out of work.
_MIN_NODES_TO_SPLIT = 32
# The search grows about exponentially in its bound, but pruning makes the end come sooner.
_OPTIMISM = 30.0
# The tree is outpaced if it cannot catch up within this share of the time that is left.
_SHARE_TO_CATCH_UP = 1 / 30
# The end of a round idles the quicker thread, so rounds get a slice longer after each of these,
_SECONDS_TO_LENGTHEN = 0.1
# up to a length at which a cancel is still prompt.
_MAX_SLICES = 8
# A node of a fixed order is a whole solve, which cannot be stopped. So few of them prove nothing.
_MIN_SOLVES = 100


class InsertionSearch(OpenSpaceWorker):
    """It sets the outlook, and ends the search once the tree is exhausted."""

    phase = "branching"

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._trees = [TreeSearch(self.problem, self.shared.gap)]
        # The least bound of the trees that have been given up.
        self._floor = inf
        # The counted work so far, and the bound after each round of it.
        self._seconds, self._history = 0.0, [(0.0, 0.0)]

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        needed = _MIN_SOLVES * state.problem.solve_seconds if state.problem.is_order_fixed else 0.0
        return state.incumbent.budget.seconds_left() >= needed

    def shares(self) -> Sequence[float]:
        shared = self.shared
        if not self._seconds:
            # Most small missions end in the first round, before a second thread would pay.
            return (URGENT,)
        if shared.outlook is Outlook.OUTPACED or shared.needs_first_bound:
            return (TRAILING_SHARE,)
        if shared.outlook is Outlook.PROOF:
            return (1.0, 0.9) if shared.is_stale else (1.0,)
        if shared.is_settled:
            return (1.0, 0.7)
        return (1.0,) if shared.is_stale else (0.5,)

    def slices_alone(self) -> int:
        return min(_MAX_SLICES, 1 + int(self.state.pace.now / _SECONDS_TO_LENGTHEN))

    def jobs(self, lanes: Sequence[int], seconds: float) -> list[Job]:
        """For the trees that have work to do, the one with the lowest bound first."""
        trees, cutoff = self._trees, self.shared.cutoff
        if len(trees) > 1:
            trees.sort(key=lambda tree: (is_exhausted(tree.frontier, cutoff), tree.bound))
            if is_exhausted(trees[1].frontier, cutoff):
                self._floor = min(self._floor, trees.pop().bound)
        if len(lanes) > len(trees) and trees[0].frontier.heap.size >= _MIN_NODES_TO_SPLIT:
            trees.append(trees[0].split())
        trees, known = trees[: len(lanes)], (self.shared.best_cost, self.incumbent.budget)
        self._seconds += seconds * len(trees)
        return [partial(tree.run, seconds, *known) for tree in trees]

    def report(self) -> None:
        shared, trees = self.shared, self._trees
        for tree in trees:
            shared.offer(tree.found)
        bound = min(self._floor, *(tree.bound for tree in trees))
        shared.raise_bound(bound)
        if self.incumbent.is_proven():
            return
        if self._seconds > self._history[-1][0]:
            self._history.append((self._seconds, bound))
        if any(tree.dropped_nodes for tree in trees):
            self.incumbent.reach_memory_cap()
        cutoff = min(shared.cutoff, self._floor, *(tree.frontier.floor for tree in trees))
        if all(is_exhausted(tree.frontier, cutoff) for tree in trees):
            self.is_done, shared.outlook = True, Outlook.OUTPACED
            self.state.is_finished |= not self.incumbent.out_of_memory
        elif self._may_reach(shared.cutoff, 1.0):
            shared.outlook = Outlook.PROOF
        else:
            may_lead = self._may_reach(shared.bound, _SHARE_TO_CATCH_UP)
            shared.outlook = Outlook.UNCLEAR if may_lead else Outlook.OUTPACED

    def _may_reach(self, target: float, share_of_time: float) -> bool:
        """Whether the bound's rise in the last three quarters of its work promises the target."""
        spent, bound = self._history[-1]
        if spent < TREE_HEAD_START_SECONDS or bound >= target:
            return True
        rise = bound - self._history[bisect_left(self._history, (spent / 4,))][1]
        seconds_left = share_of_time * THREADS * max(self.state.pace.left, SLICE)
        return (target - bound) * log(4) <= rise * log(1 + _OPTIMISM * seconds_left / spent)
