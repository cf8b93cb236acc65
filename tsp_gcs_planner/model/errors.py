"""One exception type for each cause of failure."""

from collections.abc import Iterable, Sequence


class PlannerError(Exception):
    """The base of every error that the planner raises on purpose."""


class InputError(PlannerError, ValueError):
    """The caller's input is at fault; the message names the place and the cause.

    If a region's constructor raised it, `cause` is the fault without the region's name.
    """

    cause: ValueError | None = None


class InvalidFile(InputError):
    """A file cannot be read, or is in no format that we know."""


class InvalidMission(InputError):
    """The regions do not fit together, or the ends, weights or limits make no sense."""


class InvalidRegion(InvalidMission):
    """A region is malformed, empty, unbounded or crosses itself."""


class UnreachableRegion(InvalidMission):
    """The regions `ids` are blocked by obstacles, or are proven to be cut off."""

    def __init__(self, message: str = "", ids: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.ids = tuple(ids)


class NoPlanExists(InvalidMission):
    """It is proven that no plan keeps the `rules` and visits the regions `ids`.

    A rule is "window", or a key of the budget such as "budget.time".
    """

    def __init__(
        self, message: str = "", ids: Iterable[str] = (), rules: Iterable[str] = ()
    ) -> None:
        super().__init__(message)
        self.ids, self.rules = tuple(ids), tuple(rules)


class Unservable(NoPlanExists):
    """Each of the regions `ids` is impossible even alone, so `skip_unreachable` skips it."""


class BlockedStart(InvalidMission):
    """The start is in an obstacle, or outside the keep-in areas."""


class BlockedEnd(InvalidMission):
    """The end is not free, or is cut off from the start."""


class NoRoomToBrake(InvalidMission):
    """The start or the end is too fast to miss an obstacle."""


class NoRoomToTurn(UnreachableRegion):
    """No way was found that a car can drive into, or out of, the regions `ids` or an end."""


class InvalidOption(InputError):
    """An option of the search is unknown or out of range."""


class TooLarge(InputError):
    """The input is past a stated limit, or too large for the method asked for."""


class SolverUnavailable(InputError):
    """The solver asked for is not installed, or its licence refuses the model."""


class NoWayFound(PlannerError):
    """The search found no way to a region, and could not prove that there is none.

    `ids` are the regions. There are none if it is the end that was not reached.
    """

    def __init__(self, message: str = "", ids: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.ids = tuple(ids)


class NoPlanFound(NoWayFound):
    """No plan was found that keeps the budget and the windows, though there may be one."""


class Cancelled(PlannerError):
    """A cancel came before there was a tour, or before a steered vehicle had a route."""


class SolverFailure(PlannerError):
    """A solver broke down on valid input."""


class OutlineError(ValueError):
    """A fault of a polygon, and the point where it is. It is the `cause` of an InvalidRegion."""

    def __init__(self, fault: str, point: Sequence[float]) -> None:
        super().__init__(fault, point)
        self.fault, self.point = fault, point

    def __str__(self) -> str:
        return f"{self.fault} at ({self.point[0]:.12g}, {self.point[1]:.12g})"
