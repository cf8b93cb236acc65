"""Two neighbours on a route whose order is left open, so that one node stands for both orders.

Where regions touch, tours often meet two at one point, and each such pair would double the tree.
Let u, m and w be the directions into, between and out of a and b. In the order b, a the direction
u + w - m gives each set the gradient that it had. If that is in the dual ball, the route's bound
holds for both orders. Once it is not, the other order becomes a node of its own.
"""

from math import sqrt

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import combine, distance, dot, rescale, vector
from tsp_gcs_planner.search.bounds.frontier import NO_REGION, SWAP, Frontier, add_child, pass_on
from tsp_gcs_planner.search.bounds.turns import least_turn
from tsp_gcs_planner.touring.chain import ROUNDING, Chain


@inlined
def may_tie(shapes: Shapes, a: int, b: int) -> bool:
    """Whether two regions may touch. A tie between any others would only weaken the prices."""
    apart = distance(dimension(shapes), shapes.centers[a], shapes.centers[b])
    return shapes.isotropic and apart < shapes.reach[a] + shapes.reach[b]


@inlined
def swapped_direction(d: int, chain: Chain, k: int, out: Array) -> None:
    """The direction between the pair at k and k + 1, in their other order."""
    combine(d, out, chain.directions[k - 1], -1.0, chain.directions[k])
    combine(d, out, out, 1.0, chain.directions[k + 1])


@subkernel
def _loss_by_swapping(shapes: Shapes, chain: Chain, k: int) -> float:
    """How much less the other order is proven to cost. It is 0 only if the tie holds."""
    d, between = dimension(shapes), vector()
    swapped_direction(d, chain, k, between)
    norm = sqrt(dot(d, between, between))
    if norm <= 1.0:
        return 0.0
    rescale(d, between, 1.0 / norm, between)
    a, b, u = chain.route[k], chain.route[k + 1], chain.directions
    loss = least_turn(shapes, a, u[k - 1], u[k]) + least_turn(shapes, b, u[k], u[k + 1])
    loss -= least_turn(shapes, b, u[k - 1], between) + least_turn(shapes, a, between, u[k + 1])
    return max(loss, 0.0) + 4 * ROUNDING


@subkernel
def undo_broken_ties(
    shapes: Shapes, chain: Chain, frontier: Frontier, index: int, inherited: float
) -> int:
    """Returns the node that holds what is left of this one, for all of which `chain` is a proof."""
    bound = chain.bound
    for k in range(chain.size):
        if frontier.tied[k]:
            bound -= _loss_by_swapping(shapes, chain, k)
    for k in range(chain.size):
        if frontier.tied[k] and _loss_by_swapping(shapes, chain, k) > 0.0:
            frontier.tied[k] = False
            add_child(frontier, index, NO_REGION, k + 1, SWAP, max(inherited, bound))
            index = pass_on(frontier, index, k + 1)
    return index
