"""One thread's search for better tours: ever longer rounds of Lin-Kernighan and annealing."""

from collections.abc import Generator
from math import inf

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator
from tsp_gcs_planner.search.neighbours import nearest_neighbours
from tsp_gcs_planner.search.pace import Pace
from tsp_gcs_planner.search.tours.annealing import Annealer
from tsp_gcs_planner.search.tours.first_tour import curve_route
from tsp_gcs_planner.search.tours.lin_kernighan import NEIGHBOURS, LinKernighan
from tsp_gcs_planner.touring.chain import new_chain
from tsp_gcs_planner.touring.problem import Problem, Solved

_FIRST_ROUND = 3 * SLICE
_GROWTH = 3.0
_COLDEST = 0.008
# Past this many kicks a node, Lin-Kernighan gains more from a new start than from going on.
_KICKS_PER_START = 30
# The last round ends this far into the time, so that its tour can still be solved.
_USABLE = 0.96

# Each of these yields after a slice of work.
Work = Generator[None, None, None]


class Improver:
    """`by_centres` suits small regions; without it each round anneals the best tour from hot.

    `repeats` counts the thorough rounds in a row that have come back to the best tour's cost.
    """

    def __init__(
        self,
        problem: Problem,
        pace: Pace,
        budget: Budget,
        rng: RandomNumberGenerator,
        by_centres: bool,
    ) -> None:
        self._problem, self._pace, self._budget, self._rng = problem, pace, budget, rng
        self._by_centres = by_centres
        self._lin_kernighan: LinKernighan | None = None
        self._solve_seconds = problem.solve_seconds
        self._found: Solved | None = None
        self._work = self._rounds()
        self.repeats = 0

    def run(self, best: Solved) -> Solved | None:
        """Does a slice of work, and returns a better tour if it has one."""
        self._best, self._found = best, None
        next(self._work)
        return self._found

    def _rounds(self) -> Work:
        problem, pace = self._problem, self._pace
        self._chain = new_chain(problem.shapes)
        annealer = Annealer(problem, self._rng)
        only_points = self._by_centres and problem.is_symmetric and not problem.shapes.reach.any()
        seconds = max(_FIRST_ROUND, 10 * self._solve_seconds)
        while True:
            begin, left = pace.now, _USABLE * pace.end - pace.now - 2 * self._solve_seconds
            length = min(seconds, max(pace.left, SLICE))
            if _FIRST_ROUND < left < (1 + _GROWTH / 2) * seconds:
                length = left
            start = self._best
            if self._by_centres:
                start = yield from self._shorten_centres(begin + length / (1 if only_points else 2))
            if only_points:
                self._count_repeat(start.cost, length > 2e-3 * problem.node_count)
            else:
                start = start if start.cost < 1.002 * self._best.cost else self._best
                yield from self._anneal(annealer, start, begin + length)
            seconds = _GROWTH * max(length, _FIRST_ROUND) if length >= seconds else seconds

    def _count_repeat(self, cost: float, thorough: bool) -> None:
        if thorough:
            self.repeats = self.repeats + 1 if cost < self._best.cost * (1 + 3e-4) else 0

    def _solve(self, route: Indices) -> Solved:
        solved = self._problem.solve_route(route, self._chain, self._budget)
        if solved.cost < self._best.cost:
            self._best = self._found = solved
        return solved

    def _shorten_centres(self, end: float) -> Generator[None, None, Solved]:
        problem, pace, search = self._problem, self._pace, self._lin_kernighan
        if search is None or search.state.kicks > _KICKS_PER_START * problem.node_count:
            nearest = nearest_neighbours(problem.shapes.centers[:-1], NEIGHBOURS, self._budget)
            if nearest is None:
                yield
                return self._best
            route = self._best.route if search is None else curve_route(problem)
            search = self._lin_kernighan = LinKernighan(problem, nearest, route, self._rng)
        solved_gain, due = search.state.gain, pace.now + 2 * self._solve_seconds
        while True:
            gain = search.run(SLICE)
            if pace.now + SLICE >= end:
                break
            if gain > solved_gain and pace.now >= due:
                solved_gain, due = gain, pace.now + 10 * self._solve_seconds
                self._solve(search.route())
            yield
        solved = self._solve(search.route())
        if not problem.is_symmetric:
            backwards = self._solve(problem.route_of(problem.order_of(solved.route)[::-1]))
            solved = min(solved, backwards, key=lambda one: one.cost)
        yield
        return solved

    def _anneal(self, annealer: Annealer, start: Solved, end: float) -> Work:
        pace = self._pace
        begin = due = pace.now
        annealer.start_from(start)
        affordable = annealer.affordable_heat(end - begin)
        hottest = max(affordable / (4 if self._by_centres else 1), 2 * _COLDEST)
        solved_cost, cooled = inf, 0.0
        while cooled < 1:
            cooled = min(1.0, (pace.now + SLICE - begin) / max(end - begin, SLICE))
            cost = annealer.run(SLICE, hottest * (_COLDEST / hottest) ** cooled)
            is_better = cost < min(solved_cost, self._best.cost) * (1 - 1e-7)
            if (is_better and pace.now >= due) or (cooled == 1 and cost < solved_cost):
                solved_cost, due = cost, pace.now + 10 * self._solve_seconds
                self._solve(annealer.best_route())
            yield
        self._count_repeat(annealer.state.ring.cost, affordable > 0.5)
