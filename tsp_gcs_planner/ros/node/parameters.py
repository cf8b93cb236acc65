"""The node's parameters: their defaults, descriptions and checks."""

from dataclasses import dataclass, field, fields, replace
from math import inf
from typing import Any

import numpy as np
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from tsp_gcs_planner.methods import METHODS, check_method
from tsp_gcs_planner.model.checks import MAX_REGIONS
from tsp_gcs_planner.model.errors import InputError, InvalidMission, InvalidOption
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Weights
from tsp_gcs_planner.model.options import EDGE_COSTS, SOLVERS, Options
from tsp_gcs_planner.model.vehicle import DRIVES, Vehicle
from tsp_gcs_planner.ros.convert.extras import VEHICLE_KEYS, json_value, vehicle_keys

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list of numbers",
}
_NORM_OR_AXES = ("max_acceleration", "max_jerk")


def _setting(default: Any, description: str, span: tuple[float, float] | None = None) -> Any:
    return field(default=default, metadata={"description": description, "span": span})


@dataclass(frozen=True)
class Settings:
    """One field for each parameter. Those that a goal has too are the goal's defaults."""

    method: str = _setting(Options.method, f"One of {', '.join(METHODS)}")
    solver: str = _setting(Options.solver, f"For conic programs: {', '.join(SOLVERS)}")
    edge_costs: str = _setting(Options.edge_costs, f"For heuristics: {', '.join(EDGE_COSTS)}")
    time_limit: float = _setting(Options.time_limit, "Seconds for a goal")
    gap: float = _setting(Options.gap, "Stop once the tour is proven within this share")
    warm_start_worth: float = _setting(Options.warm_start_worth, "Share to pay for a kept order")
    seed: int = _setting(Options.seed, "Seed of the search")
    agcs_max_regions: int = _setting(Options.agcs_max_regions, "auto uses agcs up to this size")

    return_to_start: bool = _setting(True, "Close the tour, unless the goal gives an end position")
    length_weight: float = _setting(Weights.length, "Cost of a metre")
    time_weight: float = _setting(Weights.time, "Cost of a second")
    max_speed: float = _setting(0.0, "m/s; 0: not set, which with no other velocity limit means 1")
    max_velocity: tuple[float, ...] = _setting((), "m/s for each axis of the plan's frame")
    velocity_set_a: tuple[float, ...] = _setting((), "a of a v <= b, row after row")
    velocity_set_b: tuple[float, ...] = _setting((), "b of a v <= b")
    max_acceleration: float | tuple[float, ...] = _setting(
        Limits.max_acceleration, "m/s^2: a number for the norm, or a list for each axis"
    )
    max_jerk: float | tuple[float, ...] = _setting(0.0, "m/s^3, like max_acceleration; 0: no limit")
    max_yaw_rate: float = _setting(0.0, "rad/s; 0: no limit")
    min_speed: float = _setting(0.0, "m/s of a car that cannot stop; 0: it can")
    continuity: int = _setting(1, "0: corners; 1: velocity; 2: acceleration", (0, 2))
    safety_margin: float = _setting(0.0, "Metres to stay inside each region", (0, 1e15))

    vehicle: str = _setting("", "The vehicle as JSON; the parameters under it count on top")
    vehicle_drive: str = _setting("", f"One of {', '.join(DRIVES)}; empty: omni")
    vehicle_turning_radius: float = _setting(0.0, "Metres, for a car; 0: not set")
    vehicle_reverse: bool = _setting(False, "Let a differential or a car drive backwards")

    use_map: bool = _setting(False, "Plan on the topics map and keepout_mask")
    require_keepout_mask: bool = _setting(False, "Plan nothing until keepout_mask has come")
    clearance: float = _setting(0.0, "Metres to keep from obstacles and blocked cells", (0, 1e15))
    unknown_is_free: bool = _setting(False, "Let plans cross the map's unknown cells")
    skip_unreachable: bool = _setting(False, "Leave out regions that cannot be reached")

    frame_id: str = _setting("", "Frame to plan in; empty: that of the targets")
    default_frame: str = _setting("map", "Frame of messages that name none")
    max_state_age: float = _setting(2.0, "Seconds until a state or transform is stale", (0, inf))
    max_regions: int = _setting(10_000, "More regions are refused", (1, MAX_REGIONS))
    allow_outdated_targets: bool = _setting(False, "Use the last good targets after bad ones")

    preempt: bool = _setting(True, "A new goal ends the running one; false: it ends with BUSY")
    solver_grace: float = _setting(
        2.0, "Seconds a solver may overrun before it is killed", (0.01, inf)
    )
    result_timeout: int = _setting(10, "Seconds that a result is kept for its client", (1, 86_400))
    replan: bool = _setting(False, "Plan again when the targets change or the plan is blocked")
    track_visits: bool = _setting(False, "Leave out the regions that the robot has visited")
    visit_tolerance: float = _setting(0.05, "Metres from a region that count as inside", (0, 1e15))
    visit_yaw_tolerance: float = _setting(0.35, "Radians off a heading that count as on", (0, inf))
    rest_speed: float = _setting(0.1, "m/s up to which the robot counts as at rest", (0, inf))

    path_resolution: float = _setting(0.1, "Metres between the poses of a path", (1e-9, 1e15))
    sample_period: float = _setting(0.1, "Seconds between trajectory samples", (1e-9, 1e15))
    max_samples: int = _setting(5_000, "Longer plans are sampled more coarsely", (1, 1e7))
    max_samples_on_cancel: int = _setting(200, "Each pose delays the result", (1, 1e7))
    joint_names: str = _setting("", "In the order of the coordinates, separated by spaces")
    approach_time: float = _setting(
        5.0, "Seconds for an arm of unknown state to reach a plan's first point", (1e-3, 1e6)
    )

    def __post_init__(self) -> None:
        for setting in fields(self):
            value, span = getattr(self, setting.name), setting.metadata["span"]
            if span is not None and not span[0] <= value <= span[1]:
                raise InvalidOption(
                    f"{setting.name} must be from {span[0]:g} to {span[1]:g}, not {value!r}"
                )
        check_method(self.method)
        self.options()
        self.weights()
        self.robot_vehicle()

    def options(self) -> Options:
        return Options(**{option.name: getattr(self, option.name) for option in fields(Options)})

    def weights(self) -> Weights:
        return Weights(self.length_weight, self.time_weight)

    def robot_vehicle(self) -> Vehicle:
        dotted = {name: x for name in VEHICLE_KEYS if (x := getattr(self, FIELDS[name]))}
        whole = json_value(self.vehicle or "{}", "vehicle")
        return Vehicle(**vehicle_keys({"vehicle": whole} | dotted))

    def joints(self, dimension: int) -> list[str]:
        """The names of the coordinates, if those are an arm's joints. Raises InvalidOption."""
        names = self.joint_names.split()
        if dimension > 3:
            if names and len(names) != dimension:
                raise InvalidOption(
                    f"joint_names has {len(names)} names, but dimension is {dimension}"
                )
            return names or [f"joint_{axis + 1}" for axis in range(dimension)]
        return names if len(names) == dimension > 1 else []

    def limits(self) -> Limits:
        normals, offsets = np.array(self.velocity_set_a), np.array(self.velocity_set_b)
        if normals.size % offsets.size if offsets.size else normals.size:
            raise InvalidMission("velocity_set_a needs one row for each entry of velocity_set_b")
        return Limits(
            max_speed=self.max_speed or None,
            max_velocity=np.array(self.max_velocity) if self.max_velocity else None,
            velocity_set=(normals.reshape(len(offsets), -1), offsets) if offsets.size else None,
            max_acceleration=_norm_or_axes(self.max_acceleration),
            max_jerk=_norm_or_axes(self.max_jerk) if self.max_jerk else None,
            max_yaw_rate=self.max_yaw_rate or None,
            min_speed=self.min_speed or None,
        )


