"""What can go wrong while a mission is driven."""

from tsp_gcs_planner.model.errors import PlannerError


class Setback(PlannerError):
    """The plan cannot be followed further, but a new one may do."""


class StaleState(PlannerError):
    """The robot's states are too old to steer by."""


class PlannerLost(PlannerError):
    """The planner is absent or silent."""


class DriverLost(PlannerError):
    """What moves the robot is absent, silent or inactive, or cannot work as it is set up."""


class EndNotReached(PlannerError):
    """Every try has failed on the way from the last target to the end."""


class TaskUnavailable(PlannerError):
    """Nothing offers what is to be done at a visit."""


class ProgressFileError(PlannerError):
    """The progress file cannot be read or written."""


class BatteryLow(PlannerError):
    """The battery is too low to set off, and nothing charges it."""
