"""The children of a node: one target inserted in each leg, or one hull split into smaller sets."""

from tsp_gcs_planner.geometry.pieces import is_piece
from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import minimum
from tsp_gcs_planner.geometry.touch import touch
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import combine, dot, vector
from tsp_gcs_planner.search.bounds.frontier import (
    NARROW,
    PLAIN,
    SWAP,
    TIE_TO_NEXT,
    TIE_TO_PREVIOUS,
    Frontier,
    add_child,
)
from tsp_gcs_planner.search.bounds.insertion.choice import choose_candidate
from tsp_gcs_planner.search.bounds.insertion.missed_targets import MissedTargets, after
from tsp_gcs_planner.search.bounds.insertion.multipliers import headroom, raise_multipliers
from tsp_gcs_planner.search.bounds.insertion.pieces_and_rules import (
    PiecesAndRules,
    has_rules,
    plain_version,
)
from tsp_gcs_planner.search.bounds.insertion.surplus import least_surplus
from tsp_gcs_planner.search.bounds.insertion.ties import may_tie
from tsp_gcs_planner.touring.chain import ROUNDING, Chain

# A hull is split, before any insertion, if its pieces need this share of the longest detour.
_WORTH_SPLITTING = 0.5
# The halves that the route still touches are halved again, up to so many times.
MAX_SPLITS = 8


@plain_version(lambda targets, shapes, chain, missed, frontier, index, bound: False)
def _split_hull(
    targets: PiecesAndRules,
    shapes: Shapes,
    chain: Chain,
    missed: MissedTargets,
    frontier: Frontier,
    index: int,
    bound: float,
) -> bool:
    """Tells whether it did. The route's directions bound each part, in either order of any tie."""
    k = targets.missed_hull
    if k < 0 or (missed.count and targets.hull_detour < _WORTH_SPLITTING * missed.detours[0]):
        return False
    d, whole, gradient, offset = dimension(shapes), chain.route[k], missed.gradients[k], vector()
    part, splits, point = shapes.first_half[whole], 1, chain.points[k]
    while part != shapes.beyond[whole]:
        may_split = splits < MAX_SPLITS and not is_piece(shapes, part)
        if may_split and touch(shapes, part, point, point, offset) <= 0.0:
            part, splits = shapes.first_half[part], splits + 1
            continue
        combine(d, offset, shapes.centers[part], -1.0, shapes.centers[whole])
        added = dot(d, gradient, offset) + minimum(shapes, part, gradient) - missed.minima[k]
        add_child(frontier, index, part, k, NARROW, max(bound, chain.bound + added - ROUNDING))
        part = shapes.beyond[part]
    return True


@inlined
def _insert(
    targets: PiecesAndRules | None,
    shapes: Shapes,
    chain: Chain,
    missed: MissedTargets,
    frontier: Frontier,
    index: int,
    region: int,
) -> None:
    """One child for each leg, or for the two legs of a node that the region can be tied to."""
    bounds, k = missed.child_bounds, 0
    while k < missed.legs:
        move = PLAIN
        if frontier.tied[k]:
            add_child(frontier, index, region, k + 1, SWAP, bounds[k])
        elif k + 1 < missed.legs and not frontier.tied[k + 1]:
            other = chain.route[k + 1]
            is_ruled = has_rules(targets, shapes, region) or has_rules(targets, shapes, other)
            both_open = max(bounds[k], bounds[k + 1]) < frontier.cutoff
            if both_open and not is_ruled and may_tie(shapes, region, other):
                move = TIE_TO_NEXT if bounds[k] <= bounds[k + 1] else TIE_TO_PREVIOUS
        k += move == TIE_TO_PREVIOUS
        add_child(frontier, index, region, k + 1, move, bounds[k])
        k += 1 + (move == TIE_TO_NEXT)


@subkernel
def branch(
    targets: PiecesAndRules | None,
    shapes: Shapes,
    chain: Chain,
    missed: MissedTargets,
    frontier: Frontier,
    index: int,
    inherited: float,
) -> None:
    """Opens the children of a solved node that misses a target, unless it can be cut off."""
    missed.to_cutoff, via = frontier.cutoff - chain.bound, vector()
    together = raise_multipliers(targets, shapes, chain, missed)
    if together >= missed.to_cutoff:
        frontier.floor = min(frontier.floor, chain.bound + together)
        return
    inherited = max(inherited, chain.bound + together)
    if _split_hull(targets, shapes, chain, missed, frontier, index, inherited):
        return
    chosen = choose_candidate(shapes, chain, missed)
    region = missed.regions[chosen]
    if missed.mirrored and missed.legs == 2:
        missed.legs = 1
    for k in range(missed.legs):
        added = together + headroom(missed, missed.count, k, missed.bounds[chosen, k])
        if added < missed.to_cutoff:
            touch(shapes, region, chain.points[k], chain.points[after(chain, k)], via)
            added = max(
                added, least_surplus(shapes, chain, missed, region, k, via, 1.0, missed.to_cutoff)
            )
        missed.child_bounds[k] = max(inherited, chain.bound + added)
    _insert(targets, shapes, chain, missed, frontier, index, region)
