"""The step that Wolfe's nearest-point method takes within a simplex."""

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.vectors import combine


@inlined
def step_towards(size: int, weights: Array, target: Array) -> int:
    """Moves the corners' weights towards `target`, which it overwrites, until one reaches zero.

    Returns that corner, whose place the last one's weight then takes, or -1.
    """
    step, dropped = 1.0, -1
    for corner in range(size):
        target[corner] -= weights[corner]
        if weights[corner] + step * target[corner] < 0.0 and target[corner] < 0.0:
            step, dropped = -weights[corner] / target[corner], corner
    combine(size, weights, weights, step, target)
    if dropped >= 0:
        weights[dropped] = weights[size - 1]
    return dropped
