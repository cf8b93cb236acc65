"""One thread's search for better tours: ever longer rounds, on centres and on true shapes.

Centres are left to Lin-Kernighan or, with pieces or rules on the order, to the site search.
"""

from collections.abc import Generator
from math import ceil, inf
from typing import Any

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator
from tsp_gcs_planner.search.pace import Pace
from tsp_gcs_planner.search.tours.annealing import Annealer
from tsp_gcs_planner.search.tours.first_tour import curve_route
from tsp_gcs_planner.search.tours.lin_kernighan import NEIGHBOURS, LinKernighan
from tsp_gcs_planner.search.tours.ring_routes import from_first_node
from tsp_gcs_planner.search.tours.site_tours import SiteTours
from tsp_gcs_planner.touring.chain import new_chain
from tsp_gcs_planner.touring.neighbours import nearest_neighbours
from tsp_gcs_planner.touring.orders import within_precedence
from tsp_gcs_planner.touring.problem import Problem, Solved
from tsp_gcs_planner.travel.straight import all_pieces, table_of_centres

# Rounds begin this long, and each is so many times as long as the last.
_FIRST_ROUND_SECONDS = 3 * SLICE
_ROUND_GROWTH = 3.0
# Temperatures are shares of the mean leg's cost. At this one little moves any more.
_COLDEST = 0.008
# A round from this heat or more is thorough: it forgets the tour that it began with.
_THOROUGH_HEAT = 0.5
# Past this many kicks a node in vain, Lin-Kernighan gains more from a new start than from going on.
_MAX_IDLE_KICKS = 8
# The last round ends this far into the time, so that its tour can still be solved.
_USABLE_SHARE = 0.96
# The site search's two matrices take 36 MB for so many pieces.
_MAX_SITES = 1_500
# Pieces count as small up to this ratio of their mean reach to the tour's mean leg.
_SMALL_PIECES = 0.3
# The site search counts on this share of the time left, since other workers take turns with it.
_SURE_SHARE = 0.7
# A tour of so many stops goes on to be annealed zone by zone,
_MIN_STOPS_FOR_ZONES = 50
# after a thorough round of this length.
_SECONDS_BEFORE_ZONES = 1.0
# A zone is large enough to route several passes anew,
_SHARE_OF_A_ZONE = 0.2
# and small enough to cool well within its slices.
_MAX_STOPS_IN_A_ZONE = 60
_SLICES_PER_ZONE = 30
# Cooler zones mostly come back as they were.
_HEAT_OF_A_ZONE = 3.0

