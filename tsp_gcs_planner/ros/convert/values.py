"""Numbers, points and rotations to and from messages."""

from math import atan2, cos, sin
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Quaternion, Vector3
from rclpy.node import Node
from rclpy.time import Time
from transforms3d.quaternions import quat2mat

from tsp_gcs_planner.jit.arrays import Array


def flat(values: Any) -> list[float]:
    """Numbers as a message's float64[] takes them. None gives none."""
    return [] if values is None else np.asarray(values, dtype=float).ravel().tolist()


def optional(values: Any) -> Any:
    """The entry of an array that holds one at most, or None."""
    return values[0] if len(values) else None


def in_space(points: Array) -> Array:
    """The first three coordinates along the last axis, filled up with zeros."""
    padded = np.zeros((*points.shape[:-1], 3))
    padded[..., : points.shape[-1]] = points[..., :3]
    return padded


def point_messages(points: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in in_space(points).tolist()]


def xyz(vector: Point | Vector3) -> Array:
    return np.array((vector.x, vector.y, vector.z))


def rotation_matrix(quaternion: Quaternion) -> Array:
    parts = np.array((quaternion.w, quaternion.x, quaternion.y, quaternion.z))
    if not 0.9 < np.linalg.norm(parts) < 1.1:
        raise ValueError("its orientation is not a unit quaternion")
    return quat2mat(parts)


def yaw_of(direction: Array) -> float:
    return atan2(direction[1], direction[0])


def yaw_message(yaw: float) -> Quaternion:
    return Quaternion(z=sin(yaw / 2), w=cos(yaw / 2))


def seconds_of(stamp: Any) -> float:
    """Of a Time or a Duration message."""
    return stamp.sec + stamp.nanosec / 1e9


def stamp_message(seconds: float) -> Any:
    return Time(nanoseconds=round(1e9 * seconds)).to_msg()


def seconds_now(node: Node) -> float:
    """On the node's clock, which follows use_sim_time."""
    return node.get_clock().now().nanoseconds / 1e9
