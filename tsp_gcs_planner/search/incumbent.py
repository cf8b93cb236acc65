"""The best tour and the best bound so far, which every method reports to."""

from collections.abc import Callable
from math import inf
from time import perf_counter

import numpy as np

from tsp_gcs_planner.budget import Budget, CancelSignal
from tsp_gcs_planner.guard.alarm import sound_alarm
from tsp_gcs_planner.guard.form import form_fault
from tsp_gcs_planner.guard.tours import bound_fault
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Progress, Tour, relative_gap

# Rounding keeps a proof from closing further than this.
SMALLEST_GAP = 1e-7
_RUNNERS_UP = 8
_SECONDS_BETWEEN_IMPROVEMENTS = 0.02
_SECONDS_BETWEEN_HEARTBEATS = 0.25


class Incumbent:
    """Keeps the state of one search, in the mission's units, and reports its progress.

    Tours and bounds are of travel alone. `fixed_cost` is what every plan costs besides, such as its
    dwells; `gap` and the progress include it. `warm_start` is an order of all the regions, for a
    search that makes its own first tour, and `warm_tour` the best tour offered in that order.

    A search that can go on where its deadline stopped it sets `resume`.

    Only the thread that called `plan` may use it.
    """

    def __init__(
        self,
        mission: Mission,
        gap: float,
        started: float,
        deadline: float,
        progress: Callable[[Progress], None] | None = None,
        cancel: CancelSignal | None = None,
        *,
        fixed_cost: float = 0.0,
        warm_start: Indices | None = None,
    ) -> None:
        self.mission, self.fixed_cost, self.warm_start = mission, fixed_cost, warm_start
        self.wanted_gap = max(gap, SMALLEST_GAP)
        self.started = started
        self.budget = Budget(deadline, cancel, self.report)
        self.tour: Tour | None = None
        self.warm_tour: Tour | None = None
        self.resume: Callable[[], None] | None = None
        self.inner_searches: list[Incumbent] = []
        self.runners_up: list[Tour] = []
        self.lower_bound = 0.0
        self.phase = "starting"
        self.method = ""
        self.solver: str | None = None
        self.bounded_cost: float | None = None
        self.out_of_memory = False
        self.refusals = 0
        self.notes: list[str] = []
        self._trusts_bounds = True
        self._progress = progress
        self._reported_at = -inf
        self._improved = False

    @property
    def upper_bound(self) -> float:
        return inf if self.tour is None else self.tour.cost

    @property
    def gap(self) -> float:
        if self.tour is None:
            return 1.0
        return relative_gap(self.tour.cost + self.fixed_cost, self.lower_bound + self.fixed_cost)

    @property
    def tours(self) -> list[Tour]:
        """The best tour and the runners-up, cheapest first."""
        return [] if self.tour is None else [self.tour, *self.runners_up]

    def offer(self, tour: Tour) -> bool:
        """Takes a tour unless its form is wrong, and tells whether it is the best so far."""
        if fault := form_fault(self.mission, tour):
            self.refusals += 1
            sound_alarm(fault, "that tour is refused", self.notes)
            return False
        is_warm = self.warm_start is not None and np.array_equal(tour.order, self.warm_start)
        if is_warm and (self.warm_tour is None or tour.cost < self.warm_tour.cost):
            self.warm_tour = tour
        first, better = self.tour is None, tour.cost < self.upper_bound
        loser = self.tour if better else tour
        if loser is not None:
            self.runners_up.append(loser)
            self.runners_up.sort(key=lambda other: other.cost)
            del self.runners_up[_RUNNERS_UP:]
        if better:
            self.tour, self._improved = tour, True
            self._check_bound()
            self.report(now=first)
        return better

    def raise_bound(self, bound: float) -> None:
        """Takes a lower bound, which must be proven for every tour of the mission."""
        if bound > self.lower_bound and self._trusts_bounds:
            self.lower_bound, self._improved = float(bound), True
            self._check_bound()
            self.report()

    def _check_bound(self) -> None:
        """One false bound casts doubt on those before and after it, so all are dropped."""
        if self.tour is None or self.lower_bound <= self.tour.cost:
            return
        fault = bound_fault(self.mission, self.tour, self.lower_bound)
        self.lower_bound = 0.0 if fault else self.tour.cost
        if fault:
            self._trusts_bounds = False
            sound_alarm(fault, "the bound is dropped", self.notes)

    def is_proven(self) -> bool:
        return self.tour is not None and self.gap <= self.wanted_gap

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

    def release(self) -> None:
        """Frees the memory of the paused searches at once. They refer back to their incumbents."""
        self.resume = None
        for inner in self.inner_searches:
            inner.release()

    def report(self, now: bool = False) -> None:
        """Calls the progress callback if it is due: soon after an improvement, else as a pulse."""
        if self._progress is None:
            return
        time = perf_counter()
        pause = _SECONDS_BETWEEN_IMPROVEMENTS if self._improved else _SECONDS_BETWEEN_HEARTBEATS
        if now or time - self._reported_at >= pause:
            self._reported_at, self._improved = time, False
            self._progress(self._snapshot(time))

    def _snapshot(self, time: float) -> Progress:
        tour = self.tour
        return Progress(
            upper_bound=self.upper_bound + self.fixed_cost,
            lower_bound=self.lower_bound + self.fixed_cost,
            gap=self.gap,
            elapsed=time - self.started,
            phase=self.phase,
            order=() if tour is None else self.mission.ids_of(tour.order),
            points=np.empty((0, self.mission.dimension)) if tour is None else tour.points,
        )