# Each of these yields after a slice of work.
Work = Generator[Any, None, None]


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
        self.found: Solved | None = None
        self._work = self._rounds()
        self.repeats = 0

    def run(self, best: Solved) -> float:
        """Does a slice of work. A tour that is better than the `best` is left in `found`."""
        self._best = best
        next(self._work)
        return SLICE

    def _rounds(self) -> Work:
        problem, pace = self._problem, self._pace
        self._chain = new_chain(problem.shapes)
        annealer = Annealer(problem, self._rng)
        pieces = all_pieces(problem)
        sites = yield from self._site_search(pieces)
        only_points = not problem.shapes.reach[pieces].any()
        if sites is None:
            is_plain = problem.is_symmetric and not (problem.has_precedence or problem.has_pieces)
            only_points &= self._by_centres and is_plain
        thorough_seconds = problem.node_count * (1e-4 * problem.node_count if sites else 2e-3)
        seconds = max(_FIRST_ROUND_SECONDS, 10 * self._solve_seconds)
        while True:
            begin, left = pace.now, _USABLE_SHARE * pace.end - pace.now - 2 * self._solve_seconds
            length = min(seconds, max(pace.left, SLICE))
            if _FIRST_ROUND_SECONDS < left < (1 + _ROUND_GROWTH / 2) * seconds:
                length = left
            start = self._best
            centres_end = begin + length / (1 if only_points else 2)
            if sites is not None:
                start = yield from self._search_sites(sites, pieces, centres_end)
            elif self._by_centres:
                start = yield from self._shorten_centres(centres_end)
            if only_points:
                self._count_repeat(start.cost, length > thorough_seconds)
            else:
                start = start if start.cost < 1.002 * self._best.cost else self._best
                yield from self._anneal(annealer, start, begin + length)
            if length >= seconds:
                seconds = _ROUND_GROWTH * length

    def _count_repeat(self, cost: float, thorough: bool) -> None:
        if thorough:
            self.repeats = self.repeats + 1 if cost < self._best.cost * (1 + 3e-4) else 0

    def _solve(self, route: Indices) -> Solved:
        solved = self._problem.solve_route(route, self._chain, self._budget)
        if solved.cost < self._best.cost:
            self._best = self.found = solved
        return solved

    def _solve_allowed(self, order: Indices) -> Solved:
        return self._solve(self._problem.route_of(within_precedence(self._problem, order)))

    def _site_search(self, pieces: Indices) -> Generator[Any, None, SiteTours | None]:
        """The search on the pieces' centres, if it suits the problem."""
        problem, shapes = self._problem, self._problem.shapes
        reach = np.zeros(problem.region_count)
        np.maximum.at(reach, shapes.owner[pieces], shapes.reach[pieces])
        are_small = self._by_centres or reach.sum() <= _SMALL_PIECES * self._best.cost
        is_needed = problem.has_pieces or problem.has_precedence
        if not (is_needed and are_small and len(pieces) < _MAX_SITES):
            return None
        table = yield from table_of_centres(problem, pieces)
        # The generator has not been drawn from yet, so its state tells the seed and the stream.
        sites = SiteTours(problem, table, self._rng.state)
        rows = np.zeros(shapes.sets, np.int64)
        rows[pieces] = 1 + np.arange(len(pieces))
        visits = rows[from_first_node(problem, self._best)[0]]
        sites.start_from(visits[visits > 0])
        return sites

    def _search_sites(
        self, sites: SiteTours, pieces: Indices, end: float
    ) -> Generator[Any, None, Solved]:
        pace, solved, solved_cost, due = self._pace, self._best, inf, 0.0
        while True:
            visits, cost = sites.run(SLICE, _SURE_SHARE * pace.left)
            is_last = pace.now + SLICE >= end
            if cost < solved_cost and (is_last or pace.now >= due):
                solved_cost, due = cost, pace.now + 10 * self._solve_seconds
                solved = self._solve(self._problem.route_of(pieces[visits - 1]))
            yield
            if is_last:
                return solved

    def _shorten_centres(self, end: float) -> Generator[Any, None, Solved]:
        best = yield from self._run_lin_kernighan(end)
        while self._pace.now + 2 * SLICE < end:
            best = min(best, (yield from self._run_lin_kernighan(end)), key=lambda one: one.cost)
        return best

    def _run_lin_kernighan(self, end: float) -> Generator[Any, None, Solved]:
        """Goes on from the last run, unless that had stalled. Ends early if it stalls."""
        problem, pace, search = self._problem, self._pace, self._lin_kernighan
        most_idle = _MAX_IDLE_KICKS * problem.node_count
        if search is None or search.state.idle_kicks > most_idle:
            pieces, _ = from_first_node(problem, self._best)
            centres = problem.shapes.centers[pieces[problem.shapes.owner[pieces].argsort()]]
            nearest = nearest_neighbours(centres, NEIGHBOURS, self._budget)
            if nearest is None:
                yield
                return self._best
            route = self._best.route if search is None else curve_route(problem)
            search = self._lin_kernighan = LinKernighan(problem, centres, nearest, route, self._rng)
        solved_gain, due = search.state.gain, pace.now + 2 * self._solve_seconds
        while True:
            gain = search.run(SLICE)
            if pace.now + SLICE >= end or search.state.idle_kicks > most_idle:
                break
            if gain > solved_gain and pace.now >= due:
                solved_gain, due = gain, pace.now + 10 * self._solve_seconds
                self._solve_allowed(problem.order_of(search.route()))
            yield
        solved = self._solve_allowed(problem.order_of(search.route()))
        if problem.has_precedence or not problem.is_symmetric:
            backwards = self._solve_allowed(problem.order_of(search.route())[::-1])
            solved = min(solved, backwards, key=lambda one: one.cost)
        yield
        return solved

    def _anneal(self, annealer: Annealer, start: Solved, end: float) -> Work:
        pace = self._pace
        begin = due = pace.now
        annealer.start_from(start)
        is_ample = annealer.affordable_heat(_SECONDS_BEFORE_ZONES) > _THOROUGH_HEAT
        has_zones = is_ample and annealer.state.ring.size >= _MIN_STOPS_FOR_ZONES
        last_end, end = end, min(end, begin + _SECONDS_BEFORE_ZONES) if has_zones else end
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
        self._count_repeat(annealer.state.ring.cost, affordable > _THOROUGH_HEAT)
        while end < last_end and pace.now < last_end:
            yield from self._anneal_a_zone(annealer)

    def _anneal_a_zone(self, annealer: Annealer) -> Work:
        """Runs simulated annealing on the part of the best tour that lies about one region.

        Annealing a whole tour goes wrong somewhere. This way, every part keeps its best try.
        """
        count = self._problem.region_count
        annealer.start_from(self._best)
        share = min(_SHARE_OF_A_ZONE, _MAX_STOPS_IN_A_ZONE / annealer.state.ring.size)
        annealer.confine((self._rng.state >> 32) % count, ceil(share * count))
        for heat in np.geomspace(_HEAT_OF_A_ZONE, _COLDEST, _SLICES_PER_ZONE).tolist():
            yield
            annealer.run(SLICE, heat)
        self._solve(annealer.best_route())
        yield
