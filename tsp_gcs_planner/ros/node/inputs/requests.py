"""A goal of either action, read and checked, and the settings that it asks for."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from typing import Any

from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.ros.node.inputs.targets import Targets
from tsp_gcs_planner.ros.node.inputs.world import World
from tsp_gcs_planner.ros.node.parameters import Settings

BLANK = PlanMission.Goal()
_SHARED = [setting.name for setting in fields(Settings) if hasattr(BLANK, setting.name)]


@dataclass(frozen=True, eq=False)
class Request:
    """`targets` and `world` are the goal's own; with no regions, the topic's targets count.

    `passed` is None, unless the request resumes a plan: it then holds the ids that are done with.
    """

    goal: PlanMission.Goal
    targets: Targets
    order: str = "free"
    world: World = field(default_factory=dict)
    passed: Collection[str] | None = None


def check_reserved(goal: PlanMission.Goal) -> None:
    """A goal for a later version must not get a plan that ignores half of it."""
    for name in ("cost_budget", "other_robots", "extras"):
        if getattr(goal, name):
            raise InvalidOption(f"{name} is reserved for a later version")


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
    return replace(settings, **changes)
