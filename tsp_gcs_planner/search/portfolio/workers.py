"""The workers of `branch_and_bound`, and how much time each asks for."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.search.bounds.insertion.forest import Forest
from tsp_gcs_planner.search.bounds.one_tree.bound import OneTreeBound
from tsp_gcs_planner.search.portfolio.parameters import PARAMETERS, SHARES
from tsp_gcs_planner.search.portfolio.schedule import THREADS, Job, Outlook, Standing, Worker
from tsp_gcs_planner.search.tours.first_tour import MOST_FOR_INSERTION
from tsp_gcs_planner.search.tours.fractional import FractionalTour
from tsp_gcs_planner.search.tours.improver import Improver

if TYPE_CHECKING:
    from tsp_gcs_planner.search.bounds.cutting.search import BranchAndCut


def _is_stale(standing: Standing) -> bool:
    patience = 2 * standing.improved_at + PARAMETERS.seconds_to_go_stale
    return standing.is_settled or standing.pace.now > patience


def _needs_first_bound(standing: Standing) -> bool:
    return (
        standing.problem.node_count >= PARAMETERS.nodes_of_a_huge_mission
        and standing.pace.now < PARAMETERS.seconds_for_a_first_bound
        and standing.region_size < PARAMETERS.regions_of_a_huge_mission
    )


class TourWorker(Worker):
    """Two local searches for better tours."""

    def __init__(self, standing: Standing) -> None:
        super().__init__(standing)
        problem, size = standing.problem, standing.region_size
        has_many = problem.node_count >= PARAMETERS.least_nodes_for_cycles
        by_centres = (
            size < PARAMETERS.small_regions or problem.node_count > MOST_FOR_INSERTION,
            size < PARAMETERS.tiny_regions,
        )
        self._improvers = [
            Improver(
                problem,
                standing.pace,
                standing.budget,
                new_generator(standing.seed, stream),
                has_many and suits_centres,
            )
            for stream, suits_centres in enumerate(by_centres, 1)
        ]

    def shares(self) -> Sequence[float]:
        if self.standing.outlook is Outlook.PROOF:
            return SHARES.stale_tours if _is_stale(self.standing) else SHARES.proving_tours
        if _needs_first_bound(self.standing):
            return SHARES.tours_beside_a_first_bound
        if self.standing.is_settled:
            return SHARES.settled_tours
        is_waning = self.standing.outlook is Outlook.UNCLEAR and _is_stale(self.standing)
        return SHARES.waning_tours if is_waning else SHARES.tours

    def jobs(self, lanes: Sequence[int], slices: int) -> list[Job]:
        known = self.standing.best, self.standing.fractional
        return [partial(self._improvers[lane].run, *known) for lane in lanes]

    def review(self) -> None:
        if self.standing.improved_at == self.standing.pace.now:
            for improver in self._improvers:
                improver.repeats = 0
        repeats = sum(improver.repeats for improver in self._improvers)
        self.standing.is_settled = repeats >= PARAMETERS.rounds_to_settle


class TreeWorker(Worker):
    """Branch and bound by insertion, on one thread or two. It sets the outlook."""

    def __init__(self, standing: Standing) -> None:
        super().__init__(standing)
        self._forest = Forest(standing.problem, standing.gap)
        self._unrecorded_seconds = 0.0

    @property
    def bound(self) -> float:
        return self._forest.bound

    @property
    def is_finished(self) -> bool:
        """Whether the tree has closed, and only rounding keeps the gap open."""
        return self.standing.outlook is Outlook.EXHAUSTED and not self.is_out_of_memory

    def shares(self) -> Sequence[float]:
        standing = self.standing
        if standing.outlook is Outlook.EXHAUSTED:
            return ()
        if standing.outlook is Outlook.OUTPACED or _needs_first_bound(standing):
            return (SHARES.trailing,)
        if standing.outlook is Outlook.PROOF:
            return SHARES.stale_tree if _is_stale(standing) else SHARES.proving_tree
        if standing.is_settled:
            return SHARES.settled_tree
        return SHARES.waning_tree if _is_stale(standing) else SHARES.tree

    def slices_alone(self) -> int:
        lengthenings = int(self.standing.pace.now / PARAMETERS.seconds_to_lengthen)
        return min(PARAMETERS.most_slices, 1 + lengthenings)

    def jobs(self, lanes: Sequence[int], slices: int) -> list[Job]:
        standing, seconds = self.standing, SLICE * slices
        trees = self._forest.take(len(lanes), standing.cutoff)
        self._unrecorded_seconds = seconds * len(trees)
        return [partial(tree.run, seconds, standing.best.cost, standing.budget) for tree in trees]

    def review(self) -> None:
        standing, forest = self.standing, self._forest
        if self._unrecorded_seconds:
            forest.record(self._unrecorded_seconds)
        self._unrecorded_seconds, self.is_out_of_memory = 0.0, forest.dropped_nodes
        seconds_left = THREADS * max(standing.pace.left, SLICE)
        if forest.is_exhausted(standing.cutoff):
            standing.outlook = Outlook.EXHAUSTED
        elif forest.may_reach(standing.cutoff, seconds_left):
            standing.outlook = Outlook.PROOF
        elif forest.may_reach(standing.bound, PARAMETERS.share_to_catch_up * seconds_left):
            standing.outlook = Outlook.UNCLEAR
        else:
            standing.outlook = Outlook.OUTPACED


class OneTreeWorker(Worker):
    """The 1-tree bound. It sees each target's hull and no rules, which only relaxes the mission."""

    def __init__(self, standing: Standing) -> None:
        super().__init__(standing)
        self._region_size = standing.region_size
        self._search: OneTreeBound | None = None

    @property
    def bound(self) -> float:
        return 0.0 if self._search is None else self._search.bound

    def shares(self) -> Sequence[float]:
        standing, search = self.standing, self._search
        if search is None or search.finished:
            return ()
        if search.bound < standing.bound and not search.is_young:
            return (SHARES.trailing,)
        if standing.outlook is Outlook.PROOF:
            return (SHARES.one_tree_beside_a_proof,)
        is_first = standing.is_settled or self._region_size < PARAMETERS.small_regions
        is_first |= _needs_first_bound(standing)
        return (SHARES.one_tree if is_first else SHARES.one_tree_of_large_regions,)

    def jobs(self, lanes: Sequence[int], slices: int) -> list[Job]:
        assert self._search is not None
        return [partial(self._search.run, SLICE * slices, self.standing.cutoff)]

    def review(self) -> None:
        standing, takes_all = self.standing, self._region_size < PARAMETERS.separate_regions
        share_of_limit = PARAMETERS.share_for_a_good_tour * standing.pace.end
        wait = min(PARAMETERS.seconds_for_a_good_tour, share_of_limit)
        due = (
            PARAMETERS.slices_before_one_tree * SLICE
            if takes_all or _needs_first_bound(standing)
            else wait
        )
        if self._search is None and standing.pace.now >= due:
            self._search = OneTreeBound(standing.problem, standing.best, takes_all, standing.budget)
        if (search := self._search) and not (takes_all or search.is_young):
            is_close = search.bound >= PARAMETERS.share_for_a_subset * standing.bound
            if is_close and len(search.sources) <= PARAMETERS.most_in_a_subset:
                standing.subset = search.sources


