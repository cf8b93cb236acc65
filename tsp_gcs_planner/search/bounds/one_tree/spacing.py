"""Anneals a subset of the nodes towards one whose shortest tour is long.

The tour itself is too costly to judge a move. In its place each member counts about one leg: a mean
of the gaps to its three nearest members, each less what a tour saves by touching only rims.
"""

from collections.abc import Generator
from math import inf, log
from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator, below, new_generator, uniform
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, View, record

# The insertion tree proves fewer regions, and more would need too large a table of gaps.
REGIONS_TO_ANNEAL = range(36, 1201)
# The share of a region's reach that each of its legs saves. More gives a sparser subset.
_SAVING = 0.8
# Of the third gap in the mean. Without it, members would gather in threes.
_THIRD_WEIGHT = 0.12
# The first temperature, in mean reaches. A hotter search keeps only the few outermost regions.
_HEAT = 0.04
# It cools in so many stages of so many moves, which take some tenths of a second in all.
_STAGES = 50
_MOVES_PER_STAGE = 2_000
# The chances that a move with a node outside removes a member instead, or else replaces one.
_REMOVAL_CHANCE = 0.1
_EXCHANGE_CHANCE = 0.7
# The 1-tree needs so many nodes.
_MIN_MEMBERS = 8
# Counted work of a move, for each member.
_MOVE_SECONDS = 2.5e-8

_NODE = record("is_member", "leg third new_leg new_third")


class _Subset(Struct):
    count: int
    ends: int  # The first nodes, which stay.
    size: int
    members: Integers
    nodes: Annotated[Any, View(_NODE, 1)]
    gaps: Rows
    rng: RandomNumberGenerator


def anneal_subset(
    centers: Array, reach: Array, ends: int, first: Indices
) -> Generator[float, None, Indices]:
    """Starts from the members `first`, of which the first `ends` stay."""
    if len(first) < _MIN_MEMBERS:
        return first
    squares, products = (centers * centers).sum(axis=1), np.einsum("ad,bd->ab", centers, centers)
    gaps = np.sqrt(np.abs(squares[:, None] + squares - 2 * products))
    gaps -= _SAVING * (reach[:, None] + reach)
    np.fill_diagonal(gaps, inf)
    nodes, nearest = np.zeros(len(reach), _NODE), np.sort(gaps[np.ix_(first, first)])[:, :3]
    nodes["is_member"][first], nodes["third"][first] = 1, nearest[:, 2]
    nodes["leg"][first] = np.average(nearest, 1, [*[(1 - _THIRD_WEIGHT) / 2] * 2, _THIRD_WEIGHT])
    subset = _Subset(
        count=len(reach),
        ends=ends,
        size=len(first),
        members=np.resize(first, len(reach)),
        nodes=nodes,
        gaps=gaps,
        rng=new_generator(0, 0),
    )
    for temperature in np.linspace(_HEAT * np.median(reach), 0, _STAGES):
        _anneal(subset, temperature)
        yield _MOVE_SECONDS * _MOVES_PER_STAGE * subset.size
    return subset.members[: subset.size]


@subkernel
def _change_in_legs(subset: _Subset, size: int, one: int, other: int) -> float:
    """Measures anew the first `size` members that are close to either of two nodes."""
    members, change = subset.members, 0.0
    for place in range(size):
        node = subset.nodes[members[place]]
        gaps = subset.gaps[members[place]]
        node.new_leg, node.new_third = node.leg, node.third
        if min(gaps[one], gaps[other]) <= node.third:
            first, second, third = inf, inf, inf
            for neighbour in range(size):
                gap = gaps[members[neighbour]]
                third = min(third, max(second, gap))
                second = min(second, max(first, gap))
                first = min(first, gap)
            node.new_leg = (1 - _THIRD_WEIGHT) * (first + second) / 2 + _THIRD_WEIGHT * third
            node.new_third = third
            change += node.new_leg - node.leg
    return change


@subkernel
def _try_move(subset: _Subset, place: int, node: int, size: int, least_gain: float) -> None:
    """Puts a node in this place, which may be a new one, and leaves `size` members."""
    members, nodes = subset.members, subset.nodes
    old, members[place], gain = members[place], node, 0.0
    if not nodes[node].is_member:
        nodes[node].leg, nodes[node].third = 0.0, inf
    if place < subset.size:
        gain -= nodes[old].leg
    if gain + _change_in_legs(subset, size, node, old) > least_gain:
        nodes[old].is_member, subset.size = 0, size
        for kept in range(size):
            member = nodes[members[kept]]
            member.is_member, member.leg, member.third = 1, member.new_leg, member.new_third
    else:
        members[place] = old


@kernel
def _anneal(subset: _Subset, temperature: float) -> None:
    """Each move removes a member, puts a node in its nearest member's place, or adds a node."""
    members, ends, rng = subset.members, subset.ends, subset.rng
    for _ in range(_MOVES_PER_STAGE):
        node, size = ends + below(rng, subset.count - ends), subset.size
        if subset.nodes[node].is_member or uniform(rng) < _REMOVAL_CHANCE:
            place, node, size = ends + below(rng, size - ends), members[size - 1], size - 1
        elif uniform(rng) < _EXCHANGE_CHANCE:
            place = ends
            for other in range(ends, size):
                if subset.gaps[node][members[other]] < subset.gaps[node][members[place]]:
                    place = other
        else:
            members[size] = node
            place, size = size, size + 1
        if size >= _MIN_MEMBERS:
            _try_move(subset, place, node, size, temperature * log(uniform(rng)))


def warm_up() -> None:
    count = _MIN_MEMBERS
    next(anneal_subset(np.eye(count), np.ones(count), 0, np.arange(count)))
