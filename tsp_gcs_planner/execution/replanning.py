"""Gets a plan for what is left, and decides what follows when there is none."""

from dataclasses import replace
from enum import IntEnum, auto
from math import ceil, dist, inf

import numpy as np

from tsp_gcs_planner.execution.account import Account
from tsp_gcs_planner.execution.course import Course
from tsp_gcs_planner.execution.errors import BatteryLow
from tsp_gcs_planner.execution.interfaces import (
    NothingToDrive,
    Plan,
    Planner,
    PlanRequest,
    Refusal,
)
from tsp_gcs_planner.execution.options import ExecutionOptions
from tsp_gcs_planner.execution.record import TargetState
from tsp_gcs_planner.execution.targets import TargetTracker
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import PlannerError, UnreachableRegion

# A change of the map is no fault of a target's, but one that never ceases must not hold a mission.
_LOST_PLANS_PER_TRY = 10
# A depot that is up to so many metres further away than the end is the better place to retreat to.
_METRES_FOR_A_DEPOT = 2.0


class _Concession(IntEnum):
    """What is tried, in this order, while no plan fits the budget, the battery and the windows."""

    NONE = auto()
    DROP_TARGETS = auto()
    RETREAT_TO_DEPOT = auto()
    RETREAT_TO_END = auto()


