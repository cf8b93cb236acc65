"""The method `branch_and_bound`: a first tour, then better tours and better bounds on two threads.

The threads meet after set amounts of counted work, so a run does not depend on their pace.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.bounds.insertion.forest import Forest
from tsp_gcs_planner.search.bounds.one_tree.bound import OneTreeBound
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.pace import Pace
from tsp_gcs_planner.search.tours.first_tour import MOST_FOR_INSERTION, find_first_tour
from tsp_gcs_planner.search.tours.improver import Improver
from tsp_gcs_planner.touring.problem import Problem, Solved

Job = Callable[[], Solved | None]
# Regions count as small up to this ratio of their mean reach to the first tour's mean leg.
_SMALL, _TINY = 0.5, 0.1
_LEAST_NODES_FOR_CYCLES = 16
_WORKERS = ("improve", "tree", "one_tree", "improve_too", "tree_too")
# A meeting idles the quicker thread, so two trees meet less often as the search ages.
_SECONDS_TO_LENGTHEN, _MOST_SLICES = 0.1, 8


def branch_and_bound(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    incumbent.method = "branch_and_bound"
    find_first_tour(problem, incumbent, options.seed)
    if incumbent.should_stop():
        return
    incumbent.phase = "branching"
    search = _Search(problem, incumbent, options)
    # Most small missions end here, before a second thread would pay.
    search.merge([job() for job in search.tree_jobs(1)])
    if incumbent.should_stop():
        return
    search.add_improvers()
    with ThreadPoolExecutor(1, "tsp_gcs_planner") as second_thread:
        while not (incumbent.should_stop() or search.is_finished()):
            first, *others = search.next_jobs()
            running = [second_thread.submit(job) for job in others]
            search.merge([first(), *(job.result() for job in running)])


class _Search:
    def __init__(self, problem: Problem, incumbent: Incumbent, options: Options) -> None:
        assert incumbent.tour is not None
        self._problem, self._incumbent, self._seed = problem, incumbent, options.seed
        self._budget = replace(incumbent.budget, on_check=None)
        self._pace = Pace(options.time_limit, self._budget)
        self._gap = 0.99 * incumbent.wanted_gap
        self._best = problem.solved_of(incumbent.tour)
        self._forest = Forest(problem, self._gap)
        self._one_tree: OneTreeBound | None = None
        self._improvers: list[Improver] = []
        self._improved_at = self._tree_seconds = 0.0
        self._slices = 1
        self._credits = dict.fromkeys(_WORKERS, 0.0)

    def add_improvers(self) -> None:
        problem = self._problem
        self._size = problem.shapes.reach.sum() / self._best.cost
        many = problem.node_count >= _LEAST_NODES_FOR_CYCLES
        huge = problem.node_count > MOST_FOR_INSERTION
        for stream, small in enumerate((huge or self._size < _SMALL, self._size < _TINY), 1):
            rng = new_generator(self._seed, stream)
            self._improvers.append(Improver(problem, self._pace, self._budget, rng, many and small))

    @property
    def _cutoff(self) -> float:
        return self._best.cost * (1 - self._gap)

    def is_finished(self) -> bool:
        """Whether the tree has closed, and only rounding keeps the gap open."""
        return self._forest.is_exhausted(self._cutoff) and not self._forest.dropped_nodes

    def _shares(self) -> dict[str, float]:
        """How much of a thread each worker deserves."""
        forest, one_tree, left = self._forest, self._one_tree, 2 * max(self._pace.left, SLICE)
        settled = sum(improver.repeats for improver in self._improvers) >= 3
        shares = dict(zip(_WORKERS, (1.0, 0.3, 0.0, 0.5, 0.0)))
        if settled:
            shares |= {"improve": 0.2, "improve_too": 0.1, "tree": 1.0, "tree_too": 0.7}
        if one_tree is not None and not one_tree.finished:
            leads = one_tree.bound >= forest.bound or one_tree.is_young
            shares["one_tree"] = (1.0 if settled or self._size < _SMALL else 0.3) if leads else 0.02
        if forest.is_exhausted(self._cutoff):
            shares |= {"tree": 0.0, "tree_too": 0.0}
        elif forest.may_reach(self._cutoff, left):
            stale = settled or self._pace.now > 2 * self._improved_at + 0.1
            shares |= {"tree": 1.0, "tree_too": 0.9 * stale, "improve_too": 0.0}
            shares |= {"improve": 0.1 if stale else 1.0, "one_tree": min(shares["one_tree"], 0.2)}
        elif one_tree is not None and not forest.may_reach(one_tree.bound, left / 30):
            shares |= {"tree": 0.02, "tree_too": 0.0}
        return shares

    def next_jobs(self) -> list[Job]:
        """The two workers that are furthest behind their share."""
        self._start_one_tree()
        shares = self._shares()
        total, credits = sum(shares.values()), self._credits
        threads = {name: 2 * share / total for name, share in shares.items()}
        for name in threads:
            credits[name] = min(2.0, credits[name] + threads[name])
        names = sorted(filter(threads.get, threads), key=lambda name: -credits[name])[:2]
        self._slices = 1
        if set(names) == {"tree", "tree_too"}:
            self._slices = min(_MOST_SLICES, 1 + int(self._pace.now / _SECONDS_TO_LENGTHEN))
        for name in threads:
            earned = threads[name] * (self._slices - 1)
            credits[name] = max(-2.0, credits[name] + earned - self._slices * (name in names))
        jobs = self.tree_jobs(sum(name.startswith("tree") for name in names))
        for name, improver in zip(("improve", "improve_too"), self._improvers):
            if name in names:
                jobs.append(partial(improver.run, self._best))
        if "one_tree" in names and self._one_tree is not None:
            jobs.append(partial(self._one_tree.run, SLICE, self._cutoff))
        return jobs

    def _start_one_tree(self) -> None:
        """Where regions overlap it waits for a good tour, from which it picks some of them."""
        if self._one_tree is None and self._problem.node_count >= _LEAST_NODES_FOR_CYCLES:
            every = self._size < _SMALL / 2
            if self._pace.now >= (4 * SLICE if every else min(0.5, self._pace.end / 5)):
                self._one_tree = OneTreeBound(self._problem, self._best, every, self._budget)

    def tree_jobs(self, count: int) -> list[Job]:
        trees = self._forest.take(count, self._cutoff) if count else []
        seconds = SLICE * self._slices
        self._tree_seconds = seconds * len(trees)
        return [partial(tree.run, seconds, self._best.cost, self._budget) for tree in trees]

    def merge(self, found: list[Solved | None]) -> None:
        problem, incumbent = self._problem, self._incumbent
        self._pace.tick(self._slices)
        for solved in found:
            if solved is not None and solved.cost < self._best.cost * (1 - 1e-9):
                if solved.cost < self._best.cost * (1 - 1e-5):
                    self._improved_at = self._pace.now
                    for improver in self._improvers:
                        improver.repeats = 0
                self._best = solved
                incumbent.offer(problem.tour_of(solved))
        if self._tree_seconds:
            self._forest.record(self._tree_seconds)
        bound = max(self._forest.bound, self._one_tree.bound if self._one_tree else 0.0)
        incumbent.raise_bound(bound * problem.cost_unit)
        if self._forest.dropped_nodes and not incumbent.out_of_memory:
            incumbent.out_of_memory = True
            incumbent.notes.append("the search reached its memory cap, which limits the bound")
