"""The state machine that drives one mission.

    STARTING -> PLANNING -> DRIVING -> DWELLING -> WORKING -> DRIVING -> ... -> ENDED

At a depot, DWELLING may be followed by CHARGING.

Whatever breaks off a phase leads to STOPPING, which brings the robot to rest. From rest, `_go_on`
chooses the next phase, which may also be PAUSED, or WAITING for another try.
"""

from collections.abc import Callable
from enum import Enum
from math import hypot, inf
from typing import ClassVar

from tsp_gcs_planner.execution.account import Account
from tsp_gcs_planner.execution.allowance import travel_of
from tsp_gcs_planner.execution.course import Course, Visit
from tsp_gcs_planner.execution.errors import EndNotReached, Setback
from tsp_gcs_planner.execution.interfaces import (
    Driver,
    Inputs,
    NothingToDrive,
    Planner,
    Refusal,
    TaskRunner,
)
from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.execution.options import ExecutionOptions
from tsp_gcs_planner.execution.record import Record
from tsp_gcs_planner.execution.replanning import Replanning
from tsp_gcs_planner.execution.targets import TargetTracker
from tsp_gcs_planner.execution.tracking import turn_between
from tsp_gcs_planner.execution.visit_rules import is_open
from tsp_gcs_planner.model.errors import InputError, PlannerError

# A robot still rolls a little after it has become slow enough to count as at rest.
_SECONDS_TO_SETTLE = 0.3
# In that time it may turn by so many radians, which is well over the noise of a heading.
_TURN_AT_REST = 0.04
# One that is pushed or slides may never come to rest, and the mission must still go on or end.
_SECONDS_TO_COME_TO_REST = 3.0


class Phase(Enum):
    STARTING = "starting"
    PLANNING = "planning"
    DRIVING = "driving"
    DWELLING = "dwelling"
    WORKING = "working"
    CHARGING = "charging"
    STOPPING = "stopping"
    WAITING = "waiting"
    PAUSED = "paused"
    ENDED = "ended"


def _has_turned(before: Observation | None, now: Observation) -> bool:
    if before is None or before.yaw is None or now.yaw is None:
        return False
    return abs(turn_between(before.yaw, now.yaw)) > _TURN_AT_REST


