"""The worker that seeks better routes by annealing."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import TypeVar

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.routing.annealing.annealer import NO_RANK, Annealer, Rank
from tsp_gcs_planner.search.routing.short_tour import short_tour
from tsp_gcs_planner.search.routing.state import RoutingState
from tsp_gcs_planner.search.scheduler import THREADS
from tsp_gcs_planner.search.worker import Job, SearchState, Worker

# Temperatures are shares of a usual leg's cost. A cycle cools from the first to the last.
_FIRST_TEMPERATURE = 4.0
_LAST_TEMPERATURE = 0.02
# A cycle that begins with a good route of another's making keeps its shape at this one.
_SEED_TEMPERATURE = 0.5
# The first cycle takes so long, and each is so many times as long as the last.
_LEAST_SECONDS = 3 * SLICE
_GROWTH = 2.0
# It is also so many times as long as it takes to adopt the polished points of its route.
_TIMES_ADOPTING = 2.0
# In counted seconds for each pair of regions: the longest cycle, one that explores,
_MAX_SECONDS_PER_PAIR = 3e-4
_EXPLORING_SECONDS_PER_PAIR = 2e-6
# and the shortest that begins at the first temperature. A shorter one begins colder.
_AMPLE_SECONDS_PER_PAIR = 1e-5
# The last cycle ends before this share of the time limit, which leaves time to polish its route.
_COOLED_BY = 0.96
# With rewards, one lane explores other choices of regions until this share of the time limit.
_EXPLORING_UNTIL = 0.7
# It stays with a route that has gained, if that lacks at most this share of the best reward.
_PROMISING = 0.03
# It begins this often with the regions that the bound's flows visit, and else with a few at random.
_ALONG_FLOWS = 0.7
_MAX_RANDOM_REGIONS = 3
# The flows choose the regions that they visit more often than a share drawn from this range.
_LEAST_VISITS = (0.2, 0.8)
# A lane's best route is offered at most so often, in counted seconds for each region.
_SECONDS_BETWEEN_OFFERS = 3e-4
# Once the reward is proven, a cheaper choice of regions is sought until so many cycles find none.
_IDLE_CYCLES = 12

T = TypeVar("T")


@dataclass
class _Lane:
    """Its cycle runs between two times of the search's pace."""

    annealer: Annealer
    begin: float = 0.0
    end: float = 0.0
    first_temperature: float = _FIRST_TEMPERATURE
    first_rank: Rank = NO_RANK
    offered_rank: Rank = NO_RANK
    offered_at: float = 0.0

    def restart(self, visits: Indices) -> None:
        self.annealer.start(visits)
        self.offered_rank = NO_RANK

    def temperature(self, now: float) -> float:
        done = min(1.0, (now - self.begin) / (self.end - self.begin))
        return self.first_temperature * (_LAST_TEMPERATURE / self.first_temperature) ** done


