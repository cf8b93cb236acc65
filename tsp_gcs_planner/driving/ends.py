"""What a mission asks of the first pose and of the last."""

from math import atan2, cos, hypot, nan, pi
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.driving.steering.model import VehicleModel
from tsp_gcs_planner.driving.steering.poses import COLUMNS, SLOPE, SPEED, SURE_SPEED, YAW
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.spline import Spline
from tsp_gcs_planner.trajectory.motion import end_velocities, is_free, start_excess
from tsp_gcs_planner.trajectory.rounding import SafeLimits
from tsp_gcs_planner.trajectory.timing.braking import (
    braking,
    into_limit,
    no_room_at_end,
    no_room_at_start,
    run_up,
)
from tsp_gcs_planner.trajectory.timing.phases import Drive


class Ends(NamedTuple):
    """`first` and `last` are poses with NaN for their positions, and for all that is left open.

    A start that is too fast, or too steep to steer from, first brakes along the straight `lead_in`.
    An end that is too steep has a straight `lead_out`. They lie about zero.
    """

    first: Array
    last: Array
    lead_in: Spline | None
    lead_out: Spline | None

    @classmethod
    def of(cls, mission: Mission, model: VehicleModel, safe: SafeLimits) -> "Ends":
        drive, zero = Drive.within(mission, safe), np.zeros(mission.dimension)
        velocities = end_velocities(mission) / [[start_excess(mission)], [1]]
        lead_in, lead_out = into_limit(mission, drive, zero), None
        is_steep = np.abs(velocities[:, 2:]).sum(axis=1) > model.max_slope * np.hypot(
            *velocities[:, :2].T
        )
        is_steep &= not model.min_speed
        if is_steep[0]:
            reached = zero if lead_in is None else lead_in.control_points[-1, -1]
            stop = braking(mission, drive, None, reached)
            lead_in = stop if lead_in is None or stop is None else lead_in.then(stop)
        if is_steep[1]:
            lead_out = run_up(mission, drive, None, zero)
        velocities[is_steep] = 0
        first, last = map(_demand, (mission.start, mission.end), velocities, (model, model))
        return cls(first, last, lead_in, lead_out)

    @property
    def offsets(self) -> tuple[Array | float, Array | float]:
        """From the start to the first pose, and from the end to the last."""
        return (
            0.0 if self.lead_in is None else self.lead_in.control_points[-1, -1],
            0.0 if self.lead_out is None else self.lead_out.control_points[0, 0],
        )

    def check_room(self, mission: Mission, space: FreeSpace | None, corners: Array) -> None:
        """Raises NoRoomToBrake if a lead is not free at its end of this tour."""
        if self.lead_in and not is_free(space, corners[0] + self.lead_in.control_points):
            raise no_room_at_start(mission)
        if self.lead_out and not is_free(space, corners[-1] + self.lead_out.control_points):
            raise no_room_at_end(mission)


def _demand(state: State | None, velocity: Array, model: VehicleModel) -> Array:
    """A moving end faces exactly along its velocity, or against it if its yaw says so."""
    pose, state = np.full(COLUMNS, nan), state or State()
    pose[YAW], gear = nan if state.yaw is None else state.yaw, 1.0
    if state.velocity is not None and state.velocity[:2].any():
        course = atan2(state.velocity[1], state.velocity[0])
        gear = -1.0 if cos(course - pose[YAW]) < 0 else 1.0
        pose[YAW] = course + pi * (gear < 0)
    if velocity.any():
        pose[SLOPE] = velocity[2:].sum() / hypot(*velocity[:2])
        pose[SPEED], pose[SURE_SPEED] = gear * hypot(*velocity), hypot(*velocity)
    else:
        pose[SPEED], pose[SURE_SPEED] = np.inf if model.min_speed else 0.0, 0.0
    return pose
