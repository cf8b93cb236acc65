"""Missions as goals, and a PlanTour goal as the PlanMission goal that means the same."""

from array import array
from dataclasses import asdict
from typing import Any

import numpy as np

from tsp_gcs_planner.action import ExecuteMission, PlanMission, PlanTour
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.extents import plain_shapes
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.msg import Endpoint, ShapeArray
from tsp_gcs_planner.ros.convert.extras import GOAL_SWITCHES, MIN_SPEED, extras_messages
from tsp_gcs_planner.ros.convert.maps import map_message
from tsp_gcs_planner.ros.convert.origins import origin_messages
from tsp_gcs_planner.ros.convert.shapes import shape_message
from tsp_gcs_planner.ros.convert.targets import (
    mission_targets_message,
    needs_target_array,
    targets_message,
)
from tsp_gcs_planner.ros.convert.trips import trip_extras
from tsp_gcs_planner.ros.convert.values import flat

_OF_PLAN_TOUR = set(PlanTour.Goal.get_fields_and_field_types())
_PLANNED_AS_EXECUTED = set(ExecuteMission.Goal.get_fields_and_field_types()) - {"on_visit"}


def mission_goal(mission: Mission | None = None, **fields: Any) -> PlanMission.Goal:
    """The goal for a mission, with its maps and obstacles, and any further fields set by name.

    `dry_run` and `resume` are set like fields. With no mission, the node's topics are planned.
    """
    switches = {name: bool(fields.pop(name)) for name in GOAL_SWITCHES if name in fields}
    given = fields.get("extras", ())
    extras = _extras(mission) | switches | dict.fromkeys(extra.key for extra in given)
    fields["extras"] = [*given, *extras_messages(extras)]
    if mission is None:
        return _filled(PlanMission.Goal(), {}, fields)
    of_mission = {"targets": mission_targets_message(mission)} | _additions(mission)
    return _filled(PlanMission.Goal(), _basics(mission) | of_mission, fields)


def execution_goal(
    mission: Mission | None = None, on_visit: str = "", **fields: Any
) -> ExecuteMission.Goal:
    """Like `mission_goal`. The robot sets off from where it is, and not from the start."""
    if unknown := set(fields) - _PLANNED_AS_EXECUTED:
        raise InvalidOption(f"a mission that is driven takes no {', '.join(sorted(unknown))}")
    planned = mission_goal(mission, **fields)
    return ExecuteMission.Goal(on_visit=on_visit, **_shared_fields(planned))


def planning_goal(goal: ExecuteMission.Goal) -> PlanMission.Goal:
    """From the robot, and without the targets that it cannot reach."""
    return PlanMission.Goal(skip_unreachable=1, **_shared_fields(goal))


def _shared_fields(goal: PlanMission.Goal | ExecuteMission.Goal) -> dict[str, Any]:
    return {name: getattr(goal, name) for name in _PLANNED_AS_EXECUTED}


def goal_message(mission: Mission, **fields: Any) -> PlanTour.Goal | PlanMission.Goal:
    """The PlanTour goal for a mission, or the PlanMission goal if that would lose something."""
    acceleration = fields.get("max_acceleration", mission.limits.max_acceleration)
    fits = not np.ndim(acceleration) and _OF_PLAN_TOUR.issuperset(fields)
    if not fits or needs_target_array(mission) or _additions(mission) or _extras(mission):
        return mission_goal(mission, **fields)
    of_mission = _basics(mission) | {"targets": targets_message(mission)}
    return _filled(PlanTour.Goal(), of_mission, fields)


def as_mission_goal(goal: PlanTour.Goal | PlanMission.Goal) -> PlanMission.Goal:
    """A PlanTour goal's targets are left out."""
    if isinstance(goal, PlanMission.Goal):
        return goal
    fields = {name: getattr(goal, name) for name in _OF_PLAN_TOUR - {"targets"}}
    fields["max_acceleration"] = flat(goal.max_acceleration or None)
    return PlanMission.Goal(**fields)


def endpoint_message(state: State | None) -> Endpoint:
    if state is None:
        return Endpoint()
    return Endpoint(position=flat(state.position), velocity=flat(state.velocity))


def _basics(mission: Mission) -> dict[str, Any]:
    """The fields that both goals have, but for the targets."""
    limits = mission.limits
    normals, offsets = limits.velocity_set or (None, None)
    return {
        "start_mode": PlanTour.Goal.ANYWHERE if mission.start is None else PlanTour.Goal.FROM_GOAL,
        "frame_id": mission.frame_id,
        "start": endpoint_message(mission.start),
        "end": endpoint_message(mission.end),
        "return_to_start": int(bool(mission.return_to_start)),
        "length_weight": mission.weights.length,
        "time_weight": mission.weights.time,
        "max_speed": limits.max_speed or 0.0,
        "max_velocity": limits.max_velocity,
        "velocity_set_a": normals,
        "velocity_set_b": offsets,
        "max_acceleration": limits.max_acceleration,
        "continuity": mission.continuity,
        "safety_margin": mission.safety_margin or PlanTour.Goal().safety_margin,
    }


def _additions(mission: Mission) -> dict[str, Any]:
    """The further fields that the mission sets. One that it leaves takes the node's parameter, so
    a mission with no clearance of its own keeps the robot's from the node's map."""
    fields = {
        "start_yaw": flat(mission.start and mission.start.yaw),
        "end_yaw": flat(mission.end and mission.end.yaw),
        "max_jerk": flat(mission.limits.max_jerk),
        "max_yaw_rate": mission.limits.max_yaw_rate,
        "map_is_costmap": mission.map and mission.map.is_costmap,
        "clearance": mission.clearance,
        "unknown_is_free": int(mission.unknown_is_free),
        "skip_unreachable": int(mission.skip_unreachable),
        "origin": origin_messages(mission.origin),
    }
    for name in ("obstacles", "keep_in"):
        shapes = plain_shapes(getattr(mission, name))
        fields[name] = shapes and ShapeArray(shapes=[*map(shape_message, shapes)])
    for name in ("map", "keepout_mask"):
        fields[name] = (grid := getattr(mission, name)) and map_message(grid, mission.frame_id)
    return {name: value for name, value in fields.items() if value}


def _extras(mission: Mission | None) -> dict[str, Any]:
    """A mission that is not steered takes the node's vehicle."""
    if mission is None:
        return {}
    extras = trip_extras(mission)
    if mission.vehicle.is_steered:
        vehicle = {key: x for key, x in asdict(mission.vehicle).items() if x is not None}
        extras |= {"vehicle": vehicle, MIN_SPEED: mission.limits.min_speed}
    return {key: value for key, value in extras.items() if value is not None}


def _filled(goal: Any, of_mission: dict[str, Any], fields: dict[str, Any]) -> Any:
    if fields.get("start_mode", goal.FROM_GOAL) != goal.FROM_GOAL:
        of_mission = {n: v for n, v in of_mission.items() if n not in ("start", "start_yaw")}
    for name, value in (of_mission | fields).items():
        # rclpy aborts the process on an int where it wants a float, or a bool for an int.
        blank = getattr(goal, name)
        if isinstance(blank, array):
            value = flat(value)
        elif isinstance(blank, float) or (type(blank) is int and isinstance(value, bool)):
            value = type(blank)(value)
        setattr(goal, name, value)
    return goal
