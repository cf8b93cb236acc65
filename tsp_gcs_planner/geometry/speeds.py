"""What the limits on the velocity come to, once those that never bind are set aside."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.polytopes import enumerate_vertices

# A top speed within this factor of the slowest direction's is not worth making tighter.
_NEAR_ENOUGH = 8.0


def is_isotropic(mission: Mission) -> bool:
    """Whether a leg's cost is a multiple of its length."""
    limits = mission.limits
    if mission.weights.time == 0 or (limits.max_velocity is None and limits.velocity_set is None):
        return True
    steepest = np.linalg.norm(limits.velocity_rows(mission.dimension), axis=1).max()
    return limits.max_speed is not None and steepest * limits.max_speed <= 1


def top_speed(limits: Limits, dimension: int) -> float:
    """No allowed velocity is faster than this, and some allowed velocity is not much slower."""
    speed = limits.max_speed or np.inf
    if limits.max_velocity is not None:
        speed = min(speed, float(np.linalg.norm(limits.max_velocity)))
    if limits.velocity_set is None:
        return speed
    rows = limits.velocity_rows(dimension)
    steepest = float(np.linalg.norm(rows, axis=1).max())
    if speed * steepest <= _NEAR_ENOUGH:
        return speed
    return min(speed, _farthest_corner(rows / steepest) / steepest)


def _farthest_corner(rows: Array) -> float:
    """Of the set {v: rows v <= 1}, or infinity if it is not closed."""
    try:
        corners = enumerate_vertices(rows, np.ones(len(rows)))
    except ValueError:
        return _farthest_by_axis(rows)
    return float(np.linalg.norm(corners, axis=1).max()) * (1 + 1e-6)


def _farthest_by_axis(rows: Array) -> float:
    from scipy.optimize import linprog

    # Unit normals, since the solver takes a small entry for zero.
    norms = np.linalg.norm(rows, axis=1)
    normals, offsets = rows[norms > 0] / norms[norms > 0, None], 1 / norms[norms > 0]
    reach = []
    for axis in np.eye(rows.shape[1]):
        ends = [linprog(sign * axis, normals, offsets, bounds=(None, None)) for sign in (1, -1)]
        reach.append(max(-end.fun if end.success else np.inf for end in ends))
    return float(np.linalg.norm(reach)) * (1 + 1e-6)
