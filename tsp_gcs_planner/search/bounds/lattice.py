"""The exact search of the paper's augmented graph, which is never built.

A path in the graph is an order of the regions, and its vertices are (visited set, last region). Two
prefixes that reach one vertex do not dominate each other, since their points differ, so the search
is best-first over prefixes. With a direction fixed for each pair of regions, the bound from
directions is a sum over consecutive triples, and Bellman, Held and Karp's dynamic program over
(visited set, last two regions) gives each prefix its best completion. Where regions overlap that
bound is weak, and a solve of the prefix and the region farthest from its last leg takes over.
"""

from math import inf

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_free_leg, leg_direction
from tsp_gcs_planner.geometry.touch import touch
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.heap import pop
from tsp_gcs_planner.jit.structs import Blocks, Integers, Struct
from tsp_gcs_planner.jit.vectors import distance, rescale, vector
from tsp_gcs_planner.search.bounds.frontier import (
    PLAIN,
    Frontier,
    add_child,
    has_work,
    is_cut_off,
    new_frontier,
    release,
    write_route,
)
from tsp_gcs_planner.search.bounds.turns import least_turn
from tsp_gcs_planner.touring.chain import ROUNDING, Chain, solve_route
from tsp_gcs_planner.touring.problem import Problem

# The table takes 8 (n + 1) n 2^n bytes for n regions after the first: 63 MB at this limit.
MAX_LATTICE_REGIONS = 15


class PrefixSearch(Struct):
    """Index `count` stands for the first end of the route and `count + 1` for the last."""

    frontier: Frontier
    chain: Chain
    count: int
    nodes: Integers
    indices: Integers  # The inverse of `nodes`.
    directions: Blocks
    triples: Blocks
    to_go: Blocks  # By visited set, last region and the one before.
    unfilled: int  # The table is known for the sets from this one up.
    mirrored: bool
    gap: float
    best: float
    best_route: Integers
    work: float


def new_lattice(problem: Problem, root: Indices, inner: Indices, gap: float) -> PrefixSearch:
    """For the routes that visit the `inner` nodes between the first and the last of `root`."""
    count, nodes = len(inner), np.concatenate((inner, root[[0, -1]]))
    indices = np.empty(problem.node_count, np.int64)
    indices[nodes[::-1]] = np.arange(count + 2)[::-1]
    return PrefixSearch(
        frontier=new_frontier(root, count + 2),
        chain=problem.chain,
        count=count,
        nodes=nodes,
        indices=indices,
        directions=np.empty((count + 2, count + 2, problem.shapes.axes)),
        triples=np.empty((count + 2,) * 3),
        to_go=np.empty((1 << count, count, count + 1)),
        unfilled=1 << count,
        mirrored=problem.is_reversible,
        gap=gap,
        best=inf,
        best_route=np.empty(count + len(root), np.int64),
    )


@inlined
def _bound_triples(shapes: Shapes, lattice: PrefixSearch) -> None:
    """The root's own term is split between its legs: [first, first, b] and [a, last, last]."""
    d, first = dimension(shapes), lattice.count
    for a in range(first + 2):
        for b in range(first + 2):
            one, other, direction = lattice.nodes[a], lattice.nodes[b], lattice.directions[a, b]
            leg_direction(shapes, shapes.centers[one], shapes.centers[other], direction)
            # A full direction between overlapping regions would bound their leg below zero.
            apart = distance(d, shapes.centers[one], shapes.centers[other])
            share = min(1.0, 1.5 * apart / (shapes.reach[one] + shapes.reach[other] + 1e-100))
            free = one == other or is_free_leg(shapes, one, other)
            rescale(d, direction, 0.0 if free else share, direction)
    for a in range(first + 2):
        for b in range(first + 2):
            for c in range(first + 2):
                into, out_of = lattice.directions[a, b], lattice.directions[b, c]
                value = least_turn(shapes, lattice.nodes[b], into, out_of)
                lattice.triples[a, b, c] = value - ROUNDING


