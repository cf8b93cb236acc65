"""`auto` and `branch_and_bound` among obstacles in the plane: a first tour, then workers in turn.

A worker is a generator that yields the seconds that it counted, so a run can be repeated.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain
from math import inf
from time import perf_counter

import numpy as np

from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.freespace.plane.space import warm_up as load_free_space
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.regions import Ball, Box
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.portfolio.auto import search_auto
from tsp_gcs_planner.search.relaxed import Relaxed
from tsp_gcs_planner.search.tours.sites import warm_up as load_site_search
from tsp_gcs_planner.search.walls.arcs import Arc, Spot, shortened
from tsp_gcs_planner.search.walls.ascent import warm_up as load_ascent
from tsp_gcs_planner.search.walls.refinement import search_lattices
from tsp_gcs_planner.search.walls.sites import Legs, Sites
from tsp_gcs_planner.search.walls.spanning import span_targets
from tsp_gcs_planner.search.walls.standing import Standing
from tsp_gcs_planner.search.walls.survey import MOST_SITES, SiteTours, Survey
from tsp_gcs_planner.search.walls.targets import Targets
from tsp_gcs_planner.touring.problem import Problem

# No arc of a first cut is longer than this share of its rim. More regions get the coarse cut.
_FINE_PARTS, _COARSE_PARTS, _MOST_FOR_FINE_ARCS = 8, 3, 200
# From so many regions, tours are first sought on one point of each, which is far quicker.
_LEAST_FOR_A_SKETCH = 20
# Up to so many regions the lattice most often ends the search, so the others wait or yield to it.
_MOST_FOR_LATTICE_FIRST, _HEAD_START, _MINOR_SHARE = 30, 0.3, 0.15
# A first round of the search for tours takes this long for each pair of regions.
_SECONDS_PER_PAIR, _LONGEST_FIRST_ROUND, _LONGEST_ROUND = 1.5e-5, 0.1, 0.4
# The open-space search gets two turns while its bound could be the better. Each begins after the
# first of these shares of the time, and lasts for the second at most.
_EARLY_TURN = (0.1, 0.7)
_LATE_TURN = (0.6, 0.2)
# With many regions, its bound stays about this share under its first tour.
_OPEN_SPACE_GAP = 0.02


@dataclass
class _Worker:
    steps: Iterator[float]
    share: float = 1.0
    # Counted seconds, each divided by the share that the worker then had.
    clock: float = 0.0


def search_among_walls(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    """The mission's ends must be free, and all its regions within reach."""
    assert isinstance(problem.space, PlanarSpace)
    incumbent.method, incumbent.phase = "branch_and_bound", "finding a first tour"
    search = _Search(problem, problem.space, incumbent, options)
    problem.tour_in_order = search.tour_in_order
    if incumbent.warm_start is not None:
        incumbent.offer(search.tour_in_order(incumbent.warm_start))
    search.start()
    incumbent.phase, incumbent.resume = "routing round obstacles", search.go_on
    search.go_on()