# For each parameter, its field of Settings. The dots make `vehicle` a mapping in a YAML file.
FIELDS = {each.name.replace("vehicle_", "vehicle."): each.name for each in fields(Settings)}


def _norm_or_axes(limit: float | tuple[float, ...]) -> Any:
    return limit[0] if isinstance(limit, tuple) and len(limit) == 1 else limit


class Parameters:
    """Declares the parameters, and keeps `settings` current. Raises InputError for a bad one."""

    def __init__(self, node: Node) -> None:
        self.settings = Settings()
        declarations = map(_declaration, FIELDS, fields(Settings))
        self._change([node.declare_parameter(*each) for each in declarations])
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            self._change([each for each in parameters if each.name in FIELDS])
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _change(self, parameters: list[Parameter]) -> None:
        settings = replace(
            self.settings, **{FIELDS[each.name]: _value(each) for each in parameters}
        )
        settings.limits()
        self.settings = settings


def _declaration(name: str, setting: Any) -> tuple[str, Any, ParameterDescriptor]:
    span = setting.metadata["span"]
    # Typed by `_value` instead, so that `time_limit:=5` and an empty list are accepted.
    descriptor = ParameterDescriptor(
        description=setting.metadata["description"],
        additional_constraints="from {:g} to {:g}".format(*span) if span else "",
        dynamic_typing=True,
        read_only=name == "result_timeout",
    )
    return name, [] if setting.default == () else setting.default, descriptor


def _value(parameter: Parameter) -> Any:
    kind, value = type(getattr(Settings, FIELDS[parameter.name])), parameter.value
    takes_list = kind is tuple or parameter.name in _NORM_OR_AXES
    if takes_list and not isinstance(value, str | int | float):
        numbers = () if value is None else tuple(value)
        if all(type(number) in (int, float) for number in numbers):
            return numbers
    elif type(value) is kind or (kind is float and type(value) is int):
        return kind(value)
    wanted = _KINDS[kind] + " or a list of numbers" * (parameter.name in _NORM_OR_AXES)
    raise InvalidOption(f"{parameter.name} must be {wanted}, not {value!r}")
