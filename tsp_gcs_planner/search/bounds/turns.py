"""What one visit adds to a bound from directions."""

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import minimum
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import subkernel
from tsp_gcs_planner.jit.vectors import combine, dot, vector


@subkernel
def least_turn(shapes: Shapes, node: int, into: Array, out_of: Array) -> float:
    """The least (into - out_of) . x for x in the set."""
    d, gradient = dimension(shapes), vector()
    combine(d, gradient, into, -1.0, out_of)
    return dot(d, gradient, shapes.centers[node]) + minimum(shapes, node, gradient)
