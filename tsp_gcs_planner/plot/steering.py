"""What the pictures and the markers show of a steered trajectory."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.trajectory import Trajectory

# Enough arrows to read the heading anywhere, and few enough to leave the path visible.
_MAX_ARROWS = 60
# With more across the picture, the arrows of a short path would run together.
_MAX_ARROWS_ACROSS = 20


def arrow_poses(curve: Trajectory) -> tuple[Array, Array]:
    """Positions and yaws, evenly spaced along the path, and at its ends, visits and cusps."""
    extent = np.ptp(curve.spline.control_points, axis=(0, 1)).max()
    step = max(curve.length / _MAX_ARROWS, extent / _MAX_ARROWS_ACROSS)
    samples = curve.sample_by_distance(step or 1.0)
    return samples.positions, samples.yaws


def reversed_steps(curve: Trajectory, times: Array) -> Mask:
    """For each step from one of the rising times to the next, whether it is driven backwards."""
    middles = (times[:-1] + times[1:]) / 2
    return curve.gears[np.searchsorted(curve.spline.knot_times[1:-1], middles)] < 0
