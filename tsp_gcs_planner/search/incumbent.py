"""The best tour and the best bound so far, which every method reports to."""

from collections.abc import Callable
from math import inf
from threading import get_ident

import numpy as np

from tsp_gcs_planner.budget import Budget, CancelSignal, clock
from tsp_gcs_planner.guard.faults import report_fault
from tsp_gcs_planner.guard.tours import bound_fault, form_fault, reward_fault
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Progress, Tour
from tsp_gcs_planner.rules.registry import rule_fault
from tsp_gcs_planner.search.objective import Objective

# So many other tours are kept, for the trajectory to choose among and the guard to fall back on.
_RUNNERS_UP = 8
# Progress is reported this soon after an improvement,
_SECONDS_BETWEEN_IMPROVEMENTS = 0.02
# and this often without one, so that a caller can tell that the search is alive.
_SECONDS_BETWEEN_HEARTBEATS = 0.25

_NO_REGIONS = frozenset[int]()


class Incumbent:
    """Keeps what one search has found, in the mission's units, and reports its progress.

    `lower_bound` holds for tours that visit the regions of `tour`, and `reward_bound` for all.
    `warm_tour` is the best tour offered in the order `warm_start`. Only the thread that made an
    incumbent may change it.
    """

    def __init__(
        self,
        mission: Mission,
        objective: Objective,
        started: float = 0.0,
        deadline: float = inf,
        progress: Callable[[Progress], None] | None = None,
        cancel: CancelSignal | None = None,
    ) -> None:
        self.mission, self.objective, self.started = mission, objective, started
        self.wanted_gap = objective.wanted_gap
        self.budget = Budget(deadline, cancel, progress and self.report)
        self.tour: Tour | None = None
        self.runners_up: list[Tour] = []
        self.warm_start: Indices | None = None
        self.warm_tour: Tour | None = None
        self.lower_bound, self.gap = 0.0, 1.0
        self.reward, self.reward_bound = 0.0, objective.reward()
        # Each bound on the cost, by the optional regions that it takes to be visited.
        self._bounds: dict[frozenset[int], float] = {}
        self.trusts_bounds = True
        self.phase = "starting"
        self.method = ""
        self.solver: str | None = None
        self.bounded_cost: float | None = None
        self.out_of_memory = False
        self.notes: list[str] = []
        self._checks_rules = True
        self._progress, self._thread = progress, get_ident()
        self._reported_at, self._improved = -inf, False

    def relaxed(self, mission: Mission, gap_share: float) -> "Incumbent":
        """For a search of an easier problem, with this one's budget and notes, and no rules."""
        fixed_cost = self.objective.fixed_cost
        if self.mission.is_routed:
            fixed_cost += mission.dwell_cost - self.mission.dwell_cost
        objective = Objective(gap_share * self.wanted_gap, fixed_cost)
        inner = Incumbent(mission, objective, self.started)
        inner.budget, inner.notes, inner._checks_rules = self.budget, self.notes, False
        return inner

    @property
    def upper_bound(self) -> float:
        return inf if self.tour is None else self.tour.cost

    @property
    def cutoff(self) -> float:
        return inf if self.tour is None else self.objective.cutoff(self.tour.cost)

    @property
    def tours(self) -> list[Tour]:
        """The best tour and the runners-up, best first."""
        return [] if self.tour is None else [self.tour, *self.runners_up]

    def offer(self, tour: Tour) -> bool:
        """Takes a tour unless it is malformed or breaks a rule. Tells whether it is the best."""
        fault = form_fault(self.mission, tour)
        if fault is None and self._checks_rules:
            fault = rule_fault(self.mission, tour)
        if fault:
            report_fault(fault, "that tour is refused", self.notes)
            return False
        is_warm = self.warm_start is not None and np.array_equal(tour.order, self.warm_start)
        if is_warm and (self.warm_tour is None or tour.cost < self.warm_tour.cost):
            self.warm_tour = tour
        is_first, rank = self.tour is None, self.objective.rank
        is_best = rank(tour) < (-self.reward, self.upper_bound)
        loser = self.tour if is_best else tour
        if loser is not None:
            self.runners_up.append(loser)
            self.runners_up.sort(key=rank)
            del self.runners_up[_RUNNERS_UP:]
        if is_best:
            self.tour, self.reward = tour, self.objective.reward(tour.order)
            self._update_gap()
            self.report(now=is_first)
        return is_best

    def raise_bound(self, bound: float, visiting: Indices | None = None) -> None:
        """Takes a bound that is proven for every tour, or for all that are `visiting` these."""
        key = _NO_REGIONS if visiting is None else self._optional_of(visiting)
        if bound > self._bounds.get(key, 0.0) and self.trusts_bounds:
            self._bounds[key] = float(bound)
            self._update_gap()
            self.report()

    def bound_for(self, tour: Tour | None) -> float:
        """For all tours that visit the same regions."""
        if tour is None or self.objective.rewards is None:
            return self._bounds.get(_NO_REGIONS, 0.0)
        visited = self._optional_of(tour.order)
        return max([0.0, *(bound for key, bound in self._bounds.items() if key <= visited)])

    def _optional_of(self, order: Indices) -> frozenset[int]:
        return frozenset(order[self.mission.is_optional[order]].tolist())

    def lower_reward_bound(self, bound: float) -> None:
        """Takes a reward that is proven to be no less than any tour's."""
        if bound < self.reward_bound and self.trusts_bounds:
            self.reward_bound = float(bound)
            self._update_gap()
            self.report()

    def drop_bounds(self) -> None:
        """One false bound casts doubt on those before and after it, so all are dropped."""
        self._bounds, self.reward_bound, self.trusts_bounds = {}, self.objective.reward(), False
        self._update_gap()

    def _update_gap(self) -> None:
        """A bound that is above the tour by more than rounding is false."""
        self._improved, self.lower_bound = True, self.bound_for(self.tour)
        if self.tour is None:
            return
        fault = bound_fault(self.mission, self.tour, self.lower_bound)
        if fault := fault or reward_fault(self.reward, self.reward_bound):
            self.drop_bounds()
            report_fault(fault, "the bound is dropped", self.notes)
        self.lower_bound = min(self.lower_bound, self.tour.cost)
        self.reward_bound = max(self.reward_bound, self.reward)
        self.gap = self.objective.gap(self.tour.cost, self.lower_bound)

    def reach_memory_cap(self) -> None:
        self.out_of_memory = True
        note = "the search reached its memory cap, which limits the bound"
        if note not in self.notes:
            self.notes.append(note)

    def is_proven(self) -> bool:
        return self.tour is not None and self.gap <= self.wanted_gap and self.is_reward_proven()

    def is_reward_proven(self) -> bool:
        return self.reward >= self.reward_bound * (1 - self.wanted_gap)

    def should_stop(self) -> bool:
        """Whether the gap is closed, the time is up or the caller has cancelled."""
        return self.is_proven() or self.budget.spent()

    def stop_reason(self) -> str:
        if self.is_proven():
            return "gap_reached"
        if self.budget.cancelled():
            return "cancelled"
        if self.budget.seconds_left() == 0:
            return "time_limit"
        return "memory_limit" if self.out_of_memory else "finished"

    def report(self, now: bool = False) -> None:
        """Calls the progress callback if that is due. On any other thread it does nothing."""
        if self._progress is None or get_ident() != self._thread:
            return
        time = clock.now()
        pause = _SECONDS_BETWEEN_IMPROVEMENTS if self._improved else _SECONDS_BETWEEN_HEARTBEATS
        if now or time - self._reported_at >= pause:
            self._reported_at, self._improved = time, False
            self._progress(self._snapshot(time))

    def _snapshot(self, time: float) -> Progress:
        tour = self.tour
        return Progress(
            upper_bound=self.objective.value(self.upper_bound),
            lower_bound=self.objective.value(self.lower_bound),
            gap=self.gap,
            elapsed=time - self.started,
            phase=self.phase,
            order=() if tour is None else self.mission.ids_of(tour.order),
            points=np.empty((0, self.mission.dimension)) if tour is None else tour.points,
            reward=self.reward,
            reward_bound=self.reward_bound,
        )