class RouteAnnealing(Worker):
    """Each lane cools in ever longer cycles, which as a rule begin at the best route so far."""

    phase = "routing"
    needs_tour = False
    is_thread_safe = True

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._shared = shared = state.shared(RoutingState)
        self._has_rewards = self.incumbent.objective.rewards is not None
        self._pairs, seed = shared.problem.region_count**2, state.options.seed
        self._random = np.random.default_rng(seed)
        self._lanes = [
            _Lane(Annealer(shared.problem, shared.sites, seed, 1 + number))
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
        chosen, now = [self._lanes[number] for number in lanes], self.state.pace.now
        return [partial(lane.annealer.run, seconds, lane.temperature(now)) for lane in chosen]

    def report(self) -> None:
        now, count = self.state.pace.now, self._shared.problem.region_count
        for lane in self._lanes:
            is_due = now - lane.offered_at >= _SECONDS_BETWEEN_OFFERS * count
            is_due = (
                is_due or self.incumbent.budget.spent()
            ) and lane.annealer.rank < lane.offered_rank
            if is_due or now >= lane.end:
                self._offer(lane, is_cycle_over=now >= lane.end)

    def _offer(self, lane: _Lane, is_cycle_over: bool) -> None:
        shared, visits, rank = self._shared, lane.annealer.best, lane.annealer.rank
        lane.offered_rank, lane.offered_at = rank, self.state.pace.now
        if rank <= min(one.annealer.rank for one in self._lanes):
            self._fullest = visits
        tour, is_corrected = (None, False) if rank.lacking else shared.offer_sites(visits)
        if is_cycle_over:
            if tour is not None and shared.has_extent:
                self._paid_for(shared.polish(tour))
            self._end_cycle()
            self._begin_cycle(lane)
        elif is_corrected:
            lane.restart(visits)

    def _end_cycle(self) -> None:
        """A new best tour lends its points to the sites. A proven reward may end the search."""
        shared, pace, best = self._shared, self.state.pace, self.incumbent.tour
        if best is None:
            return
        self._idle_cycles = self._idle_cycles + 1 if best is self._last_tour else 0
        has_time = pace.left > shared.seconds_to_adopt and not self.incumbent.budget.spent()
        if best is not self._last_tour and shared.has_extent and has_time:
            self._paid_for(shared.sites.move_to(best))
            for lane in (lane for lane in self._lanes if lane.end > pace.now):
                lane.restart(lane.annealer.current)
        self._last_tour = best
        if self._has_rewards and self.incumbent.is_reward_proven():
            is_settled = shared.visits_all_it_may(best) or self._idle_cycles >= _IDLE_CYCLES
            self.state.is_finished |= is_settled

    def _begin_cycle(self, lane: _Lane) -> None:
        pace, shared, best = self.state.pace, self._shared, self.incumbent.tour
        seconds, hottest = _GROWTH * (lane.end - lane.begin), inf
        visits = self._fullest if best is None else shared.sites.nearest(best)
        may_explore = self._has_rewards and best and pace.now < _EXPLORING_UNTIL * pace.end
        if shared.seeds:
            visits, hottest = shared.seeds.pop(), _SEED_TEMPERATURE
        elif may_explore and lane is self._lanes[-1]:
            visits = lane.annealer.best
            if not self._is_promising(lane):
                visits, hottest = self._other_choice()
                seconds = _EXPLORING_SECONDS_PER_PAIR * self._pairs
        left = _COOLED_BY * pace.end - pace.now
        seconds = left if left < (1 + _GROWTH) * seconds else seconds
        least = max(_LEAST_SECONDS, min(left, _TIMES_ADOPTING * shared.seconds_to_adopt))
        seconds = max(least, min(seconds, _MAX_SECONDS_PER_PAIR * self._pairs))
        lane.begin, lane.end = pace.now, pace.now + seconds
        share = min(1.0, seconds / (_AMPLE_SECONDS_PER_PAIR * self._pairs))
        lane.first_temperature = np.clip(_FIRST_TEMPERATURE * share, 4 * _LAST_TEMPERATURE, hottest)
        lane.restart(visits)
        lane.first_rank = lane.annealer.rank

    def _is_promising(self, lane: _Lane) -> bool:
        rank, enough = lane.annealer.rank, (1 - _PROMISING) * self.incumbent.reward
        return rank[:2] < lane.first_rank[:2] and -rank.minus_reward >= enough

    def _other_choice(self) -> tuple[Indices, float]:
        """Sites to begin with, and the highest temperature that suits them."""
        shared, random = self._shared, self._random
        if shared.visits is not None and random.random() < _ALONG_FLOWS:
            regions = np.flatnonzero(shared.visits > random.uniform(*_LEAST_VISITS))
            shared.visits, steps = (
                None,
                short_tour(shared, regions, inf, int(random.integers(1 << 30))),
            )
            return self._paid_for(steps), _SEED_TEMPERATURE
        regions = random.permutation(np.flatnonzero(shared.may_visit))
        return shared.sites.first_site[regions[: 1 + random.integers(_MAX_RANDOM_REGIONS)]], inf

    def _paid_for(self, steps: Generator[float, None, T]) -> T:
        """Does work between two rounds, whose counted time the search's pace must know of."""
        while True:
            try:
                self.state.pace.tick(next(steps))
            except StopIteration as end:
                return end.value
