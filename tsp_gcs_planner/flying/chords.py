"""A trajectory as few straight legs, for programs that know no curves."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.trajectory.polyline import distances_to_legs

# A steered segment turns so little that it is as good as straight between this many points.
_POINTS_PER_SEGMENT = 8


def chords_of(curve: Trajectory, tolerance: float) -> tuple[Array, Indices]:
    """The times of a polyline within `tolerance` of the curve, and the visits' places among them.

    It keeps the ends, the visits and the cusps. This is Douglas and Peucker's method.
    `real_corners` has it too, but keeps several times as many points for a differential drive.
    """
    spline, shares = curve.spline, np.arange(_POINTS_PER_SEGMENT) / _POINTS_PER_SEGMENT
    fixed = np.r_[0, curve.visit_times, curve.cusp_times, curve.duration]
    times = np.union1d(spline.knot_times[:-1, None] + np.outer(spline.durations, shares), fixed)
    points, is_kept = curve(times), np.isin(times, fixed)
    while True:
        kept = np.flatnonzero(is_kept)
        chords = is_kept[:-1].cumsum() - 1
        errors = distances_to_legs(points[:-1], points[kept[chords]], points[kept[chords + 1]])
        if errors.max() <= tolerance:
            return times[kept], np.searchsorted(times[kept], curve.visit_times)
        # Sorting leaves each chord's points in their places, with the farthest last.
        farthest = np.lexsort((errors, chords))[kept[1:] - 1]
        is_kept[farthest[errors[farthest] > tolerance]] = True
