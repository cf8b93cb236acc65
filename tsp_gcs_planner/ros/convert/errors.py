"""From exceptions to the actions' error codes."""

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.execution import errors as of_execution
from tsp_gcs_planner.model import errors

# The other actions have the same codes, but for the executor's own.
Code = ExecuteMission.Result

# The same goal would fail again.
BAD_INPUT = (
    Code.INVALID_REGION,
    Code.INVALID_MISSION,
    Code.INVALID_OPTION,
    Code.TOO_LARGE,
    Code.SOLVER_UNAVAILABLE,
    Code.NO_PLAN_EXISTS,
)
# These ends were asked for, and are no faults.
ASKED_FOR = (Code.PREEMPTED, Code.CANCELLED, Code.SHUTDOWN)
# A subclass stands before its base.
_CODES = (
    (errors.InvalidRegion, Code.INVALID_REGION),
    (errors.NoRoomToTurn, Code.NO_ROOM_TO_TURN),
    (errors.UnreachableRegion, Code.UNREACHABLE_REGION),
    (errors.BlockedStart, Code.BLOCKED_START),
    (errors.BlockedEnd, Code.BLOCKED_END),
    (errors.NoRoomToBrake, Code.NO_ROOM_TO_BRAKE),
    (errors.NoPlanExists, Code.NO_PLAN_EXISTS),
    (errors.NoPlanFound, Code.NO_PLAN_FOUND),
    (errors.NoWayFound, Code.NO_WAY_FOUND),
    (errors.InvalidMission, Code.INVALID_MISSION),
    # Some of a goal's extras are read as a mission file is.
    (errors.InvalidFile, Code.INVALID_MISSION),
    (errors.InvalidOption, Code.INVALID_OPTION),
    (errors.TooLarge, Code.TOO_LARGE),
    (errors.SolverUnavailable, Code.SOLVER_UNAVAILABLE),
    (errors.Cancelled, Code.CANCELLED),
    (errors.SolverFailure, Code.SOLVER_FAILED),
    (of_execution.StaleState, Code.STALE_ROBOT_STATE),
    (of_execution.PlannerLost, Code.PLANNER_LOST),
    (of_execution.DriverLost, Code.DRIVER_LOST),
    (of_execution.EndNotReached, Code.END_NOT_REACHED),
    (of_execution.TaskUnavailable, Code.TASK_UNAVAILABLE),
    (of_execution.ProgressFileError, Code.PROGRESS_FILE_ERROR),
    (of_execution.BatteryLow, Code.BATTERY_LOW),
)


class GoalError(errors.PlannerError):
    """A goal has failed. `code` is one of the constants of the action's result."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def code_name(code: int, result: type = Code) -> str:
    """Among the constants of an action's result. One that it lacks is given as its number."""
    names = (name for name in dir(type(result)) if name.isupper() and getattr(result, name) == code)
    return next(names, str(code))


def as_goal_error(error: BaseException, otherwise: int = Code.UNKNOWN) -> GoalError:
    if isinstance(error, GoalError):
        return error
    for kind, code in _CODES:
        if isinstance(error, kind):
            return GoalError(code, str(error))
    return GoalError(otherwise, f"unexpected {error!r}")
