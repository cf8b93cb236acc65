"""The measured state of a steered robot, as a start that its vehicle can have."""

from dataclasses import replace
from math import cos, sin

import numpy as np

from tsp_gcs_planner.model.mission import State
from tsp_gcs_planner.model.vehicle import Vehicle
from tsp_gcs_planner.ros.node.parameters import Settings


def steered_start(measured: State, vehicle: Vehicle, settings: Settings, notes: list[str]) -> State:
    """Drops the sideslip, and takes the nearest speed along the heading that is allowed."""
    if measured.yaw is None or measured.velocity is None:
        return replace(measured, velocity=None, yaw=None)
    forwards = np.array([cos(measured.yaw), sin(measured.yaw)])
    speed = float(measured.velocity[:2] @ forwards)
    # Noise must not make a robot that stands brake, or change gear, before it sets off.
    allowed = speed if abs(speed) > settings.rest_speed else 0.0
    if not vehicle.reverse:
        allowed = max(allowed, settings.min_speed)
    if abs(allowed - speed) > settings.rest_speed:
        notes.append(
            f"the robot moves at {speed:.3g} m/s along its heading, which its vehicle cannot, "
            f"so the plan starts at {allowed:.3g} m/s"
        )
    climb = measured.velocity[2:]
    climb = np.where(np.abs(climb) > settings.rest_speed, climb, 0.0)
    return replace(measured, velocity=np.r_[allowed * forwards, climb])
