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

from math import inf, sqrt

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_anywhere, leg_direction, minimum
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import assign, clear, combine, distance, dot, rescale, vector
from tsp_gcs_planner.search.bounds.insertion.missed_targets import MissedTargets, after
from tsp_gcs_planner.search.bounds.insertion.ties import swapped_direction
from tsp_gcs_planner.touring.chain import ROUNDING, Chain

# How many pairs of directions are tried, and the share of its turn that each keeps of the last.
_MAX_TURNS = 6
_KEPT = 0.65


@inlined
def crude_surplus(
    shapes: Shapes, chain: Chain, missed: MissedTargets, region: int, k: int
) -> float:
    """A quick bound for a far leg, from the balls round the three sets."""
    d, centers = dimension(shapes), shapes.centers
    round_by = distance(d, centers[chain.route[k]], centers[region])
    round_by += distance(d, centers[region], centers[chain.route[after(chain, k)]])
    return round_by - missed.spans[k] - 2 * shapes.reach[region] - 3 * ROUNDING


@inlined
def _end_surplus(
    shapes: Shapes, chain: Chain, missed: MissedTargets, k: int, share: float, change: Array
) -> float:
    d, node, gradient = dimension(shapes), chain.route[k], vector()
    combine(d, gradient, change, share, missed.gradients[k])
    moved = dot(d, change, shapes.centers[node])
    return moved + minimum(shapes, node, gradient) - share * missed.minima[k]


@inlined
def _surplus(
    shapes: Shapes,
    chain: Chain,
    missed: MissedTargets,
    region: int,
    k: int,
    share: float,
    v: Array,
    w: Array,
) -> tuple[float, float, float]:
    """The bound for these directions, and the parts of it that the leg's two ends give."""
    d, change, u, ends = dimension(shapes), vector(), vector(), inf
    assign(d, u, chain.directions[k])
    a, b = k, after(chain, k)
    at_a = at_b = inf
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
    at_region = dot(d, change, shapes.centers[region]) + minimum(shapes, region, change)
    missed.work += 32
    return ends + at_region - 3 * ROUNDING, at_a, at_b


@inlined
def _turn_back(shapes: Shapes, v: Array, u: Array) -> None:
    """Along the arc where the dual ball is round: the chord would lose much of the bound."""
    d = dimension(shapes)
    squared = min(1.0, _KEPT * dot(d, v, v) + (1 - _KEPT) * dot(d, u, u))
    rescale(d, v, _KEPT, v)
    combine(d, v, v, 1 - _KEPT, u)
    if shapes.isotropic:
        rescale(d, v, sqrt(squared / (dot(d, v, v) + 1e-100)), v)


@subkernel
def least_surplus(
    shapes: Shapes,
    chain: Chain,
    missed: MissedTargets,
    region: int,
    k: int,
    via: Array,
    share: float,
    enough: float,
) -> float:
    """The bound above for leg k, with directions that turn towards `via`.

    Where an end of the leg can give way, a smaller turn proves more, and each end has its own best.
    """
    d, following = dimension(shapes), after(chain, k)
    v, w, best_v, best_w = vector(), vector(), vector(), vector()
    leg_direction(shapes, chain.points[k], via, v)
    leg_direction(shapes, via, chain.points[following], w)
    if is_anywhere(shapes, chain.route[k]):
        clear(d, v)
    if is_anywhere(shapes, chain.route[following]):
        clear(d, w)
    best, best_at_a, best_at_b, turn_a, turn_b = 0.0, -inf, -inf, 0, 0
    for turn in range(_MAX_TURNS):
        value, at_a, at_b = _surplus(shapes, chain, missed, region, k, share, v, w)
        if value >= enough:
            return value
        if at_a + dot(d, via, v) > best_at_a:
            best_at_a, turn_a = at_a + dot(d, via, v), turn
            assign(d, best_v, v)
        if at_b - dot(d, via, w) > best_at_b:
            best_at_b, turn_b = at_b - dot(d, via, w), turn
            assign(d, best_w, w)
        if value < best and best > 0.0 and max(turn_a, turn_b) < turn:
            break
        best = max(best, value)
        _turn_back(shapes, v, chain.directions[k])
        _turn_back(shapes, w, chain.directions[k])
    if turn_a == turn_b:
        return best
    return max(best, _surplus(shapes, chain, missed, region, k, share, best_v, best_w)[0])