class CutWorker(Worker):
    """Branch and cut, which proves tours of points and of small regions."""

    def __init__(self, standing: Standing) -> None:
        super().__init__(standing)
        is_separate = standing.region_size < PARAMETERS.separate_regions
        self._takes_all = (
            is_separate and standing.problem.region_count in PARAMETERS.regions_for_cuts
        )
        self._search: BranchAndCut | None = None

    @property
    def bound(self) -> float:
        return 0.0 if self._search is None else self._search.bound

    def shares(self) -> Sequence[float]:
        search = self._search
        if search is None or search.finished:
            return ()
        if search.bound < self.standing.bound and not search.is_young:
            return (SHARES.trailing_cuts if self._takes_all else SHARES.trailing,)
        if not self._takes_all:
            return (SHARES.cuts_of_a_subset,)
        is_all = search.has_work_for_two and _is_stale(self.standing)
        return SHARES.branching_cuts if is_all else (SHARES.cuts,)

    def slices_alone(self) -> int:
        return PARAMETERS.slices_for_two_divers

    def jobs(self, lanes: Sequence[int], slices: int) -> list[Job]:
        assert self._search is not None
        return self._search.jobs(len(lanes), SLICE * slices, self.standing.cutoff)

    def collect(self) -> None:
        if self._search is not None:
            self._search.collect()
            if self._takes_all and self._search.last_flows:
                self.standing.fractional = FractionalTour(*self._search.last_flows)

    def review(self) -> None:
        standing, problem = self.standing, self.standing.problem
        is_early = standing.pace.now < PARAMETERS.slices_before_one_tree * SLICE
        if self._search is not None or is_early:
            return
        nodes = standing.subset
        if self._takes_all:
            nodes = np.roll(np.arange(problem.node_count), -problem.region_count)
        if nodes is not None:
            # HiGHS is imported only for the missions that may use it.
            from tsp_gcs_planner.search.bounds.cutting.search import BranchAndCut

            self._search = BranchAndCut(problem, standing.best, nodes, standing.gap)
