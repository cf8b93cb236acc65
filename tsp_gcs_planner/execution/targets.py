"""Keeps a mission's record true to its targets and to the robot's measured states."""

from collections.abc import Callable, Collection, Sequence
from math import dist

from tsp_gcs_planner.execution.interfaces import Assignment, TaskOutcome
from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.execution.options import ExecutionOptions
from tsp_gcs_planner.execution.record import DECIDED, Outcome, Record, TargetState, TaskState
from tsp_gcs_planner.execution.visit_rules import VisitJudge, is_open, rests_in
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.regions import Region

# A longer step between two states, in metres, is a jump of the localisation and was not driven.
_MAX_STEP = 1.0
# Distance is added up in steps of at least so many metres, since shorter ones are mostly noise.
_MIN_STEP = 0.2
# The record is saved after so many metres too, so that a restart forgets little of a trip.
_METRES_BETWEEN_SAVES = 10.0
_NOT_TO_BE_VISITED = (TargetState.GIVEN_UP, TargetState.LEFT_OUT)


class TargetTracker:
    """`save` is called whenever the record has changed, and may raise."""

    assignment: Assignment

    def __init__(self, record: Record, options: ExecutionOptions, save: Callable[[], None]) -> None:
        self.record, self._options, self._save = record, options, save
        self._judge: VisitJudge | None = None
        self._order: Sequence[str] = ()
        self._approached: Collection[str] = ()
        self._trip: Collection[str] = ()
        self._last_position: Array | None = None
        self._measured_to: Array | None = None

    def follow(self, assignment: Assignment, now: float) -> bool:
        """Tells whether there is now something else to do than before.

        A target that has changed is a new one. One that is gone keeps its outcome, if it has one.
        """
        if self._judge is not None and assignment is self.assignment:
            return False
        before, record = self._judge and self._left_to_do(), self.record
        self.assignment, ids = assignment, assignment.mission.ids
        self._judge = VisitJudge(
            assignment.mission, lambda k: not record.is_pending(ids[k]), self._may_begin
        )
        for name, digest in assignment.digests.items():
            known = record.outcomes.get(name)
            if known is None or known.digest != digest or known.state == TargetState.WITHDRAWN:
                record.outcomes[name] = Outcome(digest, time=now)
        for name in set(record.ids(TargetState.PENDING)).difference(assignment.digests):
            self._close(name, TargetState.WITHDRAWN, now)
        self._give_up_followers(now)
        return before is not None and before != self._left_to_do()

    def set_home(self, position: Array) -> None:
        """Unless the mission has begun before, elsewhere."""
        self.record.home = self.record.home or position.tolist()
        self._save()

    def follow_plan(self, order: Sequence[str], approached: Collection[str]) -> None:
        """The robot must get inside each region, but for those that it is only to come near."""
        self._order, self._approached = order, set(approached)
        self._instruct_judge()

    def follow_trip(self, names: Collection[str]) -> None:
        """Only these may add their loads, since the others' are planned for another trip."""
        self._trip = set(names)
        self._save()

    def done(self) -> list[str]:
        """No plan is to visit these. One that was left out may come back, if no order is fixed."""
        mission = self.assignment.mission
        free = {each.id for each in mission.regions if not each.after and mission.order == "free"}
        may_come_back = free.intersection(
            self.record.ids(TargetState.LEFT_OUT), self.assignment.digests
        )
        return [name for name in self.record.ids(*DECIDED) if name not in may_come_back]

    def due(self) -> list[str]:
        """The targets that are pending: in a given order, only the first of them."""
        mission = self.assignment.mission
        pending = [*filter(self.record.is_pending, mission.ids)]
        return pending[:1] if mission.order == "given" else pending

    def follow_robot(self, state: Observation) -> None:
        """Counts the visits that need no stop."""
        if self._judge is None:
            return
        within, position = self._options.tolerances, state.position
        if self._last_position is None or dist(self._last_position, position) > _MAX_STEP:
            within, self._measured_to = within._replace(gap=-1.0), position
        assert self._measured_to is not None
        if (step := dist(self._measured_to, position)) >= _MIN_STEP:
            self.record.distance, self._measured_to = self.record.distance + step, position
            if self.record.distance % _METRES_BETWEEN_SAVES < step:
                self._save()
        self._last_position = position
        for index in self._judge.step(state, within, counts_stops=False):
            self.note_visit(self.assignment.mission.regions[index], state)

    def rests_in(self, region: Region, state: Observation) -> bool:
        within = self._options.tolerances
        return rests_in(region, state, within if region.id in self._approached else within.inside())

    def note_visit(self, region: Region, state: Observation) -> None:
        record, outcome = self.record, self._close(region.id, TargetState.VISITED, state.time)
        record.carried["load"] = record.carried.get("load", 0.0) + region.load
        if region.reward is not None:
            record.reward = (record.reward or 0.0) + region.reward
        outcome.position, outcome.yaw = state.position.tolist(), state.yaw
        # Saved before it begins: a task whose end is unknown does less harm than one done twice.
        if region.id in self.assignment.tasks:
            outcome.task_state = TaskState.BEGUN
        self._save()

    def note_task(self, name: str, ended: TaskOutcome) -> None:
        outcome = self.record.outcomes[name]
        outcome.task_state = TaskState.SUCCEEDED if ended.has_succeeded else TaskState.FAILED
        outcome.task_message = ended.message
        self._save()

    def note_failed_try(self, names: Collection[str], cause: str, now: float) -> None:
        for name in names:
            outcome = self.record.outcomes[name]
            outcome.failed_tries, outcome.reason = outcome.failed_tries + 1, cause
            if outcome.failed_tries >= self._options.max_tries:
                self._close(name, TargetState.GIVEN_UP, now)
        self._give_up_followers(now)

    def give_up(self, names: Collection[str], cause: str, now: float) -> None:
        for name in filter(self.record.is_pending, names):
            self._close(name, TargetState.GIVEN_UP, now).reason = cause
        self._give_up_followers(now)

    def leave_out(self, names: Collection[str], shortage: str, now: float) -> None:
        """Those that are optional. The others are given up in a shortage, and else wait."""
        optional = {each.id for each in self.assignment.mission.regions if each.optional}
        for name in filter(self.record.is_pending, optional.intersection(names)):
            self._close(name, TargetState.LEFT_OUT, now).reason = shortage
        self.give_up(names if shortage else (), shortage, now)

    def put_back(self, names: Collection[str], now: float) -> None:
        """Those that an earlier plan has left out."""
        for name in set(self.record.ids(TargetState.LEFT_OUT)).intersection(names):
            self._close(name, TargetState.PENDING, now).reason = ""

    def _may_begin(self, region: Region, time: float) -> bool:
        if (zero := self.record.clock_zero) is None:
            return not (region.window or region.load)
        return is_open(region, time - zero) and (not region.load or region.id in self._trip)

    def _give_up_followers(self, now: float) -> None:
        record = self.record
        while lost := {
            region.id: name
            for region in self.assignment.mission.regions
            for name in region.after
            if record.is_pending(region.id) and record.outcomes[name].state in _NOT_TO_BE_VISITED
        }:
            for follower, name in lost.items():
                outcome = self._close(follower, TargetState.GIVEN_UP, now)
                fate = record.outcomes[name].state.value.replace("_", " ")
                outcome.reason = f"it must come after {name!r}, which was {fate}"
        self._instruct_judge()
        self._save()

    def _instruct_judge(self) -> None:
        assert self._judge is not None
        entered = set(self.assignment.mission.ids).difference(self._approached)
        self._judge.follow_plan(self._order, self.record.ids(*_NOT_TO_BE_VISITED), entered)

    def _close(self, name: str, state: TargetState, now: float) -> Outcome:
        outcome = self.record.outcomes[name]
        outcome.state, outcome.time = state, now
        return outcome

    def _left_to_do(self) -> object:
        is_pending, mission = self.record.is_pending, self.assignment.mission
        digests = self.assignment.digests
        return mission.order, [
            (region.id, digests[region.id], region.stop, [*filter(is_pending, region.after)])
            for region in mission.regions
            if is_pending(region.id)
        ]
