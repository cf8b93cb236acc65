"""How a mission is driven."""

from dataclasses import dataclass

from tsp_gcs_planner.execution.visit_rules import Tolerances


@dataclass(frozen=True)
class BatteryOptions:
    """The robot gets home with the `reserve`, and leaves a depot once `charged`. Both are shares of
    a full battery. One that gains nothing for `charge_timeout` seconds gets no fuller."""

    reserve: float = 0.1
    charged: float = 0.95
    charge_timeout: float = 300.0


@dataclass(frozen=True)
class ExecutionOptions:
    """`tolerances.distance` is how far from a planned point the driver may leave the robot.

    A target is given up after `max_tries`. A plan that was refused is asked for again after
    `retry_delay` seconds. The mission waits `start_timeout` seconds for its inputs and its driver.
    """

    tolerances: Tolerances
    max_tries: int
    retry_delay: float
    start_timeout: float
    turning_factor: float
    battery: BatteryOptions = BatteryOptions()
