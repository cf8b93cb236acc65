"""The search on an easier mission: its bounds hold for the true one, and its tours are guides."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from time import perf_counter

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.touring.problem import Problem

Search = Callable[[Problem, Incumbent, Options], None]

# A bound that no time was left for still gets so long, which proves some dozens of regions.
_LEAST_SECONDS = 0.05
# That is at most this share of the time limit.
_MOST_OVERTIME = 0.25
# So many regions are, as a rule, proven in open space within some tenths of a second.
_MOST_FOR_A_QUICK_PROOF = 60


class Relaxed(Incumbent):
    """`adopt` is given each best tour, and tells whether it was a tour of the true mission.

    It seeks `gap_share` of the wanted gap, and leaves the rest for what the true tour costs more.
    """

    def __init__(
        self,
        search: Search,
        problem: Problem,
        outer: Incumbent,
        adopt: Callable[[Tour], bool],
        gap_share: float = 1.0,
    ) -> None:
        super().__init__(
            problem.mission,
            gap_share * outer.wanted_gap,
            outer.started,
            0,
            fixed_cost=outer.fixed_cost,
        )
        self._search, self._problem, self._outer, self._adopt = search, problem, outer, adopt
        self._is_adopted, self._has_ended, self._soon = True, False, inf
        self.is_quick = problem.region_count <= _MOST_FOR_A_QUICK_PROOF
        self._seconds_run = 0.0
        self.budget = Budget(0, outer.budget.cancel, outer.report)
        outer.inner_searches.append(self)

    def run(self, options: Options, seconds: float, seconds_if_adopted: float = 0.0) -> None:
        """Searches for `seconds`, and for longer while its best tour is a true one."""
        now = perf_counter()
        self._soon = now + seconds
        self._run(options, min(self._outer.budget.deadline, now + max(seconds, seconds_if_adopted)))

    def ensure_a_bound(self, options: Options) -> None:
        """Runs briefly past the deadline, if the true mission's first tour took all the time."""
        is_wanted = self.may_lead and not self._outer.is_proven() and not self.budget.cancelled()
        seconds = min(_LEAST_SECONDS, _MOST_OVERTIME * options.time_limit) - self._seconds_run
        if is_wanted and seconds > 0:
            self._soon = perf_counter() + seconds
            self._run(options, self._soon)

    def _run(self, options: Options, deadline: float) -> None:
        began, self.budget.deadline = perf_counter(), deadline
        if self.resume is None:
            seconds = max(deadline - began, 1e-9)
            self._search(self._problem, self, replace(options, time_limit=seconds))
        else:
            self.resume()
        self._seconds_run += perf_counter() - began
        self._has_ended = not self.should_stop()

    @property
    def may_lead(self) -> bool:
        """Whether more time could make its bound the best."""
        return (
            not (self.is_proven() or self._has_ended) and self.upper_bound > self._outer.lower_bound
        )

    def offer(self, tour: Tour) -> bool:
        if is_best := super().offer(tour):
            self._is_adopted = self._adopt(tour)
        return is_best

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self._outer.raise_bound(self.lower_bound)

    def should_stop(self) -> bool:
        is_late = not self._is_adopted and perf_counter() >= self._soon
        return is_late or self._outer.is_proven() or super().should_stop()