class Replanning:
    """A plan leaves the robot a reserve for its errors: a margin in each region, wider turns, and
    some of the budget.

    That may be all that is in the way, so a try has failed only once a plan without it has.
    `seconds_to_wait` is how long to leave the world to change before the next. A robot that has
    run short of something does not wait: it gives up what the plan skips.
    """

    def __init__(
        self, planner: Planner, targets: TargetTracker, account: Account, options: ExecutionOptions
    ) -> None:
        self._planner, self._targets, self._options = planner, targets, options
        self._account, self._concession, self._shortage = account, _Concession.NONE, ""
        self._has_reserve, self._failed_tries = True, 0
        self._last_order: list[str] = []
        self._lost_plans, self._least_left = 0, (inf, inf)
        self._short_trips: dict[str, set[float]] = {}
        self._end: Array | None = None
        self._has_retreated = False
        self._unfit: PlannerError = BatteryLow("the battery is down to its reserve")
        self.seconds_to_wait = 0.0

    def has_lost_too_many_plans(self, seconds_left: float) -> bool:
        """Counts one that the planner objects to, among those since the robot last got further."""
        left = len(self._targets.record.ids(TargetState.PENDING)), ceil(seconds_left)
        # With other targets than before, the count begins anew.
        if left[0] != self._least_left[0] or left < self._least_left:
            self._lost_plans, self._least_left = 0, left
        self._lost_plans += 1
        return self._lost_plans % _LOST_PLANS_PER_TRY == 0

    def note_shortage(self, cause: str, course: Course, now: float) -> None:
        """A robot that is slower than its plans must not turn back to a depot for ever."""
        record, self._shortage = self._targets.record, cause
        target = next(filter(record.is_pending, course.order), "")
        (trips := self._short_trips.setdefault(target, set())).add(record.trip_began)
        if len(trips) > self._options.max_tries:
            if target:
                self._targets.give_up([target], cause, now)
            else:
                self._concession = _Concession.RETREAT_TO_END

    def ask(self, position: Array, now: float) -> None:
        """Raises what keeps a mission from beginning, if all that it could do is retreat."""
        record, options, account = self._targets.record, self._options, self._account
        if account.battery.is_flat:
            account.needs_charge, self._shortage = True, "the battery is down to its reserve"
            self._concession = max(self._concession, _Concession.RETREAT_TO_DEPOT)
        depot = self.refuge(position) if self._concession == _Concession.RETREAT_TO_DEPOT else ""
        if self._is_retreat and not depot:
            if not record.plans:
                raise self._unfit
            self._concession = _Concession.RETREAT_TO_END
            self._targets.leave_out(record.ids(TargetState.PENDING), self._shortage, now)
        allowance = replace(
            account.allowance(now, self._has_reserve),
            may_drop_targets=self._concession == _Concession.DROP_TARGETS,
            retreats=self._is_retreat,
            depot=depot,
        )
        done = self._targets.done()
        if self._concession == _Concession.RETREAT_TO_END:
            done = list(record.outcomes)
        request = PlanRequest(done, np.array(record.home), self._last_order, allowance)
        if self._has_reserve:
            margin, factor = options.tolerances.distance, options.turning_factor
            request = request._replace(margin=margin, turning_factor=factor)
        self._planner.ask(request)

    def answer(self, now: float) -> Course | Refusal | NothingToDrive | None:
        """None while it is being planned. Raises the last refusal, if that blames no target."""
        answer = self._planner.answer()
        if isinstance(answer, Plan):
            course = Course(answer, self._targets, self._is_retreat)
            self._targets.put_back(course.planned, now)
            self._targets.leave_out(answer.result.skipped, self._shortage, now)
            if not course.skips_what_is_due:
                self._take(course, now)
                return course
            causes = [note for note in answer.result.notes if repr(self._targets.due()[0]) in note]
            error = UnreachableRegion("; ".join(causes) or "it cannot be reached")
            answer = Refusal(error, is_for_want_of_room=True, blames_targets=True)
        if isinstance(answer, Refusal):
            self._note_refusal(answer, now)
        return answer

    def refuge(self, position: Array) -> str:
        """The nearest depot, unless the end is nearer, or a retreat to one has not helped."""
        depots = self._targets.assignment.mission.depots
        distances = {depot.id: dist(depot.inner_point, position) for depot in depots}
        to_end = inf if self._end is None else dist(self._end, position) + _METRES_FOR_A_DEPOT
        nearest = min(distances, key=distances.__getitem__, default="")
        return (
            nearest if nearest and distances[nearest] <= to_end and not self._has_retreated else ""
        )

    def note_call(self, course: Course) -> None:
        """The robot is about to leave a depot."""
        self._has_retreated = course.is_retreat

    @property
    def _is_retreat(self) -> bool:
        return self._concession >= _Concession.RETREAT_TO_DEPOT

    def _take(self, course: Course, now: float) -> None:
        result = course.plan.result
        self._targets.record.plans += 1
        self._account.follow_plan(course, now)
        self._last_order = course.order
        if not course.is_retreat:
            self._end, self._has_retreated = course.plan.end, False
        # With no margin, a plan leads only to the rim of each region.
        approached = result.visited_at_center if self._has_reserve else result.order
        self._targets.follow_plan(self._last_order, approached)
        self._targets.follow_trip(course.trip)
        self._has_reserve, self._failed_tries, self._concession = True, 0, _Concession.NONE

    def _note_refusal(self, refusal: Refusal, now: float) -> None:
        is_unfit = refusal.is_over_budget or bool(self._shortage and refusal.blames_targets)
        may_be_reserve = not self._shortage if is_unfit else refusal.is_for_want_of_room
        self._has_reserve = not (self._has_reserve and may_be_reserve)
        if not self._has_reserve:
            return
        if is_unfit and self._concession < _Concession.RETREAT_TO_END:
            self._shortage, self._unfit = self._shortage or str(refusal.error), refusal.error
            self._concession = _Concession(self._concession + 1)
            return
        if blamed := self._targets.due() if refusal.blames_targets else []:
            self._targets.note_failed_try(blamed, str(refusal.error), now)
            if not any(map(self._targets.record.is_pending, blamed)):
                return
        else:
            self._failed_tries += 1
            if self._failed_tries >= self._options.max_tries:
                if not self._shortage or self._is_retreat:
                    raise refusal.error
                # The way to safety is a simpler plan, which may yet be had.
                self._concession, self._unfit = _Concession.RETREAT_TO_DEPOT, refusal.error
                return
        self.seconds_to_wait = self._options.retry_delay
