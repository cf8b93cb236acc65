"""The columns of an array of poses. A pose has all that the legs on either side must agree on."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.spline import norms

# The position, about a local origin. Z is zero in the plane.
X, Y, Z = range(3)
YAW = 3
# The climb for each unit of horizontal travel.
SLOPE = 4
# Of the turns into the pose and out of it. With zero, the robot turns on the spot.
RADIUS = 5
# The highest speed, which is negative in reverse and zero at rest. Infinity leaves it open.
SPEED = 6
# A speed that the robot can be sure to have here. From a moving start these prove room to brake.
SURE_SPEED = 7
COLUMNS = 8
POSITION = slice(X, Z + 1)
# A leg of a polyline that is shorter than this share of it has no direction to go by.
_NO_LEG = 1e-7


def directions_of(poses: Array) -> Array:
    """The unit vector along which each pose moves."""
    gears, yaws = np.where(poses[..., SPEED] < 0, -1, 1), poses[..., YAW]
    along = np.stack((gears * np.cos(yaws), gears * np.sin(yaws), poses[..., SLOPE]), axis=-1)
    return along / np.hypot(1, poses[..., [SLOPE]])


def poses_at(corners: Array) -> Array:
    """At each corner of a polyline, poses that go as it arrives, midway, and as it leaves."""
    legs = np.diff(corners, axis=0)
    lengths = norms(legs)
    real = np.flatnonzero(lengths > _NO_LEG * lengths.sum())
    directions = legs[real] / lengths[real, None] if len(real) else np.eye(1, 3)
    following = real.searchsorted(np.arange(len(corners)))
    before, after = (directions.take(leg, 0, mode="clip") for leg in (following - 1, following))
    poses = np.zeros((3, len(corners), COLUMNS))
    for row, direction in zip(poses, (before, before + after, after)):
        row[:, POSITION], row[:, YAW] = corners, np.arctan2(direction[:, 1], direction[:, 0])
        row[:, SLOPE] = direction[:, 2] / (norms(direction[:, :2]) + 1e-9)
    return poses
