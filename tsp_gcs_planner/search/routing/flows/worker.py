"""The worker that bounds the reward, or else the cost, by flows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import floor, inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.rules.rule import Resource
from tsp_gcs_planner.search.routing.flows.graph import Graph
from tsp_gcs_planner.search.routing.flows.master import Goal
from tsp_gcs_planner.search.routing.flows.search import FlowSearch
from tsp_gcs_planner.search.routing.problem import SECONDS, WINDOW, RoutingProblem
from tsp_gcs_planner.search.routing.refusals import refusal
from tsp_gcs_planner.search.routing.state import RoutingState, RoutingWorker
from tsp_gcs_planner.search.worker import SearchState, Steps

# Each round works on dense tables, which with more regions takes too long.
_MAX_REGIONS = 1_200
# A bound on whole rewards is rounded down, after so much is added for its own rounding.
_ROUNDING = 1e-7


class FlowBound(RoutingWorker):
    """Raises NoPlanExists if it proves that."""

    is_thread_safe = True

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        is_measured = state.shared(RoutingState).least is not None
        return is_measured and 1 < state.problem.region_count <= _MAX_REGIONS

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._rewards = self.incumbent.objective.rewards
        self._has_whole_rewards = self._rewards is not None and not (self._rewards % 1).any()
        self._searches: list[tuple[RoutingProblem, FlowSearch]] = []

    def shares(self) -> Sequence[float]:
        is_proven = self._rewards is not None and self.incumbent.is_reward_proven()
        return () if is_proven and self.incumbent.tour is not None else (2.0,)

    def steps(self) -> Steps:
        self._searches = [*flow_searches(self.shared, self._rewards is not None, self._to_beat)]
        running = {search.steps(): 0.0 for _, search in self._searches}
        while running:
            steps = min(running, key=running.__getitem__)
            if (seconds := next(steps, None)) is None:
                del running[steps]
            else:
                running[steps] += seconds
                yield seconds

    def _to_beat(self) -> float:
        incumbent = self.incumbent
        if incumbent.tour is None or self._rewards is None:
            return incumbent.cutoff + incumbent.mission.dwell_cost
        better = max(self._has_whole_rewards * (1 - 2 * _ROUNDING), 0.0)
        return -incumbent.reward - max(better, incumbent.objective.aimed_gap * incumbent.reward)

    def report(self) -> None:
        incumbent = self.incumbent
        for problem, search in self._searches:
            if (bound := search.bound) == inf and incumbent.tour is None:
                raise refusal(self.shared, np.flatnonzero(problem.is_required), problem.rules)
            if search.visits is not None:
                self.shared.visits, search.visits = search.visits, None
            if self._rewards is None:
                incumbent.raise_bound(bound - incumbent.mission.dwell_cost)
            elif self._has_whole_rewards and np.isfinite(bound):
                incumbent.lower_reward_bound(floor(_ROUNDING - bound))
            else:
                incumbent.lower_reward_bound(-bound)


def flow_searches(
    shared: RoutingState, has_rewards: bool, to_beat: Callable[[], float]
) -> Iterator[tuple[RoutingProblem, FlowSearch]]:
    """Each bounds an easier problem: its cost, or minus its reward."""
    assert shared.least is not None
    for problem in _relaxations(shared.problem):
        graph = Graph.of(_with_horizon(problem, shared.least), shared.least, shared.may_visit)
        goal = _most_reward(graph) if has_rewards else _least_cost(graph)
        yield problem, FlowSearch(graph, goal, to_beat)


def _relaxations(problem: RoutingProblem) -> Iterator[RoutingProblem]:
    """Trips are priced apart, so windows are kept only where there is one trip."""
    if problem.has_windows and problem.has_depots:
        yield problem.keeping([WINDOW])
        problem = problem.keeping([resource.name for resource in problem.resources])
    yield problem


def _with_horizon(problem: RoutingProblem, least: Array) -> RoutingProblem:
    """If all windows close, one trip has only so much time, which edges alone can know of."""
    count = problem.region_count
    ends = (problem.latest + problem.dwells + least[:, -1, SECONDS])[:count]
    if problem.start > count or ends.max() == inf:
        return problem
    horizon = Resource(WINDOW, (0.0, 1.0, 0.0), max(ends.max(), least[-2, -1, SECONDS]))
    return replace(problem, resources=(*problem.resources, horizon))


def _least_cost(graph: Graph) -> Goal:
    problem, weights = graph.problem, graph.problem.weights
    arcs, visits = graph.legs @ [weights.length, weights.time], weights.time * graph.dwells
    scale = np.sort(arcs)[:, 1:3].mean() or arcs.max() or 1.0
    longest = (2 * graph.hub + 2) * (arcs.max() + visits.max())
    ceiling = longest + weights.time * problem.opens.max(initial=0)
    waiting = weights.time * problem.has_windows
    return Goal(arcs / scale, visits / scale, waiting / scale, scale, ceiling / scale)


def _most_reward(graph: Graph) -> Goal:
    rewards = np.pad(graph.problem.rewards[: graph.hub], (0, 3))
    scale = rewards.mean() or 1.0
    return Goal(0 * graph.legs[..., SECONDS], -rewards / scale, 0.0, scale, 0.0)
