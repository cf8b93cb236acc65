"""What the pictures and the markers show of a steered trajectory."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.trajectory import Trajectory

# Enough arrows to read the heading anywhere, and few enough to leave the path visible.
_ARROWS = 60


def arrow_poses(curve: Trajectory) -> tuple[Array, Array]:
    """Positions and yaws, evenly spaced along the path, and at its ends, visits and cusps."""
    samples = curve.sample_by_distance(curve.length / _ARROWS or 1.0)
    return samples.positions, samples.yaws


def reversed_steps(curve: Trajectory, times: Array) -> Mask:
    """For each step from one of the rising times to the next, whether it is driven backwards."""
    middles = (times[:-1] + times[1:]) / 2
    return curve.gears[np.searchsorted(curve.spline.knot_times[1:-1], middles)] < 0
