"""What the tree knows of pieces and of rules on the order.

Kernels are given None for a mission with neither, and are then compiled without the code for them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from tsp_gcs_planner.geometry.shapes import Shapes
from tsp_gcs_planner.jit.decorators import Function, inlined, special_version
from tsp_gcs_planner.jit.structs import Integers, Struct
from tsp_gcs_planner.search.bounds.insertion.missed_targets import MissedTargets
from tsp_gcs_planner.touring.precedence import Precedence, has_partners
from tsp_gcs_planner.touring.problem import Problem


class PiecesAndRules(Struct):
    count: int
    rules: Precedence
    pinned: int  # The node at which the rules make the route begin, or -1.
    first_leg: Integers  # The rules let a region be visited from this leg up to `end_leg`.
    end_leg: Integers
    pieces: Integers  # The piece of each node that the route touches, if any.
    missed_hull: int  # The place of the set on the route whose pieces it misses by most, or -1.
    hull_detour: float


def new_pieces_and_rules(problem: Problem) -> PiecesAndRules | None:
    if not (problem.has_pieces or problem.has_precedence):
        return None
    return PiecesAndRules(
        count=problem.region_count,
        rules=problem.precedence,
        pinned=problem.first_node if problem.has_precedence else -1,
        first_leg=np.empty(problem.node_count, np.int64),
        end_leg=np.empty(problem.node_count, np.int64),
        pieces=np.arange(problem.node_count),
    )


def plain_version(plain: Callable[..., Any]) -> Callable[[Function], Callable[..., Any]]:
    """Makes an inlined subkernel that is `plain` when its first argument is None."""
    return special_version(plain, lambda targets: targets == types.none, True)


@plain_version(lambda targets, shapes, index: False)
def has_rules(targets: PiecesAndRules, shapes: Shapes, index: int) -> bool:
    return has_partners(targets.rules, shapes.owner[index])


@plain_version(lambda targets, region, k: True)
def may_visit(targets: PiecesAndRules, region: int, k: int) -> bool:
    return targets.first_leg[region] <= k < targets.end_leg[region]


@inlined
def find_allowed_legs(targets: PiecesAndRules, missed: MissedTargets) -> None:
    """Passes the places of the route's nodes along the rules, forwards and backwards."""
    rules, places = targets.rules, missed.places
    for rank in range(targets.count):
        region, first = rules.ranked[rank], 0
        for rule in range(rules.first_earlier[region], rules.first_earlier[region + 1]):
            other = rules.earlier[rule]
            first = max(first, places[other], targets.first_leg[other])
        targets.first_leg[region] = first
        region, end = rules.ranked[targets.count - 1 - rank], missed.legs
        for rule in range(rules.first_later[region], rules.first_later[region + 1]):
            other = rules.later[rule]
            end = min(end, places[other] if places[other] >= 0 else targets.end_leg[other])
        targets.end_leg[region] = end
    missed.work += 6 * rules.first_later[targets.count]