@inlined
def _fill(lattice: PrefixSearch, visited: int) -> None:
    count, triples, last = lattice.count, lattice.triples, lattice.count + 1
    for b in range(count):
        if not visited >> b & 1:
            continue
        row = lattice.to_go[visited, b]
        for a in range(count + 1):
            done = visited + 1 == 1 << count
            row[a] = triples[a, b, last] + triples[b, last, last] if done else inf
        for c in range(count):
            if not visited >> c & 1:
                beyond = lattice.to_go[visited | 1 << c, c, b]
                for a in range(count + 1):
                    row[a] = min(row[a], triples[a, b, c] + beyond)
    lattice.work += count * count * count // 3


@inlined
def _bound_by_solving(
    shapes: Shapes, lattice: PrefixSearch, size: int, depth: int, visited: int
) -> float:
    """Solves the prefix, and then again with the unvisited region that its last leg misses most."""
    chain, closed, via = lattice.chain, shapes.head < 0, vector()
    complete = depth == lattice.count
    # A tour that ties with the best is solved past the cutoff, lest it leave the whole gap open.
    enough = lattice.frontier.cutoff / (1.0 - complete * lattice.gap)
    for extended in range(2):
        gap = lattice.gap / 8 if complete or extended else 1e-2
        solve_route(shapes, chain, size + extended, closed, gap, enough)
        lattice.work += 350 * size * (chain.steps + 1)
        if extended or complete or chain.bound >= lattice.frontier.cutoff:
            break
        start = chain.points[depth]
        end = start if shapes.free_tail else chain.points[0 if closed else depth + 1]
        chain.route[depth + 2 - closed] = chain.route[size - 1]
        farthest = -inf
        for c in range(lattice.count):
            if not visited >> c & 1:
                detour = touch(shapes, lattice.nodes[c], start, end, via)
                if detour > farthest:
                    farthest, chain.route[depth + 1] = detour, lattice.nodes[c]
    if complete and chain.cost < lattice.best:
        lattice.best = chain.cost
        lattice.frontier.cutoff = min(lattice.frontier.cutoff, chain.cost * (1.0 - lattice.gap))
        for k in range(size):
            lattice.best_route[k] = chain.route[k]
    return chain.bound


@kernel
def search_prefixes(shapes: Shapes, lattice: PrefixSearch, limit: float) -> None:
    """Fills the table, then expands prefixes, until the work is done or room runs out."""
    frontier, route, count = lattice.frontier, lattice.chain.route, lattice.count
    if lattice.unfilled == 1 << count:
        _bound_triples(shapes, lattice)
    lattice.work = 0.0
    while lattice.unfilled > 0 and lattice.work < limit:
        lattice.unfilled -= 1
        _fill(lattice, lattice.unfilled)
    while lattice.work < limit and has_work(frontier, count):
        bound = frontier.heap.keys[0]
        index = pop(frontier.heap)
        size = write_route(frontier, index, route)
        depth = size - frontier.root_size
        visited, spent, a, b = 0, 0.0, count, count
        for k in range(1, depth + 1):
            c = lattice.indices[route[k]]
            spent += lattice.triples[a, b, c]
            visited, a, b = visited | 1 << c, b, c
        # With two regions left, solving both of their orders takes no longer.
        if depth == count or 1 < depth < count - 2:
            bound = max(bound, _bound_by_solving(shapes, lattice, size, depth, visited))
        if depth == count:
            frontier.floor = min(frontier.floor, bound)
        elif not is_cut_off(frontier, bound):
            for c in range(count):
                # Of a route and its reverse, only the one with region 0 before region 1 is kept.
                if not (visited >> c & 1 or (lattice.mirrored and c == 1 and not visited & 1)):
                    whole = spent + lattice.triples[a, b, c] + lattice.to_go[visited | 1 << c, c, b]
                    node = lattice.nodes[c]
                    add_child(frontier, index, node, depth + 1, PLAIN, max(bound, whole))
        release(frontier, index)
