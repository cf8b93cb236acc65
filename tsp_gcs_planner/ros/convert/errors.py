"""From exceptions to the actions' error codes."""

from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.model import errors

# Both actions have the same codes.
Code = PlanTour.Result

# A subclass stands before its base.
_CODES = (
    (errors.InvalidRegion, Code.INVALID_REGION),
    (errors.NoRoomToTurn, Code.NO_ROOM_TO_TURN),
    (errors.UnreachableRegion, Code.UNREACHABLE_REGION),
    (errors.BlockedStart, Code.BLOCKED_START),
    (errors.BlockedEnd, Code.BLOCKED_END),
    (errors.NoRoomToBrake, Code.NO_ROOM_TO_BRAKE),
    (errors.NoWayFound, Code.NO_WAY_FOUND),
    (errors.InvalidMission, Code.INVALID_MISSION),
    (errors.InvalidOption, Code.INVALID_OPTION),
    (errors.TooLarge, Code.TOO_LARGE),
    (errors.SolverUnavailable, Code.SOLVER_UNAVAILABLE),
    (errors.Cancelled, Code.CANCELLED),
    (errors.SolverFailure, Code.SOLVER_FAILED),
)


class GoalError(errors.PlannerError):
    """A goal ended without a plan. `code` is one of the constants of the action's result."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def code_name(code: int) -> str:
    return next(name for name in dir(type(Code)) if name.isupper() and getattr(Code, name) == code)


def as_goal_error(error: BaseException, otherwise: int = Code.UNKNOWN) -> GoalError:
    if isinstance(error, GoalError):
        return error
    for kind, code in _CODES:
        if isinstance(error, kind):
            return GoalError(code, str(error))
    return GoalError(otherwise, f"unexpected {error!r}")