class Execution:
    """Call `step` often, until `phase` is ENDED. `error` then tells why, unless all went well.

    `save` is called whenever the record has changed. `note` tells people what holds the mission up.
    """

    def __init__(
        self,
        record: Record,
        options: ExecutionOptions,
        inputs: Inputs,
        planner: Planner,
        driver: Driver,
        tasks: TaskRunner,
        save: Callable[[], None],
    ) -> None:
        self.record, self._options = record, options
        self._inputs, self._planner, self._driver, self._tasks = inputs, planner, driver, tasks
        self._targets = TargetTracker(record, options, save)
        self._account = Account(self._targets, options)
        self._replanning = Replanning(planner, self._targets, self._account, options)
        self.phase, self.is_paused, self.is_ending = Phase.STARTING, False, False
        self.error: PlannerError | None = None
        self.note = self._busy_at = ""
        self.course: Course | None = None
        self._state: Observation | None = None
        self._state_at_rest: Observation | None = None
        self._now, self._seconds = inf, 0.0
        # Since the phase began: with the robot as it should be, without a break; and otherwise.
        self._seconds_at_rest = self._seconds_amiss = 0.0
        self._failed_tries_at_end = 0
        # What the last step used, if it followed the plan.
        self._travel: dict[str, float] | None = None

    @property
    def target(self) -> str:
        """The id of the one, or the depot, that the robot goes to or is busy at, if any."""
        if self.phase in (Phase.WORKING, Phase.CHARGING):
            return self._busy_at
        visit = self.course and self.course.next_visit
        return visit.region.id if visit else ""

    @property
    def seconds_left(self) -> float:
        """Of the plan's trajectory."""
        if (course := self.course) is None:
            return 0.0
        time = self._driver.time if self.phase == Phase.DRIVING else course.time
        return max(0.0, course.plan.trajectory.duration - time)

    def step(self, now: float) -> None:
        """`now` is on the clock of the observations, which may stand still or jump back."""
        self._now, self._seconds = now, max(0.0, now - self._now)
        self._account.battery.follow(self._inputs.charge(), self._travel)
        self._travel = None
        try:
            try:
                # A robot that works at a visit stands, so its task goes on whatever else fails.
                if self.phase not in (Phase.STARTING, Phase.WORKING):
                    self._sense()
                self._STEPS[self.phase](self)
            except Setback as setback:
                self._note_setback(str(setback))
        except PlannerError as error:
            self.end(error)

    def end(self, error: PlannerError | None) -> None:
        """Brings the robot to rest, and ends the mission. The first cause counts."""
        if not self.is_ending:
            self.is_ending, self.error = True, error
            self._stop()

    def _sense(self) -> None:
        try:
            self._state = self._inputs.observe()
        except PlannerError as error:
            self._state = None
            self.end(error)
            return
        self._targets.follow_robot(self._state)
        if self.is_ending:
            return
        if self._targets.follow(self._inputs.assignment(), self._now):
            self._replan("the targets have changed")
        elif self.course is not None and (cause := self._planner.objection()):
            if self._replanning.has_lost_too_many_plans(self.seconds_left):
                raise Setback(cause)
            self._replan(cause)

    def _enter(self, phase: Phase) -> None:
        self.phase, self._seconds_at_rest, self._seconds_amiss = phase, 0.0, 0.0

    def _stop(self) -> None:
        if self.phase == Phase.PLANNING:
            self._planner.cancel()
        elif self.phase == Phase.WORKING:
            self._tasks.cancel()
        if self.phase != Phase.STOPPING:
            self._enter(Phase.STOPPING)

    def _replan(self, cause: str) -> None:
        self.note, self.course = cause, None
        self._stop()

    def _note_setback(self, cause: str) -> None:
        visit = self.course and self.course.next_visit
        self._replan(cause)
        # What is in the way may be a person, who soon moves on.
        self._replanning.seconds_to_wait = self._options.retry_delay
        if visit and not visit.is_call:
            self._targets.note_failed_try([visit.region.id], cause, self._now)
        else:
            self._failed_tries_at_end += 1
            if self._failed_tries_at_end >= self._options.max_tries:
                place = f"the depot {visit.region.id!r}" if visit else "the end"
                raise EndNotReached(f"the robot did not reach {place}: {cause}")

    def _go_on(self) -> None:
        if self.is_ending:
            self._enter(Phase.ENDED)
        elif self.is_paused:
            self._enter(Phase.PAUSED)
        elif self._replanning.seconds_to_wait > 0:
            self._enter(Phase.WAITING)
        elif self.course is None:
            assert self._state is not None
            self._enter(Phase.PLANNING)
            self._replanning.ask(self._state.position, self._now)
        else:
            self.note = ""
            self._enter(Phase.DRIVING)
            self._driver.start(self.course.plan, self.course.time)

    def _start(self) -> None:
        """A node that has just begun has yet to hear of its inputs and of the driver."""
        try:
            self._targets.follow(self._inputs.assignment(), self._now)
            position = self._inputs.observe().position
            self._driver.check_ready(len(position))
            for task in set(self._targets.assignment.tasks.values()):
                self._tasks.check_ready(task)
        except PlannerError as error:
            self.note, self._seconds_amiss = str(error), self._seconds_amiss + self._seconds
            if isinstance(error, InputError) or self._seconds_amiss >= self._options.start_timeout:
                raise
            return
        self._targets.set_home(position)
        self.note = ""
        self._stop()

    def _plan(self) -> None:
        answer = self._replanning.answer(self._now)
        if isinstance(answer, NothingToDrive):
            self.end(None)
        elif isinstance(answer, Refusal):
            self.note = str(answer.error)
            self._go_on()
        elif answer is not None:
            self.course = answer
            self._go_on()

    def _drive(self) -> None:
        course, state = self.course, self._state
        assert course is not None and state is not None
        if self.is_paused:
            self._stop()
        elif course.skips_what_is_due:
            self._replan("trying again to reach the targets that were out of reach")
        elif self._keeps_course(course, before := self._driver.time):
            has_arrived = self._driver.drive(state, self._now, self._seconds, course.next_waypoint)
            self._travel = course.travel(before, self._driver.time)
            if has_arrived:
                self._arrive(course.next_visit)

    def _keeps_course(self, course: Course, time: float) -> bool:
        """Leaves a plan whose rest no longer fits, if another could do better."""
        assert self._state is not None
        has_choice = course.next_visit or self._replanning.refuge(self._state.position)
        if (
            has_choice
            and not course.is_retreat
            and (cause := self._account.shortage(course, time, self._now))
        ):
            self._replanning.note_shortage(cause, course, self._now)
            self._replan(cause)
        return self.course is course

    def _arrive(self, visit: Visit | None) -> None:
        if visit is None:
            self.end(None)
        elif visit.region.stop:
            self._enter(Phase.DWELLING)
        else:
            raise Setback("the robot missed it")

    def _dwell(self) -> None:
        course, state = self.course, self._state
        assert course is not None and course.next_visit is not None and state is not None
        region, time, _, is_call = course.next_visit
        # A dwell that has begun in its window is finished, whatever runs short meanwhile.
        has_begun, self.note = is_call or self._seconds_at_rest > 0, ""
        if not is_call:
            self._travel = travel_of(self._seconds, 0.0, course.plan.weights)
        if self.is_paused:
            self._stop()
        elif not (has_begun or self._keeps_course(course, time)):
            return
        elif not (has_begun or is_open(region, self._account.clock(self._now))):
            self.note = "waiting for its window"
            self._driver.halt(state, self._now, self._seconds)
        elif self._has_rested(self._targets.rests_in(region, state), region.dwell):
            course.note_stay()
            self._busy_at = region.id
            if is_call:
                self._finish_call(course)
            else:
                self._targets.note_visit(region, state)
                self._begin_work()
        elif self._seconds_amiss >= _SECONDS_TO_COME_TO_REST:
            raise Setback("the robot did not come to rest in it, at its heading")

    def _finish_call(self, course: Course) -> None:
        """The robot stays on to be charged only if it needs that: the call may be to unload."""
        self._failed_tries_at_end = 0
        self._begin_trip(course)
        if self._account.must_charge(course, self._now):
            self._account.battery.begin_charging()
            self._enter(Phase.CHARGING)
        else:
            self._leave_depot(course)

    def _begin_trip(self, course: Course) -> None:
        self._account.begin_trip(self._now)
        self._targets.follow_trip(course.trip)

    def _charge(self) -> None:
        assert self.course is not None
        self._driver.halt(self._state, self._now, self._seconds)
        if self._account.battery.has_charged(self._seconds):
            self._account.needs_charge = False
            self._begin_trip(self.course)
            self._leave_depot(self.course)

    def _leave_depot(self, course: Course) -> None:
        self._replanning.note_call(course)
        if course.is_retreat:
            self.course = None
        self._go_on()

    def _begin_work(self) -> None:
        if (task := self._targets.assignment.tasks.get(self._busy_at)) is None:
            self._go_on()
        else:
            self._enter(Phase.WORKING)
            self._tasks.begin(task, self._busy_at)

    def _work(self) -> None:
        if (ended := self._tasks.outcome()) is not None:
            # The task may have moved the robot, and the world may have changed meanwhile.
            self._enter(Phase.STOPPING)
            self._targets.note_task(self._busy_at, ended)

    def _come_to_rest(self) -> None:
        state = self._state
        if not self._seconds_at_rest:
            self._state_at_rest = state
        is_still = state is None or (
            hypot(*state.velocity) <= self._options.tolerances.speed
            and not _has_turned(self._state_at_rest, state)
        )
        has_rested = self._has_rested(is_still, _SECONDS_TO_SETTLE)
        if has_rested or self._seconds_amiss >= _SECONDS_TO_COME_TO_REST:
            if self.course is not None:
                self.course.time = max(self.course.time, self._driver.time)
            self._go_on()

    def _has_rested(self, is_at_rest: bool, seconds: float) -> bool:
        """Halts the robot. Time counts once the driver moves it no more."""
        if not self._driver.halt(self._state, self._now, self._seconds):
            return False
        if not is_at_rest:
            self._seconds_at_rest, self._seconds_amiss = 0.0, self._seconds_amiss + self._seconds
            return False
        has_rested = self._seconds_at_rest >= seconds
        self._seconds_at_rest += self._seconds
        return has_rested

    def _wait(self) -> None:
        """A pause counts towards the delay of the next try."""
        self._replanning.seconds_to_wait -= self._seconds
        self._go_on()

    _STEPS: ClassVar[dict[Phase, Callable[["Execution"], None]]] = {
        Phase.STARTING: _start,
        Phase.PLANNING: _plan,
        Phase.DRIVING: _drive,
        Phase.DWELLING: _dwell,
        Phase.WORKING: _work,
        Phase.CHARGING: _charge,
        Phase.STOPPING: _come_to_rest,
        Phase.WAITING: _wait,
        Phase.PAUSED: _wait,
        Phase.ENDED: _go_on,
    }
