"""The columns of an array of poses. A pose has all that the legs on either side must agree on."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array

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


def directions_of(poses: Array) -> Array:
    """The unit vector along which each pose moves."""
    gears, yaws = np.where(poses[..., SPEED] < 0, -1, 1), poses[..., YAW]
    along = np.stack((gears * np.cos(yaws), gears * np.sin(yaws), poses[..., SLOPE]), axis=-1)
    return along / np.hypot(1, poses[..., [SLOPE]])
