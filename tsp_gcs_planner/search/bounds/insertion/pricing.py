"""Bounds on what the regions that a partial route misses must add to its cost.

Let the route's directions u prove the bound D, let phi_a(g) be the least g . x over set a, and let
g_a be the direction into a less that out of it. Every completion costs D plus, for each leg, a
surplus that is at least zero. If region r is visited within the leg from a to b, then for any
directions v and w that surplus is at least

    phi_a(s g_a + u - v) - s phi_a(g_a)  +  phi_r(v - w)  +  phi_b(s g_b + w - u) - s phi_b(g_b).

With the share s = 1 this prices one insertion. With s = 1/2 each set's term is split between its
two legs, so the surpluses of different legs add up. Regions that choose the same leg pay only the
largest of their prices. So D may be raised by any tolls on the regions that, for each leg and each
level t, sum to at most t over the regions that the leg prices at t or less.

Next to a pair that is tied, a price is the lower of those of its two orders.
"""

from math import inf

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_anywhere, leg_direction, minimum
from tsp_gcs_planner.geometry.touch import least_detour, touch
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values
from tsp_gcs_planner.jit.vectors import assign, clear, combine, distance, dot, vector
from tsp_gcs_planner.search.bounds.insertion.ties import swapped_direction
from tsp_gcs_planner.touring.chain import ROUNDING, Chain

# How many of the missed regions are priced.
CANDIDATES = 12
_TURNS = 3


class Prices(Struct):
    regions: Integers  # The missed regions, farthest first.
    detours: Values
    count: int
    allowance: float  # A surplus that reaches the cutoff.
    split: Rows  # For each of them and each leg, its price with s = 1/2.
    estimate: Rows  # The same, but with the neighbours held still: no bound, but a good guess.
    tolls: Values
    lengths: Values  # Of the legs.
    gradients: Rows
    minima: Values
    tied: Integers


def new_prices(shapes: Shapes, tied: Indices) -> Prices:
    return Prices(
        regions=np.empty(CANDIDATES + 1, np.int64),
        detours=np.empty(CANDIDATES + 1),
        split=np.empty((CANDIDATES, shapes.nodes)),
        estimate=np.empty((CANDIDATES, shapes.nodes)),
        tolls=np.empty(CANDIDATES),
        lengths=np.empty(shapes.nodes),
        gradients=np.empty((shapes.nodes, shapes.axes)),
        minima=np.empty(shapes.nodes),
        tied=tied,
    )


@inlined
def after(chain: Chain, k: int) -> int:
    return k + 1 if k + 1 < chain.size else 0


@subkernel
def prepare_legs(shapes: Shapes, chain: Chain, prices: Prices) -> None:
    """Measures the legs of a solved route. A free end takes the place of its neighbour."""
    d, last = dimension(shapes), chain.size - 1
    if shapes.free_head:
        assign(d, chain.points[0], chain.points[1])
    if shapes.free_tail:
        assign(d, chain.points[last], chain.points[last - 1])
    for k in range(chain.size):
        gradient = prices.gradients[k]
        combine(d, gradient, chain.directions[k - 1 if k else last], -1.0, chain.directions[k])
        prices.minima[k] = minimum(shapes, chain.route[k], gradient)
        prices.lengths[k] = distance(d, chain.points[k], chain.points[after(chain, k)])
    prices.count = 0


@inlined
def consider(prices: Prices, region: int, detour: float) -> None:
    """Keeps the region if it is among the farthest."""
    place = prices.count
    while place > 0 and prices.detours[place - 1] < detour:
        prices.regions[place] = prices.regions[place - 1]
        prices.detours[place] = prices.detours[place - 1]
        place -= 1
    prices.regions[place], prices.detours[place] = region, detour
    prices.count = min(prices.count + 1, CANDIDATES)


@inlined
def _end_surplus(
    shapes: Shapes, chain: Chain, prices: Prices, k: int, share: float, change: Array
) -> float:
    d, node, gradient = dimension(shapes), chain.route[k], vector()
    combine(d, gradient, change, share, prices.gradients[k])
    moved = dot(d, change, shapes.centers[node])
    return moved + minimum(shapes, node, gradient) - share * prices.minima[k]


@inlined
def _surplus(
    shapes: Shapes,
    chain: Chain,
    prices: Prices,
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
    first, last = a - (prices.tied[a - 1] if a else 0), b + prices.tied[b]
    for swapped in range(1 + prices.tied[k]):
        if swapped:
            swapped_direction(d, chain, k, u)
            first, a, b, last = b, b, a, a
        at_a = at_b = inf
        combine(d, change, u, -1.0, v)
        for place in range(first, a + 1):
            at_a = min(at_a, _end_surplus(shapes, chain, prices, place, share, change))
        combine(d, change, w, -1.0, u)
        for place in range(b, last + 1):
            at_b = min(at_b, _end_surplus(shapes, chain, prices, place, share, change))
        ends = min(ends, at_a + at_b)
    combine(d, change, v, -1.0, w)
    return ends + dot(d, change, shapes.centers[region]) + minimum(shapes, region, change)


@subkernel
def price(
    shapes: Shapes, chain: Chain, prices: Prices, region: int, k: int, via: Array, share: float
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
    best, allowance = 0.0, prices.allowance
    for _ in range(_TURNS):
        value = _surplus(shapes, chain, prices, region, k, share, inward, outward) - 3 * ROUNDING
        if value >= allowance or value < best > 0.0:
            return max(value, best)
        best = max(best, value)
        for axis in range(d):
            inward[axis] = (inward[axis] + chain.directions[k, axis]) / 2
            outward[axis] = (outward[axis] + chain.directions[k, axis]) / 2
    return best


@inlined
def headroom(prices: Prices, count: int, k: int, own: float) -> float:
    """What leg k must cost beyond the tolls of the first `count` regions, if it costs `own`."""
    least = inf
    for top in range(-1, count):
        level = own
        if top >= 0:
            level = prices.split[top, k]
            if level <= own or prices.tolls[top] == 0.0:
                continue
        left = level
        for other in range(count):
            if prices.split[other, k] <= level:
                left -= prices.tolls[other]
        least = min(least, left)
    return max(least, 0.0)


@subkernel
def levy_tolls(shapes: Shapes, chain: Chain, prices: Prices, legs: int) -> float:
    """Prices the missed regions and raises each toll in turn. Stops once past the allowance."""
    via, total, allowance = vector(), 0.0, prices.allowance
    for index in range(prices.count):
        region, toll = prices.regions[index], inf
        for k in range(legs):
            a, b = chain.points[k], chain.points[after(chain, k)]
            detour = least_detour(shapes, region, a, b, prices.lengths[k])
            own = 0.0
            if detour > allowance:
                own = price(shapes, chain, prices, region, k, shapes.centers[region], 0.5)
            if own <= allowance:
                detour = touch(shapes, region, a, b, via)
                own = max(own, price(shapes, chain, prices, region, k, via, 0.5))
            prices.split[index, k], prices.estimate[index, k] = own, detour
            if own - total < toll:
                toll = min(toll, headroom(prices, index, k, own))
        prices.tolls[index] = toll
        total += toll
        if total >= allowance:
            break
    return total
