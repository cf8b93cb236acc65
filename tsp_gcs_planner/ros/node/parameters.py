"""The planner's parameters: their defaults, descriptions and checks."""

from dataclasses import dataclass, fields
from math import inf
from typing import Any

import numpy as np

from tsp_gcs_planner.execution.visit_rules import Tolerances
from tsp_gcs_planner.formats.mission_file import section_from_dict
from tsp_gcs_planner.methods import METHODS, check_method
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Weights
from tsp_gcs_planner.model.options import EDGE_COSTS, SOLVERS, Options
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.model.vehicle import DRIVES, Vehicle
from tsp_gcs_planner.ros.common.parameters import (
    CommonSettings,
    NodeParameters,
    parameter_fields,
    setting,
)
from tsp_gcs_planner.ros.convert.extras import SECTIONS, json_value, section_keys


@dataclass(frozen=True)
class Settings(CommonSettings):
    """Those that a goal has too are the goal's defaults."""

    NORM_OR_AXES = ("max_acceleration", "max_jerk")

    method: str = setting(Options.method, f"One of {', '.join(METHODS)}")
    solver: str = setting(Options.solver, f"For conic programs: {', '.join(SOLVERS)}")
    edge_costs: str = setting(Options.edge_costs, f"For heuristics: {', '.join(EDGE_COSTS)}")
    time_limit: float = setting(Options.time_limit, "Seconds for a goal")
    gap: float = setting(Options.gap, "Stop once the tour is proven within this share")
    warm_start_worth: float = setting(Options.warm_start_worth, "Share to pay for a kept order")
    seed: int = setting(Options.seed, "Seed of the search")
    agcs_max_regions: int = setting(Options.agcs_max_regions, "auto uses agcs up to this size")

    return_to_start: bool = setting(True, "Close the tour, unless the goal gives an end position")
    length_weight: float = setting(Weights.length, "Cost of a metre")
    time_weight: float = setting(Weights.time, "Cost of a second")
    max_speed: float = setting(0.0, "m/s; 0: not set, which with no other velocity limit means 1")
    max_velocity: tuple[float, ...] = setting((), "m/s for each axis of the plan's frame")
    velocity_set_a: tuple[float, ...] = setting((), "a of a v <= b, row after row")
    velocity_set_b: tuple[float, ...] = setting((), "b of a v <= b")
    max_acceleration: float | tuple[float, ...] = setting(
        Limits.max_acceleration, "m/s^2: a number for the norm, or a list for each axis"
    )
    max_jerk: float | tuple[float, ...] = setting(0.0, "m/s^3, like max_acceleration; 0: no limit")
    max_yaw_rate: float = setting(0.0, "rad/s; 0: no limit")
    min_speed: float = setting(0.0, "m/s of a car that cannot stop; 0: it can")
    continuity: int = setting(1, "0: corners; 1: velocity; 2: acceleration", (0, 2))
    safety_margin: float = setting(0.0, "Metres to stay inside each region", (0, 1e15))

    vehicle: str = setting("", "The vehicle as JSON; the parameters under it count on top")
    vehicle_drive: str = setting("", f"One of {', '.join(DRIVES)}; empty: omni")
    vehicle_turning_radius: float = setting(0.0, "Metres, for a car; 0: not set")
    vehicle_reverse: bool = setting(False, "Let a differential or a car drive backwards")

    budget: str = setting("", "What one trip may use, as JSON; those under it count on top")
    budget_time: float = setting(0.0, "Seconds for one trip; 0: no limit", (0, 1e15))
    budget_length: float = setting(0.0, "Metres for one trip; 0: no limit", (0, 1e15))
    budget_cost: float = setting(0.0, "The cost of one trip; 0: no limit", (0, 1e15))
    budget_load: float = setting(0.0, "The loads of one trip; 0: no limit", (0, 1e15))

    use_map: bool = setting(False, "Plan on the topics map and keepout_mask")
    require_keepout_mask: bool = setting(False, "Plan nothing until keepout_mask has come")
    clearance: float = setting(0.0, "Metres to keep from obstacles and blocked cells", (0, 1e15))
    unknown_is_free: bool = setting(False, "Let plans cross the map's unknown cells")
    skip_unreachable: bool = setting(False, "Leave out regions that cannot be reached")

    solver_grace: float = setting(
        2.0, "Seconds a solver may overrun before it is killed", (0.01, inf)
    )
    replan: bool = setting(False, "Plan again when the targets change or the plan is blocked")
    track_visits: bool = setting(False, "Leave out the regions that the robot has visited")
    visit_tolerance: float = setting(0.05, "Metres from a region that count as inside", (0, 1e15))

    path_resolution: float = setting(0.1, "Metres between the poses of a path", (1e-9, 1e15))
    sample_period: float = setting(0.1, "Seconds between trajectory samples", (1e-9, 1e15))
    max_samples: int = setting(5_000, "Longer plans are sampled more coarsely", (1, 1e7))
    max_samples_on_cancel: int = setting(200, "Each delays the result; 0: no poses", (0, 1e7))
    approach_time: float = setting(
        5.0, "Seconds for an arm of unknown state to reach a plan's first point", (1e-3, 1e6)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_method(self.method)
        self.options()
        self.weights()
        self.robot_vehicle()
        self.trip_budget()

    def check_as_parameters(self) -> None:
        self.limits()

    def options(self) -> Options:
        return Options(**{option.name: getattr(self, option.name) for option in fields(Options)})

    def tolerances(self) -> Tolerances:
        return Tolerances(
            self.visit_tolerance, self.visit_yaw_tolerance, self.rest_speed, self.max_state_age
        )

    def weights(self) -> Weights:
        return Weights(self.length_weight, self.time_weight)

    def robot_vehicle(self) -> Vehicle:
        return Vehicle(**self._section("vehicle"))

    def trip_budget(self, **changes: Any) -> TripBudget:
        return section_from_dict("budget", self._section("budget") | changes)

    def _section(self, name: str) -> dict[str, Any]:
        dotted = {key: x for key in SECTIONS[name] if (x := getattr(self, FIELDS[key]))}
        return section_keys(name, {name: json_value(getattr(self, name) or "{}", name)} | dotted)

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


FIELDS = parameter_fields(Settings)
Parameters = NodeParameters[Settings]


def _norm_or_axes(limit: float | tuple[float, ...]) -> Any:
    return limit[0] if isinstance(limit, tuple) and len(limit) == 1 else limit
