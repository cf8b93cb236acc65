"""A bound on what all the candidates add together, by dual ascent.

Surpluses of different legs add up, and targets that choose the same leg pay only the largest of
theirs. So the route's bound may be raised by any multipliers on the targets that, for each leg and
each level t, sum to at most t over the targets whose bound on that leg is t or less. A target
with several pieces counts as their hull.
"""

from math import inf

from tsp_gcs_planner.geometry.shapes import Shapes
from tsp_gcs_planner.geometry.touch import least_detour, touch
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import vector
from tsp_gcs_planner.search.bounds.insertion.missed_targets import MissedTargets, after
from tsp_gcs_planner.search.bounds.insertion.pieces_and_rules import PiecesAndRules, may_visit
from tsp_gcs_planner.search.bounds.insertion.surplus import crude_surplus, least_surplus
from tsp_gcs_planner.touring.chain import Chain

# A leg needs no better bound than so many times the target's least detour, above the sum so far.
_IRRELEVANT = 4.0
# A candidate with under this share of the longest detour adds little, and is never chosen.
_NEGLIGIBLE = 0.1


@inlined
def headroom(missed: MissedTargets, count: int, k: int, own: float) -> float:
    """What leg k must cost beyond the multipliers of the first `count`, if it costs `own`."""
    least = inf
    for top in range(-1, count):
        level = own
        if top >= 0:
            level = missed.bounds[top, k]
            if level <= own or missed.multipliers[top] == 0.0:
                continue
        left = level
        for other in range(count):
            if missed.bounds[other, k] <= level:
                left -= missed.multipliers[other]
        least = min(least, left)
    return max(least, 0.0)


@inlined
def _bound_insertion(
    targets: PiecesAndRules | None,
    shapes: Shapes,
    chain: Chain,
    missed: MissedTargets,
    index: int,
    k: int,
    enough: float,
) -> None:
    """Tries ever dearer bounds, until one is high enough."""
    region, via = missed.regions[index], vector()
    if not may_visit(targets, region, k):
        missed.bounds[index, k] = missed.estimates[index, k] = inf
        return
    own = crude_surplus(shapes, chain, missed, region, k)
    if own > enough:
        missed.bounds[index, k], missed.estimates[index, k] = own, own + 4 * shapes.reach[region]
        return
    a, b = chain.points[k], chain.points[after(chain, k)]
    own, detour = 0.0, least_detour(shapes, region, a, b, missed.lengths[k])
    if detour > enough:
        own = least_surplus(shapes, chain, missed, region, k, shapes.centers[region], 0.5, enough)
    if own <= enough:
        missed.work += 30
        detour = touch(shapes, region, a, b, via)
        own = max(own, least_surplus(shapes, chain, missed, region, k, via, 0.5, enough))
    missed.bounds[index, k], missed.estimates[index, k] = own, detour


@subkernel
def raise_multipliers(
    targets: PiecesAndRules | None, shapes: Shapes, chain: Chain, missed: MissedTargets
) -> float:
    """Bounds each candidate's insertions and raises its multiplier. Stops past `to_cutoff`."""
    while missed.count > 1 and missed.detours[missed.count - 1] < _NEGLIGIBLE * missed.detours[0]:
        missed.count -= 1
    total = 0.0
    for index in range(missed.count):
        multiplier = inf
        enough = min(missed.to_cutoff, total + _IRRELEVANT * missed.detours[index])
        for k in range(missed.legs):
            _bound_insertion(targets, shapes, chain, missed, index, k, enough)
            if missed.bounds[index, k] - total < multiplier:
                multiplier = min(multiplier, headroom(missed, index, k, missed.bounds[index, k]))
        missed.work += 14 * missed.legs
        missed.multipliers[index] = multiplier
        total += multiplier
        if total >= missed.to_cutoff:
            break
    return total