class _Search:
    def __init__(
        self, problem: Problem, space: PlanarSpace, incumbent: Incumbent, options: Options
    ) -> None:
        self._problem, self._incumbent, self._options = problem, incumbent, options
        self._targets, self._legs = Targets(problem.mission, space), Legs(problem, space)
        self.standing = Standing(self._targets, self._legs, incumbent)
        self._improver = _Worker(self._survey_and_improve())
        self._workers = [self._improver]
        self._open = Relaxed(search_auto, problem, incumbent, self._adopt)

    def start(self) -> None:
        """Searches the open space while its best tour is free, and else routes that tour."""
        self._open.run(self._options, 0.0, inf)
        straight = self._open.tour
        assert straight is not None
        if self._incumbent.tour is None:
            self._incumbent.offer(self.standing.tours.tour_near(straight.order, straight.points))

    def go_on(self) -> None:
        incumbent, is_quick = self._incumbent, self._open.is_quick
        began, seconds = perf_counter(), incumbent.budget.seconds_left()
        self._run_workers(until=began + _EARLY_TURN[0] * seconds)
        if is_quick and not incumbent.lower_bound:
            self._search_open_space(_EARLY_TURN[1] * seconds)
        self._run_workers(until=began + _LATE_TURN[0] * seconds)
        if is_quick or self._open.upper_bound * (1 - _OPEN_SPACE_GAP) > incumbent.lower_bound:
            self._search_open_space(_LATE_TURN[1] * seconds if self._workers else seconds)
        self._run_workers(until=inf)
        self._open.ensure_a_bound(self._options)

    def _search_open_space(self, seconds: float) -> None:
        """Routes a better tour that it finds, since the survey of a vast world may never end."""
        if not self._open.may_lead or self._incumbent.should_stop():
            return
        before, tours = self._open.tour, self.standing.tours
        self._open.run(self._options, seconds)
        if (straight := self._open.tour) is not before and straight is not None:
            points = tours.valid_visits(straight.order, straight.points)
            if tour := tours.tour_in_time(straight.order, points, self._incumbent.budget):
                self._incumbent.offer(tour)

    def _adopt(self, tour: Tour) -> bool:
        """Offers a tour of the open space if it is free, and tells whether it was."""
        space, corners = self._targets.space, tour.waypoints
        if (space.component_at(corners) < 0).any() or not space.sees(
            corners[:-1], corners[1:]
        ).all():
            return False
        self._incumbent.offer(tour)
        return True

    def tour_in_order(self, order: Indices) -> Tour:
        """A good tour in an order that obeys the rules."""
        budget, tours = self._incumbent.budget, self.standing.tours
        straight = self._problem.tour_near(order, budget)
        return tours.polished(tours.tour_near(straight.order, straight.points), budget, False)

    def _run_workers(self, until: float) -> None:
        while self._workers and perf_counter() < until and not self._incumbent.should_stop():
            worker = min(self._workers, key=lambda one: one.clock)
            if (seconds := next(worker.steps, None)) is not None:
                worker.clock += seconds / worker.share
            elif worker in self._workers:
                self._workers.remove(worker)

    def _hire(self, steps: Iterator[float], share: float, wait: float = 0.0) -> None:
        self._workers.append(_Worker(steps, share, self._improver.clock + wait))

    def _survey_and_improve(self) -> Iterator[float]:
        """Measures the sites, starts the workers that prove, and goes on to search for tours."""
        targets, count = self._targets, self._targets.count
        first = self.standing.tour
        is_given = targets.mission.order == "given"
        if is_given or count > MOST_SITES:
            yield from self.standing.polish(first)
        if count > MOST_SITES and not is_given:
            return
        arcs = []
        for target in range(count):
            arcs.append(self._first_arcs(target, is_given or count <= _MOST_FOR_FINE_ARCS))
            yield 0.0
        site_count = sum(len({end for arc in own for end in (arc.first, arc.last)}) for own in arcs)
        if (
            not is_given
            and count >= _LEAST_FOR_A_SKETCH
            and site_count > min(2 * count, MOST_SITES)
        ):
            survey = Survey(targets, self._legs, self._one_site_each(first))
            yield from survey.measure()
            rounds = self._rounds(survey)
            yield from chain.from_iterable(rounds) if site_count > MOST_SITES else next(rounds)
        sites = []
        for own in arcs:
            sites.append(self._legs.sites_of(own))
            yield 0.0
        if is_given:
            yield from search_lattices(targets, self._legs, None, sites, self.standing)
            return
        survey = Survey(targets, self._legs, sites)
        yield from survey.measure()
        rounds = self._rounds(survey)
        yield from next(rounds)
        self._hire_provers(survey)
        yield from chain.from_iterable(rounds)

    def _first_arcs(self, target: int, is_fine: bool) -> list[Arc]:
        targets = self._targets
        if not is_fine and (spot := targets.spot(target)) is not None:
            return [spot]
        parts, inherited = _FINE_PARTS if is_fine else _COARSE_PARTS, targets.inherited[target]
        longest = sum(arc.length for arc in inherited) / parts
        return targets.rim(target, parts) + targets.may_meet(target, shortened(inherited, longest))

    def _one_site_each(self, tour: Tour) -> list[Sites]:
        """The middle of each region if it can be reached, else the tour's point."""
        targets, space = self._targets, self._targets.space
        middles = np.array([region.inner_point for region in targets.mission.regions])
        points = tour.points[np.argsort(tour.order)]
        is_reached = space.component_at(middles) == space.component_at(points)
        points[is_reached] = middles[is_reached]
        return [self._legs.sites_of([Spot(complex(*point))]) for point in points]

    def _hire_provers(self, survey: Survey) -> None:
        count = self._targets.count
        is_small = count <= _MOST_FOR_LATTICE_FIRST
        if count <= _MOST_FOR_FINE_ARCS:
            self._hire(self._prove_on_lattices(survey), 1.0 if is_small else _MINOR_SHARE)
        self._hire(span_targets(survey, self.standing), 1.0, _HEAD_START * is_small)

    def _prove_on_lattices(self, survey: Survey) -> Iterator[float]:
        yield from search_lattices(self._targets, self._legs, survey, survey.sites, self.standing)
        if self._targets.count <= _MOST_FOR_LATTICE_FIRST and not self._incumbent.out_of_memory:
            # The lattice is as fine as it can be, so the others have nothing to add.
            self._workers.clear()

    def _rounds(self, survey: Survey) -> Iterator[Iterator[float]]:
        """Ever longer rounds of the search for tours."""
        search = SiteTours(survey, self._options.seed)
        search.start_from(self.standing.tour)
        seconds = min(_SECONDS_PER_PAIR * self._targets.count**2, _LONGEST_FIRST_ROUND)
        while True:
            yield self._round(search, seconds)
            seconds = min(2 * seconds, _LONGEST_ROUND)

    def _round(self, search: SiteTours, seconds: float) -> Iterator[float]:
        """A round that gains nothing lowers the share of the next."""
        standing, before, share = self.standing, self.standing.upper_bound, self._improver.share
        found = yield from search.run(seconds)
        if found and (tour := standing.tours.tour_in_time(*found, self._incumbent.budget)):
            yield from standing.polish(tour)
        self._improver.share = (
            1.0 if standing.upper_bound < before else max(share / 2, _MINOR_SHARE)
        )


@cache
def warm_up() -> None:
    """Runs each kernel once."""
    load_free_space()
    load_site_search()
    regions = [Ball(np.array(center), 0.4) for center in ((0, 3), (5, 0), (5, 3), (2, 5))]
    mission = Mission(
        regions, State(np.zeros(2)), obstacles=[Box(np.array([1, -2]), np.array([1.5, 6]))]
    )
    space = PlanarSpace(mission)
    problem, incumbent = Problem(mission, space), Incumbent(mission, 0.01, 0.0, inf)
    search_among_walls(problem, incumbent, Options(time_limit=inf))
    load_ascent()
