"""The workers that seek routes: a first one, and then better ones by annealing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.cancelling import cancellable
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.routing.annealing.annealer import Annealer
from tsp_gcs_planner.search.routing.state import RoutingState, RoutingWorker
from tsp_gcs_planner.search.scheduler import THREADS
from tsp_gcs_planner.search.worker import URGENT, Job, SearchState, Steps, Worker

# A first route is mended so many times at most, as its paths turn out longer than the table said.
_MAX_CORRECTIONS = 30
# Temperatures are shares of a usual leg's cost. A cycle cools from the first to the last.
_FIRST_TEMPERATURE = 1.0
_LAST_TEMPERATURE = 0.01
# With less counted time than this for each pair of regions, a cycle begins colder.
_AMPLE_SECONDS_PER_PAIR = 2e-5
# The first cycle takes so many slices, and each is so many times as long as the last, to a limit.
_FIRST_SLICES = 3
_GROWTH = 2.0
_MAX_CYCLE_SECONDS_PER_PAIR = 3e-4
# The last cycle ends before this share of the time limit, which leaves time to polish its route.
_COOLED_BY = 0.96
# A lane's best route is offered at most so often, in counted seconds for each region.
_SECONDS_BETWEEN_OFFERS = 3e-4
# Once the reward is proven, a cheaper choice of regions is sought until so many cycles find none.
_IDLE_CYCLES = 8


class FirstRoute(RoutingWorker):
    """Measures the table of sites, and inserts the regions one by one, or mends a warm start."""

    phase = "finding a first tour"

    def shares(self) -> Sequence[float]:
        return (URGENT,)

    def steps(self) -> Steps:
        shared, sites, warm_start = self.shared, self.shared.sites, self.incumbent.warm_start
        yield from cancellable(sites.measure(), shared.budget)
        annealer = Annealer(shared.problem, sites, self.state.options.seed, 0)
        visits = np.empty(0, np.int64) if warm_start is None else sites.first_site[warm_start]
        for _ in cancellable(range(_MAX_CORRECTIONS), shared.budget):
            seconds = annealer.start(visits) + annealer.run(SLICE / 4, _LAST_TEMPERATURE)
            tour, is_corrected = shared.offer_sites(visits := annealer.best)
            if self.incumbent.tour is not None or not is_corrected:
                break
            yield seconds
        shared.first_route = visits
        if tour is not None and self.incumbent.tour is None:
            yield from shared.polish(tour)
        yield seconds


@dataclass
class _Lane:
    """Its cycle runs between two times of the search's pace."""

    annealer: Annealer
    begin: float = 0.0
    end: float = 0.0
    first_temperature: float = _FIRST_TEMPERATURE
    offered_rank: tuple[float, float, float] = (inf, 0.0, 0.0)
    offered_at: float = 0.0


class RouteAnnealing(Worker):
    """Each lane cools in ever longer cycles, which begin at the best route that any has found."""

    phase = "routing"
    needs_tour = False
    is_thread_safe = True

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._shared = shared = state.shared(RoutingState)
        self._pairs = shared.problem.region_count**2
        self._lanes = [
            _Lane(Annealer(shared.problem, shared.sites, state.options.seed, 1 + number))
            for number in range(THREADS)
        ]
        self._idle_cycles, self._last_tour = 0, self.incumbent.tour
        # Where to begin while there is no tour: the route that lacks the fewest regions.
        self._fullest = shared.first_route
        for lane in self._lanes:
            self._begin_cycle(lane)

    def shares(self) -> Sequence[float]:
        return (1.0,) * len(self._lanes)

    def jobs(self, lanes: Sequence[int], seconds: float) -> list[Job]:
        chosen = [self._lanes[number] for number in lanes]
        return [partial(lane.annealer.run, seconds, self._temperature(lane)) for lane in chosen]

    def _temperature(self, lane: _Lane) -> float:
        done = min(1.0, (self.state.pace.now - lane.begin) / (lane.end - lane.begin))
        return lane.first_temperature * (_LAST_TEMPERATURE / lane.first_temperature) ** done

    def report(self) -> None:
        now, count = self.state.pace.now, self._shared.problem.region_count
        for lane in self._lanes:
            is_over = now >= lane.end
            is_due = now - lane.offered_at >= _SECONDS_BETWEEN_OFFERS * count
            if is_over or (lane.annealer.rank < lane.offered_rank and is_due):
                self._offer(lane, is_over)

    def _offer(self, lane: _Lane, is_over: bool) -> None:
        """Begins a new cycle if this one is over, or if the table has changed."""
        shared, incumbent, visits = self._shared, self.incumbent, lane.annealer.best
        lane.offered_rank, lane.offered_at = lane.annealer.rank, self.state.pace.now
        tour, is_corrected = None, False
        if lane.annealer.rank[0] == 0:
            tour, is_corrected = shared.offer_sites(visits)
        if lane.annealer.rank <= min(one.annealer.rank for one in self._lanes):
            self._fullest = visits
        if is_over and tour is not None:
            self._polish(tour)
        if is_over:
            self._idle_cycles = self._idle_cycles + 1 if incumbent.tour is self._last_tour else 0
            self._last_tour = incumbent.tour
            self._begin_cycle(lane)
            has_options = incumbent.objective.rewards is not None
            if has_options and incumbent.tour is not None and incumbent.is_reward_proven():
                has_all = shared.visits_all_it_may(incumbent.tour)
                self.state.is_finished |= has_all or self._idle_cycles >= _IDLE_CYCLES
        elif is_corrected:
            self._restart(lane, visits)

    def _polish(self, tour: Tour) -> None:
        """A polished tour that is the best lends its points to the sites."""
        shared = self._shared
        seconds = sum(shared.polish(tour))
        if shared.has_extent and self.incumbent.tour not in (None, self._last_tour):
            seconds += sum(shared.sites.move_to(self.incumbent.tour))  # type: ignore
            for lane in self._lanes:
                if lane.end > self.state.pace.now:
                    self._restart(lane, lane.annealer.current)
        self.state.pace.tick(seconds)

    def _restart(self, lane: _Lane, visits: Indices) -> None:
        lane.annealer.start(visits)
        lane.offered_rank = (inf, 0.0, 0.0)

    def _begin_cycle(self, lane: _Lane) -> None:
        pace, shared, best = self.state.pace, self._shared, self.incumbent.tour
        longest = max(_FIRST_SLICES * SLICE, _MAX_CYCLE_SECONDS_PER_PAIR * self._pairs)
        seconds = np.clip(_GROWTH * (lane.end - lane.begin), _FIRST_SLICES * SLICE, longest)
        left = _COOLED_BY * pace.end - pace.now
        if left < (1 + _GROWTH) * seconds:
            seconds = max(min(left, longest), _FIRST_SLICES * SLICE)
        lane.begin, lane.end = pace.now, pace.now + seconds
        share = min(1.0, seconds / (_AMPLE_SECONDS_PER_PAIR * self._pairs)) ** 0.5
        lane.first_temperature = max(_FIRST_TEMPERATURE * share, 3 * _LAST_TEMPERATURE)
        visits = self._fullest if best is None else shared.sites.nearest(best)
        self._restart(lane, shared.seeds.pop() if shared.seeds else visits)
