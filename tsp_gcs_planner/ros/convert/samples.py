"""A trajectory as timed samples, for controllers."""

from itertools import pairwise
from typing import Any

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, Twist, Vector3
from std_msgs.msg import Header
from trajectory_msgs.msg import (
    JointTrajectory,
    JointTrajectoryPoint,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.spline import Samples
from tsp_gcs_planner.model.trajectory import PoseSamples
from tsp_gcs_planner.ros.convert.values import in_space, yaw_message


def multi_dof_message(samples: PoseSamples, header: Header, name: str) -> MultiDOFJointTrajectory:
    """Velocities and accelerations are in the header's frame."""
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=position, rotation=yaw_message(yaw))],
            velocities=[Twist(linear=velocity, angular=Vector3(z=yaw_rate))],
            accelerations=[Twist(linear=acceleration)],
            time_from_start=time,
        )
        for position, yaw, velocity, yaw_rate, acceleration, time in zip(
            _vectors(samples.positions),
            samples.yaws.tolist(),
            _vectors(samples.velocities),
            samples.yaw_rates.tolist(),
            _vectors(samples.accelerations),
            _durations(samples.times),
        )
    ]
    return MultiDOFJointTrajectory(
        header=header, joint_names=[name], points=_strictly_later(points)
    )


def joint_message(samples: Samples, names: list[str]) -> JointTrajectory:
    points = [
        JointTrajectoryPoint(
            positions=position, velocities=velocity, accelerations=change, time_from_start=time
        )
        for position, velocity, change, time in zip(
            samples.positions.tolist(),
            samples.velocities.tolist(),
            samples.accelerations.tolist(),
            _durations(samples.times),
        )
    ]
    return JointTrajectory(joint_names=names, points=_strictly_later(points))


def _vectors(rows: Array) -> list[Vector3]:
    return [Vector3(x=x, y=y, z=z) for x, y, z in in_space(rows).tolist()]


def _durations(times: Array) -> list[Duration]:
    parts = (divmod(round(time * 1e9), 10**9) for time in times.tolist())
    return [Duration(sec=seconds, nanosec=rest) for seconds, rest in parts]


def _strictly_later(points: list[Any]) -> list[Any]:
    """Controllers refuse two points at one time, which rounding to nanoseconds can give."""
    later = [b for a, b in pairwise(points) if a.time_from_start != b.time_from_start]
    return points[:1] + later
