"""A trajectory as poses and as timed samples."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import cos, sin
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped, Quaternion, Transform, Twist, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import Header
from trajectory_msgs.msg import (
    JointTrajectory,
    JointTrajectoryPoint,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Samples
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.ros.convert.regions import in_space

# Below this share of the top speed, the direction of a velocity is rounding noise.
_AT_REST = 1e-6


@dataclass(frozen=True)
class Route:
    """Samples along the path, and the indices of those at the visits and at the ends of legs."""

    positions: Array
    headings: Array
    visits: Indices
    cuts: list[int]

    @classmethod
    def along(cls, mission: Mission, trajectory: Trajectory, samples: Samples) -> "Route":
        last = len(samples.times) - 1
        rounding = 1e-12 * trajectory.duration
        visits = np.searchsorted(samples.times, trajectory.visit_times - rounding).clip(0, last)
        # Motion before the first visit or after the last that is no leg joins its neighbour.
        first_cut = 1 if mission.start is None else 0
        goes_on = mission.return_to_start or mission.end_position is not None
        inner = visits[first_cut : None if goes_on else -1].tolist()
        return cls(samples.positions, headings(samples.velocities), visits, [0, *inner, last])

    def path_alone(self) -> "Route":
        return replace(self, visits=self.visits[:0], cuts=[])

    def messages(self, header: Header) -> tuple[Path, list[Path], list[PoseStamped]]:
        """The whole path, its legs and the visit poses."""
        poses = []
        for (x, y, z), yaw in zip(in_space(self.positions).tolist(), self.headings.tolist()):
            # Filling a message in takes half as long as building it from parts.
            stamped = PoseStamped()
            stamped.header, point, turn = header, stamped.pose.position, stamped.pose.orientation
            point.x, point.y, point.z, turn.z, turn.w = x, y, z, sin(yaw / 2), cos(yaw / 2)
            poses.append(stamped)
        legs = [Path(header=header, poses=poses[a : b + 1]) for a, b in pairwise(self.cuts)]
        return Path(header=header, poses=poses), legs, [poses[i] for i in self.visits.tolist()]


def _moving(velocities: Array) -> np.ndarray:
    planar = in_space(velocities)[:, :2]
    return np.linalg.norm(planar, axis=1) > _AT_REST * np.abs(velocities).max()


def headings(velocities: Array) -> Array:
    """The yaw of each velocity. It is held through stops and climbs; before any motion, it is that
    of the first."""
    moving = _moving(velocities)
    if not moving.any():
        return np.zeros(len(velocities))
    latest = np.maximum.accumulate(np.where(moving, np.arange(len(moving)), moving.argmax()))
    x, y, _ = in_space(velocities[latest]).T
    return np.arctan2(y, x)


def yaw_message(yaw: float) -> Quaternion:
    return Quaternion(z=sin(yaw / 2), w=cos(yaw / 2))


def multi_dof_message(samples: Samples, header: Header, name: str) -> MultiDOFJointTrajectory:
    """Velocities and accelerations are in the header's frame."""
    velocities, accelerations = in_space(samples.velocities), in_space(samples.accelerations)
    moving = _moving(velocities)
    yaw_rates = np.zeros(len(moving))
    yaw_rates[moving] = np.cross(velocities, accelerations)[moving, 2] / (
        velocities[moving, :2] ** 2
    ).sum(axis=1)
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=position, rotation=yaw_message(yaw))],
            velocities=[Twist(linear=velocity, angular=Vector3(z=yaw_rate))],
            accelerations=[Twist(linear=acceleration)],
            time_from_start=time,
        )
        for position, yaw, velocity, yaw_rate, acceleration, time in zip(
            _vectors(in_space(samples.positions)),
            headings(velocities).tolist(),
            _vectors(velocities),
            yaw_rates.tolist(),
            _vectors(accelerations),
            _durations(samples.times),
        )
    ]
    return MultiDOFJointTrajectory(
        header=header, joint_names=[name], points=_strictly_later(points)
    )


def joint_message(samples: Samples, header: Header, names: list[str]) -> JointTrajectory:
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
    return JointTrajectory(header=header, joint_names=names, points=_strictly_later(points))


def _vectors(rows: Array) -> list[Vector3]:
    return [Vector3(x=x, y=y, z=z) for x, y, z in rows.tolist()]


def _durations(times: Array) -> list[Duration]:
    parts = (divmod(round(time * 1e9), 10**9) for time in times.tolist())
    return [Duration(sec=seconds, nanosec=rest) for seconds, rest in parts]


def _strictly_later(points: list[Any]) -> list[Any]:
    """Controllers refuse two points at one time, which rounding to nanoseconds can give."""
    later = [b for a, b in pairwise(points) if a.time_from_start != b.time_from_start]
    return points[:1] + later
