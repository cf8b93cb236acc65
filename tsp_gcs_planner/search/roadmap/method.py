"""`auto` and `branch_and_bound` among obstacles in any dimension but two.

The open-space search gives a floor and a first order. Then workers take turns: each is a generator
that yields the seconds that it counted, so a run can be repeated.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from math import inf
from time import perf_counter

import numpy as np

from tsp_gcs_planner.freespace.solid import scene
from tsp_gcs_planner.freespace.solid.space import SolidSpace
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.portfolio.auto import search_auto
from tsp_gcs_planner.search.relaxed import Relaxed
from tsp_gcs_planner.search.roadmap import visibility
from tsp_gcs_planner.search.roadmap.bounds import LegBounds, bound_whole_tour
from tsp_gcs_planner.search.roadmap.connection import connect
from tsp_gcs_planner.search.roadmap.covers import Covers
from tsp_gcs_planner.search.roadmap.lifting import lift_tour
from tsp_gcs_planner.search.roadmap.path import Path
from tsp_gcs_planner.search.roadmap.router import Router
from tsp_gcs_planner.search.roadmap.standing import ROUGH, Standing
from tsp_gcs_planner.search.roadmap.targets import Targets
from tsp_gcs_planner.search.tours import sites as site_search
from tsp_gcs_planner.touring.problem import Problem

# For so many regions the open-space search first gets these shares of the time: the more there are,
# the more the order matters beside the detours.
_OPEN_SHARES = ((50, 500), (0.1, 0.5))
_SHADOW_SHARE = 0.4
# The open-space search's strong bounds take about so long to start.
_LEAST_OPEN_SECONDS = 0.3
# With few regions they get so many times as long, since they are likely to end in a proof.
_LONGER_FOR_A_PROOF = 2
# Their shares of the wanted gap. Detours use up more of it than a shadow's climbs do.
_OPEN_GAP, _SHADOW_GAP = 0.1, 0.5
# Shares are of at most so many seconds, since a time limit may be infinite.
_LONGEST_PLANNED = 60.0
# The easier missions get this last share too, if they have not ended and could give the best bound.
_LAST_SHARE, _MOST_OF_THE_REST = 0.25, 0.8
# The tree of whole tours branches on the order, so it is for few regions.
_MOST_FOR_TREE = 30
# A spanning tree needs three regions, and takes time quadratic in them.
_LEAST_FOR_LEGS, _MOST_FOR_LEGS = 3, 400
# An order that is asked for after the search is shortened for so long.
_SECONDS_PER_ORDER = 0.05


def search_roadmap(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    """The mission's ends must be free. Raises NoWayFound."""
    assert isinstance(problem.space, SolidSpace)
    incumbent.method, incumbent.phase = "branch_and_bound", "finding a first tour"
    search = _Search(problem, problem.space, incumbent, options)
    problem.tour_in_order = search.tour_in_order
    search.start()
    incumbent.phase, incumbent.resume = "routing round obstacles", search.go_on
    search.go_on()


