"""A goal of either action, read and checked, and the settings that it asks for."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidMission, InvalidOption
from tsp_gcs_planner.model.mission import State
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.model.vehicle import Vehicle
from tsp_gcs_planner.ros.common.targets import Targets
from tsp_gcs_planner.ros.convert.execution_key import ExecutionKey
from tsp_gcs_planner.ros.convert.extras import (
    EXECUTION,
    GOAL_KEYS,
    GOAL_SWITCHES,
    MIN_SPEED,
    read_extras,
    section_keys,
)
from tsp_gcs_planner.ros.node.inputs.world import World
from tsp_gcs_planner.ros.node.parameters import Settings

BLANK = PlanMission.Goal()
_SHARED = [setting.name for setting in fields(Settings) if hasattr(BLANK, setting.name)]
_LIMITS = ("max_speed", "max_velocity", "max_acceleration", "max_jerk", "max_yaw_rate")
_VELOCITY_SET = ("velocity_set_a", "velocity_set_b")


class Place(NamedTuple):
    frame: str
    position: Array


@dataclass(frozen=True, eq=False)
class Request:
    """`targets` and `world` are the goal's own; with no regions, the topic's targets count.

    A request that goes on with a round has that round's `home`, where a round trip then ends.
    `passed` holds ids that are done with, though no tracker has seen their visits. Where the
    request `is_executed`, no others count as visited. In mid-round, the `spent` and the `time` of
    `used` take the place of the goal's.
    """

    goal: PlanMission.Goal
    targets: Targets
    order: str = "free"
    world: World = field(default_factory=dict)
    home: Place | None = None
    passed: Collection[str] = ()
    is_dry_run: bool = False
    is_executed: bool = False
    used: State | None = None


def check_reserved(goal: PlanMission.Goal) -> None:
    """A goal for a later version must not get a plan that ignores half of it."""
    if goal.other_robots:
        raise InvalidOption("other_robots is reserved for a later version")


def switches_of(goal: Any) -> set[str]:
    """The extras that a goal of either action sets to true. Raises InvalidOption."""
    extras = read_extras(getattr(goal, "extras", ()), GOAL_KEYS)
    values = {name: extras[name] for name in GOAL_SWITCHES if name in extras}
    for name, value in values.items():
        if not isinstance(value, bool):
            raise InvalidOption(f"{name!r} in extras must be true or false")
    return {name for name, value in values.items() if value}


def execution_of(goal: Any) -> ExecutionKey | None:
    """None unless the goal is the executor's. Raises InputError."""
    extras = read_extras(getattr(goal, "extras", ()), GOAL_KEYS)
    return ExecutionKey.read(extras[EXECUTION]) if EXECUTION in extras else None


def settings_for(goal: PlanMission.Goal, settings: Settings) -> Settings:
    """The parameters, with those fields of the goal that are not at their defaults laid on top."""
    changes: dict[str, Any] = {}
    for name in _SHARED:
        if (value := getattr(goal, name)) == getattr(BLANK, name):
            continue
        kind = type(getattr(Settings, name))
        if kind is bool and value not in (0, 1):
            raise InvalidOption(f"{name} must be 0 or 1, not {value}")
        changes[name] = kind(value) if isinstance(value, str | int | float) else tuple(value)
    if changes.get("max_jerk", settings.max_jerk) and settings.continuity == Settings.continuity:
        changes.setdefault("continuity", 2)
    if (speed := read_extras(goal.extras, GOAL_KEYS).get(MIN_SPEED)) is not None:
        if type(speed) not in (int, float):
            raise InvalidOption(f"{MIN_SPEED!r} in extras must be a number")
        changes["min_speed"] = speed
    asked, execution = replace(settings, **changes), execution_of(goal)
    return asked if execution is None else _for_driving(asked, settings, execution)


def _for_driving(asked: Settings, parameters: Settings, execution: ExecutionKey) -> Settings:
    """A file that states no limits has the default ones, which may be more than the robot's."""
    limits = {
        name: _stricter(getattr(asked, name), of_robot)
        for name in _LIMITS
        if (of_robot := getattr(parameters, name)) and of_robot != getattr(Settings, name)
    }
    if any(getattr(asked, name) != getattr(parameters, name) for name in _VELOCITY_SET):
        limits |= {name: getattr(asked, name) + getattr(parameters, name) for name in _VELOCITY_SET}
    return replace(
        asked,
        **limits,
        safety_margin=max(asked.safety_margin, execution.margin),
        # No robot can follow a corner at speed.
        continuity=max(asked.continuity, 1),
    )


def _stricter(one: Any, other: Any) -> Any:
    """Keeps both limits. Where one is on the norm and one on each axis, it is on each axis."""
    norm, axes = sorted(map(np.atleast_1d, (one, other)), key=len)
    if len(norm) not in (1, len(axes)):
        raise InvalidMission("a limit of the goal and the node's parameter differ in dimension")
    least = np.minimum(axes, norm / np.sqrt(len(axes) / len(norm)))
    return tuple(least.tolist()) if len(least) > 1 else float(least[0])


def vehicle_for(goal: PlanMission.Goal, settings: Settings) -> Vehicle:
    """That of the parameters, with the keys in the goal's extras laid on top."""
    keys = section_keys("vehicle", read_extras(goal.extras, GOAL_KEYS))
    vehicle, execution = replace(settings.robot_vehicle(), **keys), execution_of(goal)
    return vehicle if execution is None else vehicle.widened(execution.turning_factor)


def budget_for(goal: PlanMission.Goal, settings: Settings) -> TripBudget:
    """In the same way. A key that is null lifts the parameter's limit."""
    keys = section_keys("budget", read_extras(goal.extras, GOAL_KEYS))
    if goal.cost_budget:
        if "cost" in keys:
            raise InvalidOption(
                "cost_budget and budget.cost in extras are the same, so set only one"
            )
        keys["cost"] = goal.cost_budget[0]
    return settings.trip_budget(**keys)
