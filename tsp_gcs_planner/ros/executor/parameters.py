"""The executor's parameters: their defaults, descriptions and checks."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from tsp_gcs_planner.execution.options import BatteryOptions, ExecutionOptions
from tsp_gcs_planner.execution.visit_rules import Tolerances
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.ros.common.parameters import CommonSettings, setting
from tsp_gcs_planner.ros.executor.tasks import read_task


class _Accuracy(NamedTuple):
    goal_tolerance: float
    max_deviation: float


# Nav2 stops within 0.25 m of a goal by default, and leaves its path to pass what its sensors see.
_DRIVERS = {"nav2": _Accuracy(0.3, 1.0), "cmd_vel": _Accuracy(0.1, 0.3)}
_CMD_VEL_TYPES = ("auto", "Twist", "TwistStamped")


@dataclass(frozen=True)
class ExecutorSettings(CommonSettings):
    READ_ONLY = ("result_timeout", "progress_file", "cmd_vel_type")

    driver: str = setting("nav2", f"What moves the robot: {' or '.join(_DRIVERS)}")
    goal_tolerance: float = setting(
        0.0, "Metres it may miss a point by; 0: the driver's default", (0, inf)
    )
    max_deviation: float = setting(
        0.0, "Metres off the plan until a replan; 0: the driver's default", (0, inf)
    )
    turning_factor: float = setting(1.2, "A car's plan turns so much wider than it can", (1, 100))
    max_tries: int = setting(3, "A target is given up after so many", (1, 1e6))
    retry_delay: float = setting(2.0, "Seconds until a plan is asked for again", (0, 1e6))
    server_timeout: float = setting(5.0, "Seconds that a server may be absent or silent", (2, inf))
    progress_file: str = setting("", "Where to keep the mission, for a restart; empty: nowhere")
    on_visit: str = setting("", "The service or action to call at each visit")

    battery_reserve: float = setting(
        BatteryOptions.reserve, "The share of a full battery to get home with", (0, 1)
    )
    battery_charged: float = setting(
        BatteryOptions.charged, "The share at which charging is over", (0, 1)
    )
    charge_timeout: float = setting(
        BatteryOptions.charge_timeout, "Seconds in which charging must gain 1%", (0, inf)
    )

    cmd_vel_type: str = setting("auto", f"One of {', '.join(_CMD_VEL_TYPES)}")
    response_time: float = setting(0.15, "Seconds that the base takes to reach a speed", (0, 2))

    controller_id: str = setting("", "For Nav2's FollowPath; empty: its only one")
    goal_checker_id: str = setting("", "For Nav2's FollowPath; empty: its only one")
    progress_checker_id: str = setting("", "For Nav2's FollowPath; empty: its only one")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, choices in (("driver", _DRIVERS), ("cmd_vel_type", _CMD_VEL_TYPES)):
            if (value := getattr(self, name)) not in choices:
                raise InvalidOption(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.battery_charged <= self.battery_reserve:
            raise InvalidOption("battery_charged must be more than battery_reserve")
        read_task(self.on_visit)

    def deviation(self) -> float:
        return self.max_deviation or _DRIVERS[self.driver].max_deviation

    def options(self) -> ExecutionOptions:
        distance = self.goal_tolerance or _DRIVERS[self.driver].goal_tolerance
        return ExecutionOptions(
            Tolerances(distance, self.visit_yaw_tolerance, self.rest_speed, self.max_state_age),
            self.max_tries,
            self.retry_delay,
            self.server_timeout,
            self.turning_factor,
            BatteryOptions(self.battery_reserve, self.battery_charged, self.charge_timeout),
        )
