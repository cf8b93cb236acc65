"""One thread's search for better tours: ever longer rounds of Lin-Kernighan and annealing."""

from collections.abc import Generator

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.model.checks import Indices
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.chance import new_chance
from tsp_gcs_planner.search.first_tour import curve_route
from tsp_gcs_planner.search.improve.annealing import Annealer
from tsp_gcs_planner.search.improve.lin_kernighan import NEIGHBOURS, LinKernighan
from tsp_gcs_planner.search.neighbours import nearest_neighbours
from tsp_gcs_planner.touring.chain import new_chain
from tsp_gcs_planner.touring.problem import Problem, Solved

_FIRST_ROUND = 0.02
_GROWTH = 3.0
_COLDEST = 0.008
# Past this many kicks a node, Lin-Kernighan gains more from a new start than from going on.
_KICKS_PER_START = 40
_USABLE = 0.96

# Each of these yields after a slice of work.
Work = Generator[None, None, None]


class Improver:
    """`by_centres` suits small regions; without it each round anneals the best tour from hot."""

    def __init__(
        self, problem: Problem, options: Options, budget: Budget, stream: int, by_centres: bool
    ) -> None:
        self._problem, self._budget, self._by_centres = problem, budget, by_centres
        self._time_limit = options.time_limit
        self._chance = new_chance(options.seed, stream)
        self._lin_kernighan: LinKernighan | None = None
        self._solve_seconds = problem.solve_work * problem.seconds_per_work
        self._found: Solved | None = None
        self._work = self._rounds()

    def run(self, best: Solved, elapsed: float) -> Solved | None:
        """Does a slice of work, `elapsed` counted seconds into the search."""
        self._best, self._found = best, None
        self._now = elapsed
        next(self._work)
        return self._found

    def _rounds(self) -> Work:
        problem = self._problem
        self._chain = new_chain(problem.shapes)
        annealer = Annealer(problem, self._chance)
        only_points = problem.is_symmetric and not problem.shapes.reach.any()
        last = _USABLE * self._time_limit - 2 * self._solve_seconds
        seconds = max(_FIRST_ROUND, 10 * self._solve_seconds)
        while True:
            begin, left = self._now, last - self._now
            # The last round takes all that is left. A fast machine has time for more after it.
            length = left if 4 * SLICE < left < (1 + _GROWTH / 2) * seconds else seconds
            start = self._best
            if self._by_centres:
                share = 1.0 if only_points else 0.5
                start = (yield from self._shorten_centres(begin + share * length)) or start
            if not (self._by_centres and only_points):
                yield from self._anneal(annealer, start, begin + length)
            seconds = _FIRST_ROUND if length != seconds else _GROWTH * seconds
            yield

    def _solve(self, route: Indices) -> Solved:
        solved = self._problem.solve_route(route, self._chain, self._budget)
        if solved.cost < self._best.cost:
            self._best = self._found = solved
        return solved

    def _shorten_centres(self, end: float) -> Generator[None, None, Solved | None]:
        """Returns its tour, if that is near enough to the best to be worth annealing."""
        problem, search = self._problem, self._lin_kernighan
        if search is None or search.state.kicks > _KICKS_PER_START * problem.node_count:
            nearest = nearest_neighbours(problem.shapes.centers[:-1], NEIGHBOURS, self._budget)
            if nearest is None:
                return None
            route = self._best.route if search is None else curve_route(problem)
            search = self._lin_kernighan = LinKernighan(problem, nearest, route, self._chance)
        solved_gain, due = search.state.gain, self._now
        while self._now < end:
            gain = search.run(SLICE)
            if gain > solved_gain and self._now >= due:
                solved_gain, due = gain, self._now + 10 * self._solve_seconds
                self._solve(search.route())
            yield
        route = search.route()
        solved = self._solve(route)
        if not problem.is_symmetric:
            backwards = self._solve(problem.route_of(problem.order_of(route)[::-1]))
            solved = min(solved, backwards, key=lambda one: one.cost)
        return solved if solved.cost < 1.002 * self._best.cost else None

    def _anneal(self, annealer: Annealer, start: Solved, end: float) -> Work:
        begin = due = self._now
        annealer.start_from(start)
        hottest = annealer.affordable_heat(end - begin) / (4 if self._by_centres else 1)
        hottest, solved_cost = max(hottest, 2 * _COLDEST), start.cost
        while self._now < end:
            heat = hottest * (_COLDEST / hottest) ** ((self._now - begin) / (end - begin))
            cost = annealer.run(SLICE, heat)
            if cost < min(solved_cost, self._best.cost) * (1 - 1e-7) and self._now >= due:
                solved_cost, due = cost, self._now + 10 * self._solve_seconds
                self._solve(annealer.best_route())
            yield
        if annealer.state.best < solved_cost or solved_cost == start.cost:
            self._solve(annealer.best_route())
