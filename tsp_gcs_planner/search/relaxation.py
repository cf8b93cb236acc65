"""A worker that searches an easier problem, such as one without the obstacles.

Its bounds hold for the true problem. Its best tour may be a true one. If not, it is a guide, along
which a true one is sought.
"""

from collections.abc import Iterable, Sequence
from contextlib import closing

from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.engine import nested_search
from tsp_gcs_planner.search.worker import URGENT, SearchState, Steps, StepWorker
from tsp_gcs_planner.touring.problem import Problem

# Its share of the time while its bound could still become the best.
_SHARE = 0.25
# This is time enough to prove some dozens of regions. It comes before the first true tour, which
# could take all the time.
_BRIEF_SECONDS = 0.05
# That is at most this share of the time limit.
_MAX_BRIEF_SHARE = 0.25
# Up to so many regions, a proof in open space takes at most so many seconds, as a rule.
_MAX_REGIONS_FOR_A_QUICK_PROOF = 60
_QUICK_PROOF_SECONDS = 0.6
# A quick proof may take this share of the time limit, which leaves the rest for true tours.
_MAX_PROOF_SHARE = 0.5
# With too many regions for one, the bound stays about this share under the best tour.
_USUAL_GAP = 0.02
# Head starts are shares of at most so many seconds, since a time limit may be infinite.
_MAX_PLANNED_SECONDS = 60.0


class Relaxation(StepWorker):
    """It runs alone during its head start, and for as long as its best tour is a true one."""

    phase = "finding a first tour"
    needs_tour = False
    # It seeks this share of the wanted gap, and leaves the rest for what a true tour costs more.
    gap_share = 1.0

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._search = nested_search(state, self.easier_problem(), self.gap_share)
        self._inner = self._search.state.incumbent
        self.planned_seconds = min(state.options.time_limit, _MAX_PLANNED_SECONDS)
        self.is_quick = self.problem.region_count <= _MAX_REGIONS_FOR_A_QUICK_PROOF
        self.proof_seconds = min(_QUICK_PROOF_SECONDS, _MAX_PROOF_SHARE * self.planned_seconds)
        self._is_tour_true, self._is_starting = False, True
        self._unfollowed: Tour | None = None

    def easier_problem(self) -> Problem:
        return self.problem.without_obstacles()

    def head_start(self) -> float:
        """The counted time up to which it runs alone."""
        return min(_BRIEF_SECONDS, _MAX_BRIEF_SHARE * self.planned_seconds)

    def as_own(self, tour: Tour) -> Tour:
        """A tour of the easier problem, with its cost in this one."""
        return tour

    def is_true(self, tour: Tour) -> bool:
        return self.state.travel.is_free(tour)

    def tours_along(self, guide: Tour) -> Iterable[Tour]:
        """Until there is a tour, the guides are left to `FirstFreeTour`."""
        if self.incumbent.tour is None:
            return ()
        return self.state.travel.tours_along(guide, self.incumbent.budget)

    def shares(self) -> Sequence[float]:
        is_urgent = self._is_tour_true or self._is_starting or self._has_head_start()
        return (URGENT if is_urgent else _SHARE,)

    def _has_head_start(self) -> bool:
        return self.state.pace.now < self.head_start() and not self.incumbent.budget.spent()

    def steps(self) -> Steps:
        pace, follow_at = self.state.pace, 0.0
        with closing(self._search):
            while self._may_lead():
                seconds = self._run_round()
                self._is_starting = self._inner.tour is None or self._has_head_start()
                # Following takes long, so it is done at ever longer intervals.
                if self._unfollowed and not self._is_starting and pace.now >= follow_at:
                    seconds, follow_at = seconds + self._follow(), 2 * pace.now
                yield seconds
        if self._unfollowed:
            yield self._follow()

    def _may_lead(self) -> bool:
        """Whether more time could make its bound the best."""
        if self._search.state.is_finished or self._inner.is_proven():
            return False
        hope = 1.0 if self.is_quick or self._is_tour_true else 1 - _USUAL_GAP
        return hope * self._inner.upper_bound > self.incumbent.lower_bound

    def _run_round(self) -> float:
        """Passes on what the inner search finds. Returns the counted seconds."""
        state, inner, before = self.state, self._inner, self._inner.tour
        own_time = max(self.head_start() - state.pace.now, _SHARE * state.pace.left)
        inner_pace = self._search.state.pace
        inner_pace.end = inner_pace.now + (state.pace.left if self._is_tour_true else own_time)
        seconds = self._search.run_round() or 0.0
        if inner.tour is not None and inner.tour is not before:
            self._unfollowed = state.guides[type(self)] = inner.tour
            if is_true := self.is_true(inner.tour):
                self._unfollowed = None
                self.incumbent.offer(self.as_own(inner.tour))
            # The incumbent refuses a tour that breaks a rule.
            self._is_tour_true = is_true and self.incumbent.upper_bound <= inner.tour.cost
        if self.incumbent.trusts_bounds and not inner.trusts_bounds:
            self.incumbent.drop_bounds()
        self.incumbent.raise_bound(inner.lower_bound)
        self.incumbent.out_of_memory |= inner.out_of_memory
        return seconds

    def _follow(self) -> float:
        guide, self._unfollowed = self._unfollowed, None
        assert guide is not None
        self.state.offer_while_promising(self.tours_along(guide))
        return self.state.travel.seconds_per_guide_leg * len(guide.waypoints)


class FirstFreeTour(StepWorker):
    """Makes the first tour among obstacles, from the guides. Raises NoWayFound or Cancelled."""

    needs_tour = False

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return state.incumbent.tour is None

    def shares(self) -> Sequence[float]:
        return (URGENT,)

    def steps(self) -> Steps:
        guides = [*self.state.guides.values()]
        self.incumbent.offer(self.state.travel.first_tour(guides, self.incumbent.budget))
        yield 0.0
