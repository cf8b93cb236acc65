"""Gets a plan for what is left, and decides what follows when there is none."""

from math import ceil, inf

import numpy as np

from tsp_gcs_planner.execution.course import Course
from tsp_gcs_planner.execution.interfaces import (
    NothingToDrive,
    Plan,
    Planner,
    PlanRequest,
    Refusal,
)
from tsp_gcs_planner.execution.options import ExecutionOptions
from tsp_gcs_planner.execution.record import DECIDED, TargetState
from tsp_gcs_planner.execution.targets import TargetTracker
from tsp_gcs_planner.model.errors import UnreachableRegion

# A change of the map is no fault of a target's, but one that never ceases must not hold a mission.
_LOST_PLANS_PER_TRY = 10


class Replanning:
    """A plan leaves the robot a reserve for its errors: a margin in each region, and wider turns.

    That may be all that is in the way, so a try has failed only once a plan without it has.
    `seconds_to_wait` is how long to leave the world to change before the next.
    """

    def __init__(self, planner: Planner, targets: TargetTracker, options: ExecutionOptions) -> None:
        self._planner, self._targets, self._options = planner, targets, options
        self._has_reserve, self._failed_tries = True, 0
        self._last_order: list[str] = []
        self._lost_plans, self._least_left = 0, (inf, inf)
        self.seconds_to_wait = 0.0

    def has_lost_too_many_plans(self, seconds_left: float) -> bool:
        """Counts one that the planner objects to, among those since the robot last got further."""
        left = len(self._targets.record.ids(TargetState.PENDING)), ceil(seconds_left)
        # With other targets than before, the count begins anew.
        if left[0] != self._least_left[0] or left < self._least_left:
            self._lost_plans, self._least_left = 0, left
        self._lost_plans += 1
        return self._lost_plans % _LOST_PLANS_PER_TRY == 0

    def ask(self) -> None:
        record, options = self._targets.record, self._options
        done = record.ids(*DECIDED)
        request = PlanRequest(done, np.array(record.home), self._last_order)
        if self._has_reserve:
            margin, factor = options.tolerances.distance, options.turning_factor
            request = request._replace(margin=margin, turning_factor=factor)
        self._planner.ask(request)

    def answer(self, now: float) -> Course | Refusal | NothingToDrive | None:
        """None while it is being planned. Raises the last refusal, if that blames no target."""
        answer = self._planner.answer()
        if isinstance(answer, Plan):
            course = Course(answer, self._targets)
            if not course.skips_what_is_due:
                self._take(course)
                return course
            causes = [note for note in answer.result.notes if repr(self._targets.due()[0]) in note]
            error = UnreachableRegion("; ".join(causes) or "it cannot be reached")
            answer = Refusal(error, is_for_want_of_room=True, blames_targets=True)
        if isinstance(answer, Refusal):
            self._note_refusal(answer, now)
        return answer

    def _take(self, course: Course) -> None:
        result = course.plan.result
        self._targets.record.plans += 1
        self._last_order = course.order
        # With no margin, a plan leads only to the rim of each region.
        approached = result.visited_at_center if self._has_reserve else result.order
        self._targets.follow_plan(self._last_order, approached)
        self._has_reserve, self._failed_tries = True, 0

    def _note_refusal(self, refusal: Refusal, now: float) -> None:
        self._has_reserve = not (self._has_reserve and refusal.is_for_want_of_room)
        if not self._has_reserve:
            return
        if blamed := self._targets.due() if refusal.blames_targets else []:
            self._targets.note_failed_try(blamed, str(refusal.error), now)
            if not any(map(self._targets.record.is_pending, blamed)):
                return
        else:
            self._failed_tries += 1
            if self._failed_tries >= self._options.max_tries:
                raise refusal.error
        self.seconds_to_wait = self._options.retry_delay