class _Search:
    def __init__(
        self, problem: Problem, space: SolidSpace, incumbent: Incumbent, options: Options
    ) -> None:
        self._problem, self._incumbent, self._options = problem, incumbent, options
        self._targets = Targets(problem.mission, space)
        self._router = Router(self._targets, incumbent.budget, np.random.default_rng(options.seed))
        self._standing = Standing(self._router, incumbent)
        self._open = Relaxed(search_auto, problem, incumbent, self._adopt, _OPEN_GAP)
        self._followed: Tour | None = None
        self._flat: Relaxed | None = None
        if (shadow := space.shadow) is not None:
            from tsp_gcs_planner.search.walls.method import search_among_walls

            flat = Problem(shadow.mission(problem.mission), shadow.space)
            self._flat = Relaxed(search_among_walls, flat, incumbent, lambda _: False, _SHADOW_GAP)
        self._hints = np.empty((0, problem.mission.dimension))
        self._clocks: dict[Iterator[float], float] | None = None

    def _adopt(self, tour: Tour) -> bool:
        """Offers an open-space tour that is free."""
        points, free = self._targets.scene.lift(tour.waypoints)
        if is_free := bool(free.all() and self._targets.scene.sees(points[:-1], points[1:]).all()):
            self._incumbent.offer(tour)
            self._router.may_give_up = True
        return is_free

    def _follow_open(self) -> None:
        tour = self._open.tour
        if tour is not None and tour is not self._followed and not self._is_over():
            self._followed = tour
            if (path := _mended(self._router, tour)) is not None:
                self._standing.polish(path)
            elif self._standing.good:
                self._standing.polish(self._standing.good[0])

    def _search_open_space(self) -> None:
        if self._open.may_lead and not self._is_over():
            limit, share = self._options.time_limit, np.interp(self._targets.count, *_OPEN_SHARES)
            least = min(_LEAST_OPEN_SECONDS, limit / 3)
            least *= _LONGER_FOR_A_PROOF if self._open.is_quick else 1
            self._open.run(self._options, max(share * min(limit, _LONGEST_PLANNED), least), inf)

    def _search_shadow(self, seconds: float) -> None:
        """Lifts the planar search's best tour."""
        if self._flat is None or not self._flat.may_lead or self._is_over():
            return
        assert self._targets.space.shadow is not None
        self._flat.run(self._options, seconds)
        if self._flat.tour is not None:
            path = lift_tour(self._targets, self._targets.space.shadow, self._flat.tour)
            if path is not None:
                self._hints = path.points
                if (path := self._router.mend(path)) is not None:
                    self._standing.polish(path)

    def _is_over(self) -> bool:
        return self._incumbent.tour is not None and self._incumbent.should_stop()

    def tour_in_order(self, order: Indices) -> Tour:
        """A good tour in an order that obeys the rules, or else the best tour."""
        budget = replace(self._incumbent.budget, deadline=perf_counter() + _SECONDS_PER_ORDER)
        router = Router(self._targets, budget, self._router.rng)
        path = _mended(router, self._problem.tour_near(order, budget))
        if path is None:
            assert self._incumbent.tour is not None
            return self._incumbent.tour
        return router.shortener.shorten(path, *ROUGH).tour(self._targets.mission)

    def start(self) -> None:
        """Finds any tour at once, and then good ones from the two easier missions."""
        incumbent, options, space = self._incumbent, self._options, self._targets.space
        if incumbent.warm_start is not None:
            self._open.offer(self._problem.tour_near(incumbent.warm_start, incumbent.budget))
            self._follow_open()
        self._open.run(options, 0.0, inf)
        if self._open.is_quick:
            # Among very many obstacles the first tour may take all the time.
            self._search_open_space()
        if incumbent.tour is None and space.shadow is not None and space.shadow.has_walls:
            self._search_shadow(0.0)
        if incumbent.tour is None:
            tour = self._open.tour
            assert tour is not None
            path = _mended(self._router, tour) or connect(self._router, tour.order, self._hints)
            self._standing.offer(self._router.shortener.straighten(path))
        if not self._open.is_quick:
            self._search_open_space()
        self._search_shadow(_SHADOW_SHARE * min(options.time_limit, _LONGEST_PLANNED))
        self._follow_open()
        self._open.ensure_a_bound(options)

    def go_on(self) -> None:
        incumbent, options = self._incumbent, self._options
        self._follow_open()
        if incumbent.should_stop() or not self._standing.good:
            return
        if self._clocks is None:
            self._clocks = dict.fromkeys(self._workers(), 0.0)
        clocks, seconds = self._clocks, incumbent.budget.seconds_left()
        self._take_turns(clocks, perf_counter() + (1 - _LAST_SHARE) * seconds)
        self._search_shadow(
            _MOST_OF_THE_REST * min(incumbent.budget.seconds_left(), _LONGEST_PLANNED)
        )
        if self._open.may_lead and not incumbent.should_stop():
            self._open.run(options, _MOST_OF_THE_REST * incumbent.budget.seconds_left())
            self._follow_open()
        self._take_turns(clocks, inf)

    def _workers(self) -> list[Iterator[float]]:
        targets, covers = self._targets, Covers(self._targets)
        workers = [self._standing.improve()]
        if targets.count <= _MOST_FOR_TREE:
            workers.append(
                bound_whole_tour(targets, covers, self._incumbent, self._standing.follow)
            )
        if _LEAST_FOR_LEGS <= targets.count <= _MOST_FOR_LEGS:
            workers.append(
                LegBounds(self._problem, targets, covers).run(
                    self._incumbent, self._standing.follow_leg
                )
            )
        return workers

    def _take_turns(self, clocks: dict[Iterator[float], float], until: float) -> None:
        while clocks and perf_counter() < until and not self._incumbent.should_stop():
            worker = min(clocks, key=clocks.__getitem__)
            if (seconds := next(worker, None)) is None:
                del clocks[worker]
            else:
                clocks[worker] += seconds


def _mended(router: Router, tour: Tour) -> Path | None:
    """A free path in the order of an open-space tour, through its points where they are free."""
    visits = router.targets.sites_at(tour.order, tour.points)
    if len(visits.points) < len(tour.order):
        return None
    return router.mend(router.targets.with_ends(visits))


@cache
def warm_up() -> None:
    site_search.warm_up()
    visibility.warm_up()
    scene.warm_up()


def warm_up_for(space: SolidSpace) -> None:
    """Only a world with a shadow needs the planar search."""
    if space.shadow is not None:
        from tsp_gcs_planner.search.walls import method as walls

        walls.warm_up()
