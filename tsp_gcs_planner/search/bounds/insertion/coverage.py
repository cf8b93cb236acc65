"""Which targets a solved route visits on its way, and which it misses.

A visit within leg k gets a key between k and k + 1. With rules, each target is visited at the first
chance after those that it must follow, so sorting the keys gives an order that they allow.
"""

from math import inf

from tsp_gcs_planner.geometry.pieces import is_piece, touch_pieces
from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.touch import least_detour, nearest_on_leg, touch
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import combine, vector
from tsp_gcs_planner.search.bounds.insertion.missed_targets import (
    MAX_CANDIDATES,
    MissedTargets,
    after,
    consider,
    least_wanted,
)
from tsp_gcs_planner.search.bounds.insertion.pieces_and_rules import (
    PiecesAndRules,
    find_allowed_legs,
    has_rules,
    plain_version,
)
from tsp_gcs_planner.touring.chain import Chain

# Of many regions, most lie well within others and are never the farthest. One that has been no
# candidate for so many rounds is dormant, but for a look now and then.
_ROUNDS_TO_GO_DORMANT = 200
_ROUNDS_BETWEEN_LOOKS = 32


@plain_version(lambda targets, shapes, region, a, b, via: touch(shapes, region, a, b, via))
def _touch(
    targets: PiecesAndRules, shapes: Shapes, region: int, a: Array, b: Array, via: Array
) -> float:
    detour, targets.pieces[region] = touch_pieces(shapes, region, a, b, via)
    return detour


@inlined
def _key(shapes: Shapes, chain: Chain, k: int, via: Array) -> float:
    a, b = chain.points[k], chain.points[after(chain, k)]
    return k + 0.25 + 0.5 * nearest_on_leg(dimension(shapes), via, a, b, via)


@inlined
def _least_detour(
    targets: PiecesAndRules | None,
    shapes: Shapes,
    chain: Chain,
    missed: MissedTargets,
    region: int,
    enough: float,
) -> float:
    """Looks outwards from the leg that was nearest last time, until a detour is short enough."""
    legs, via = missed.legs, vector()
    best, k = inf, min(missed.hints[region], legs - 1)
    for turn in range(legs):
        k += turn if turn % 2 else -turn
        k = k + legs if k < 0 else k - legs if k >= legs else k
        a, b = chain.points[k], chain.points[after(chain, k)]
        missed.work += 12
        if best < inf and least_detour(shapes, region, a, b, missed.lengths[k]) >= best:
            continue
        missed.work += 30
        detour = _touch(targets, shapes, region, a, b, via)
        if detour < best:
            best, missed.hints[region] = detour, k
            if best <= enough:
                if missed.count == 0:
                    missed.keys[region] = _key(shapes, chain, k, via)
                break
    return best


@subkernel
def _first_chance(
    targets: PiecesAndRules,
    shapes: Shapes,
    chain: Chain,
    missed: MissedTargets,
    region: int,
    crossed: float,
) -> float:
    """The least detour on the part of the route that the rules leave, or the first to cross."""
    d, rules, earliest = dimension(shapes), targets.rules, 0.0
    for rule in range(rules.first_earlier[region], rules.first_earlier[region + 1]):
        earliest = max(earliest, missed.keys[rules.earlier[rule]])
    if missed.places[region] < 0:
        missed.keys[region] = earliest
    best, a, via = inf, vector(), vector()
    for k in range(int(earliest), targets.end_leg[region]):
        b = chain.points[after(chain, k)]
        combine(d, a, b, -1.0, chain.points[k])
        combine(d, a, chain.points[k], max(0.0, 2 * (earliest - k) - 0.5), a)
        missed.work += 12
        if least_detour(shapes, region, a, b, missed.lengths[k]) >= best:
            continue
        missed.work += 30
        best = min(best, _touch(targets, shapes, region, a, b, via))
        if best <= crossed:
            missed.keys[region] = max(earliest, _key(shapes, chain, k, via))
            break
    return best


def _find_missed_regions(
    targets: None, shapes: Shapes, chain: Chain, missed: MissedTargets, crossed: float
) -> bool:
    """Dormant regions are looked at if the others give too few candidates."""
    for dormant in range(2):
        for region in range(shapes.nodes):
            is_due = (missed.round + region) % _ROUNDS_BETWEEN_LOOKS == 0
            is_dormant = (
                not is_due and missed.round - missed.listed_at[region] > _ROUNDS_TO_GO_DORMANT
            )
            if missed.places[region] < 0 and is_dormant == dormant:
                enough = least_wanted(missed, crossed)
                detour = _least_detour(targets, shapes, chain, missed, region, enough)
                if detour > enough:
                    consider(missed, region, detour)
        if missed.count == MAX_CANDIDATES:
            break
    for index in range(missed.count):
        missed.listed_at[missed.regions[index]] = missed.round
    return missed.count > 0


@plain_version(_find_missed_regions)
def find_missed(
    targets: PiecesAndRules, shapes: Shapes, chain: Chain, missed: MissedTargets, crossed: float
) -> bool:
    """Lists the targets that need the longest detours, and tells whether any is missed.

    A target on the route is missed too, if the route touches its hull but none of its pieces.
    """
    find_allowed_legs(targets, missed)
    targets.missed_hull, targets.hull_detour = -1, crossed
    for rank in range(targets.count):
        region = targets.rules.ranked[rank]
        place = missed.places[region]
        if place >= 0 and is_piece(shapes, chain.route[place]):
            targets.pieces[region] = chain.route[place]
            continue
        enough = least_wanted(missed, crossed) if place < 0 else targets.hull_detour
        if region == targets.pinned:
            detour = _touch(targets, shapes, region, chain.points[0], chain.points[0], vector())
        elif has_rules(targets, shapes, region):
            detour = _first_chance(targets, shapes, chain, missed, region, crossed)
        else:
            detour = _least_detour(targets, shapes, chain, missed, region, enough)
        if detour > enough and place < 0:
            consider(missed, region, detour)
        elif detour > enough:
            targets.missed_hull, targets.hull_detour = place, detour
    return missed.count > 0 or targets.missed_hull >= 0
