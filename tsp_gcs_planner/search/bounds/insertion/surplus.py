"""A bound on what a target that a partial route misses must add to its cost, within one leg.

Let the route's directions u prove the bound D, let phi_a(g) be the least g . x over set a, and let
g_a be the direction into a less that out of it. Every completion costs D plus, for each leg, a
surplus that is at least zero. If region r is visited within the leg from a to b, then for any
directions v and w that surplus is at least

    phi_a(s g_a + u - v) - s phi_a(g_a)  +  phi_r(v - w)  +  phi_b(s g_b + w - u) - s phi_b(g_b).

With the share s = 1 this bounds one insertion. With s = 1/2 each set's term is split between its
two legs, so the surpluses of different legs add up.

Next to a pair that is tied, the bound is the lower of those of its two orders.
"""

from math import inf

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_anywhere, leg_direction, minimum
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import assign, clear, combine, dot, vector
from tsp_gcs_planner.search.bounds.insertion.candidates import Candidates, after
from tsp_gcs_planner.search.bounds.insertion.ties import swapped_direction
from tsp_gcs_planner.touring.chain import ROUNDING, Chain

# How many pairs of directions are tried, each turned half as far as the last.
_TURNS = 3


@inlined
def _end_surplus(
    shapes: Shapes, chain: Chain, missed: Candidates, k: int, share: float, change: Array
) -> float:
    d, node, gradient = dimension(shapes), chain.route[k], vector()
    combine(d, gradient, change, share, missed.gradients[k])
    moved = dot(d, change, shapes.centers[node])
    return moved + minimum(shapes, node, gradient) - share * missed.minima[k]


@inlined
def _surplus(
    shapes: Shapes,
    chain: Chain,
    missed: Candidates,
    region: int,
    k: int,
    share: float,
    v: Array,
    w: Array,
) -> float:
    d, change, u, ends = dimension(shapes), vector(), vector(), inf
    assign(d, u, chain.directions[k])
    a, b = k, after(chain, k)
    # A node that is tied to its other neighbour may have changed places with it.
    first, last = a - (missed.tied[a - 1] if a else 0), b + missed.tied[b]
    for swapped in range(1 + missed.tied[k]):
        if swapped:
            swapped_direction(d, chain, k, u)
            first, a, b, last = b, b, a, a
        at_a = at_b = inf
        combine(d, change, u, -1.0, v)
        for place in range(first, a + 1):
            at_a = min(at_a, _end_surplus(shapes, chain, missed, place, share, change))
        combine(d, change, w, -1.0, u)
        for place in range(b, last + 1):
            at_b = min(at_b, _end_surplus(shapes, chain, missed, place, share, change))
        ends = min(ends, at_a + at_b)
    combine(d, change, v, -1.0, w)
    return ends + dot(d, change, shapes.centers[region]) + minimum(shapes, region, change)


@subkernel
def least_surplus(
    shapes: Shapes, chain: Chain, missed: Candidates, region: int, k: int, via: Array, share: float
) -> float:
    """The bound above for leg k, with directions that turn towards `via`.

    Where the leg's ends can give way, a smaller turn proves more.
    """
    d, following, inward, outward = dimension(shapes), after(chain, k), vector(), vector()
    leg_direction(shapes, chain.points[k], via, inward)
    leg_direction(shapes, via, chain.points[following], outward)
    if is_anywhere(shapes, chain.route[k]):
        clear(d, inward)
    if is_anywhere(shapes, chain.route[following]):
        clear(d, outward)
    best, allowance = 0.0, missed.allowance
    for _ in range(_TURNS):
        value = _surplus(shapes, chain, missed, region, k, share, inward, outward) - 3 * ROUNDING
        if value >= allowance or value < best > 0.0:
            return max(value, best)
        best = max(best, value)
        for axis in range(d):
            inward[axis] = (inward[axis] + chain.directions[k, axis]) / 2
            outward[axis] = (outward[axis] + chain.directions[k, axis]) / 2
    return best
