"""A mission that is being driven, as the feedback and the result of ExecuteMission."""

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.execution.machine import Execution
from tsp_gcs_planner.execution.record import DECIDED, Outcome, Record, TargetState, TaskState
from tsp_gcs_planner.msg import TargetOutcome
from tsp_gcs_planner.ros.convert.errors import as_goal_error
from tsp_gcs_planner.ros.convert.extras import extra_of, extras_messages
from tsp_gcs_planner.ros.convert.values import flat, stamp_message

_WORDS_BEFORE_A_TARGET = {"driving": "to", "dwelling": "at", "working": "at", "charging": "at"}


def execution_feedback(execution: Execution, now: float) -> ExecuteMission.Feedback:
    record, course = execution.record, execution.course
    return ExecuteMission.Feedback(
        phase=execution.phase.value,
        note=execution.note,
        target=execution.target,
        order=[] if course is None else course.order,
        visited=record.ids(TargetState.VISITED),
        given_up=record.ids(TargetState.GIVEN_UP),
        gap=1.0 if course is None else float(course.plan.result.gap),
        time_left=float(execution.seconds_left),
        duration=now - record.began,
        distance=float(record.distance),
        extras=extras_messages(
            {"left_out": record.ids(TargetState.LEFT_OUT) or None, "reward": record.reward}
        ),
    )


def execution_result(record: Record, error: Exception | None, now: float) -> ExecuteMission.Result:
    names = [*record.ids(*DECIDED), *record.ids(TargetState.PENDING)]
    result = ExecuteMission.Result(
        outcomes=[_outcome_message(name, record.outcomes[name]) for name in names],
        duration=now - record.began,
        distance=float(record.distance),
        plans=record.plans,
        extras=extras_messages({"reward": record.reward}),
    )
    if error is not None:
        failure = as_goal_error(error)
        result.error_code, result.error_msg = failure.code, failure.message
    return result


def describe_progress(progress: ExecuteMission.Feedback) -> str:
    """One line, which stays the same while the robot drives on."""
    text = progress.phase
    if (word := _WORDS_BEFORE_A_TARGET.get(text)) is not None:
        text += f" {word} {repr(progress.target) if progress.target else 'the end'}"
    text += f"; visited {len(progress.visited)}"
    text += f", given up {len(progress.given_up)}" * bool(progress.given_up)
    if left_out := extra_of(progress, "left_out"):
        text += f", left out {len(left_out)}"
    return text + f"; {progress.note}" * bool(progress.note)


def describe_result(result: ExecuteMission.Result) -> str:
    visits = sum(outcome.state == outcome.VISITED for outcome in result.outcomes)
    headline = (
        f"visited {visits} of {len(result.outcomes)} targets in {result.duration:.1f} s "
        f"and {result.distance:.1f} m; plans made: {result.plans}"
    )
    if (reward := extra_of(result, "reward")) is not None:
        headline += f"; reward {reward:g}"
    return "\n".join([headline, *map(_describe_outcome, result.outcomes)])


def _describe_outcome(outcome: TargetOutcome) -> str:
    state = next(each for each in TargetState if outcome.state == _state_code(each))
    task = next(each for each in TaskState if outcome.task_state == _state_code(each))
    text = f"  {state.value:<10}{outcome.id}"
    text += f"; failed tries: {outcome.failed_tries}" * bool(outcome.failed_tries)
    text += f"; {outcome.reason}" * bool(outcome.reason)
    return text + f"; task {task.value}: {outcome.task_message}" * (task != TaskState.NONE)


def _state_code(state: TargetState | TaskState) -> int:
    return getattr(TargetOutcome, "TASK_" * isinstance(state, TaskState) + state.name)


def _outcome_message(name: str, outcome: Outcome) -> TargetOutcome:
    return TargetOutcome(
        id=name,
        state=_state_code(outcome.state),
        stamp=stamp_message(outcome.time),
        failed_tries=outcome.failed_tries,
        reason=outcome.reason,
        position=flat(outcome.position),
        yaw=flat(outcome.yaw),
        task_state=_state_code(outcome.task_state),
        task_message=outcome.task_message,
    )
