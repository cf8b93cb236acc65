"""Branch and bound on the true cost: a node is a partial route, its children insert one region.

No region that the route already crosses is inserted, and a route that crosses all is a tour.
"""

from math import exp, inf

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.touch import least_detour, nearest_on_leg, touch
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.heap import pop, push
from tsp_gcs_planner.jit.structs import Integers, Struct, Values
from tsp_gcs_planner.jit.vectors import vector
from tsp_gcs_planner.search.bounds.frontier import (
    PLAIN,
    SWAP,
    TIE_TO_NEXT,
    TIE_TO_PREVIOUS,
    Frontier,
    add_child,
    bound_of,
    has_work,
    is_cut_off,
    is_exhausted,
    make_room,
    new_frontier,
    release,
    split,
    write_route,
)
from tsp_gcs_planner.search.bounds.insertion.pricing import (
    CANDIDATES,
    Prices,
    after,
    consider,
    headroom,
    levy_tolls,
    new_prices,
    prepare_legs,
    price,
)
from tsp_gcs_planner.search.bounds.insertion.ties import may_tie, undo_broken_ties
from tsp_gcs_planner.touring.chain import Chain, new_chain, solve_route
from tsp_gcs_planner.touring.problem import Problem, Solved, root_route

# A node is solved loosely; if it then crosses every region, tightly; then it must branch or close.
_LOOSE, _TIGHT, _REPORTED = range(3)
# A loose solve may lose this share of what is left to the cutoff.
_LOOSENESS = 0.05
# A child that uses up all that is left to the cutoff is taken for e^-_STEEPNESS of the work.
_STEEPNESS = 5.0
# Where between its proven price and its plain detour an insertion is taken to end up.
_TRUST = 0.7
# An expansion makes at most so many nodes for each one on its route.
_ROOM = 2


class Tree(Struct):
    frontier: Frontier
    chain: Chain
    prices: Prices
    mirrored: bool  # Whether a route and its reverse cost the same and are both in the tree.
    gap: float
    found: bool  # Whether sorting `keys` gives a tour worth solving.
    keys: Values
    child_bounds: Values  # For an insertion into each leg.
    marks: Integers  # The expansion in which each node was last on the route.
    hints: Integers  # The leg that was last nearest to each region.
    expansions: int
    work: float


class TreeSearch:
    """One thread's share of the tree."""

    def __init__(self, problem: Problem, gap: float, frontier: Frontier | None = None) -> None:
        shapes = problem.shapes
        self.problem = problem
        self.dropped_nodes = False
        frontier = frontier or new_frontier(root_route(problem), problem.node_count)
        self.tree = Tree(
            frontier=frontier,
            chain=new_chain(shapes),
            prices=new_prices(shapes, frontier.tied),
            mirrored=problem.is_reversible,
            gap=gap,
            keys=np.empty(shapes.nodes),
            child_bounds=np.empty(shapes.nodes),
            marks=np.zeros(shapes.nodes, np.int64),
            hints=np.zeros(shapes.nodes, np.int64),
        )

    @property
    def frontier(self) -> Frontier:
        return self.tree.frontier

    @property
    def bound(self) -> float:
        return bound_of(self.tree.frontier)

    def split(self) -> "TreeSearch":
        return TreeSearch(self.problem, self.tree.gap, split(self.tree.frontier))

    def run(self, seconds: float, upper: float, budget: Budget | None = None) -> Solved | None:
        """Works for about this long, and returns a tour that costs less than `upper`, if any."""
        tree, problem, best = self.tree, self.problem, None
        tree.work = 0.0
        limit, slice_work = seconds / problem.seconds_per_work, SLICE / problem.seconds_per_work
        while tree.work < limit and not (budget is not None and budget.spent()):
            tree.frontier.cutoff = cutoff = upper * (1 - tree.gap)
            if is_exhausted(tree.frontier, cutoff):
                break
            self.dropped_nodes |= make_room(tree.frontier, _ROOM * problem.node_count)
            _expand_nodes(problem.shapes, tree, min(limit, tree.work + slice_work))
            if tree.found:
                solved = problem.solve_route(
                    np.argsort(tree.keys, kind="stable"), tree.chain, budget
                )
                tree.work += problem.solve_seconds / problem.seconds_per_work
                if solved.cost < upper:
                    best, upper = solved, solved.cost
        return best


@subkernel
def _find_missed(shapes: Shapes, tree: Tree, legs: int, crossed: float) -> None:
    """Lists the regions that need the longest detours, and keys the others by their place."""
    chain, prices, via = tree.chain, tree.prices, vector()
    for k in range(chain.size):
        tree.marks[chain.route[k]] = tree.expansions
        tree.keys[chain.route[k]] = k
    for region in range(shapes.nodes):
        if tree.marks[region] == tree.expansions:
            continue
        enough = prices.detours[CANDIDATES - 1] if prices.count == CANDIDATES else crossed
        best, k = inf, min(tree.hints[region], legs - 1)
        for turn in range(legs):
            k += turn if turn % 2 else -turn
            k = k + legs if k < 0 else k - legs if k >= legs else k
            a, b = chain.points[k], chain.points[after(chain, k)]
            tree.work += 12
            if best < inf and least_detour(shapes, region, a, b, prices.lengths[k]) >= best:
                continue
            tree.work += 30
            detour = touch(shapes, region, a, b, via)
            if detour < best:
                best, tree.hints[region] = detour, k
                if best <= enough:
                    if prices.count == 0:
                        share = nearest_on_leg(dimension(shapes), via, a, b, via)
                        tree.keys[region] = k + 0.25 + 0.5 * share
                    break
        if best > enough:
            consider(prices, region, best)


@inlined
def _choose_region(prices: Prices, legs: int) -> int:
    """The candidate whose children promise the least work."""
    best, chosen = inf, 0
    for index in range(prices.count):
        work = 0.0
        for k in range(legs):
            proven = prices.split[index, k]
            if proven < prices.allowance:
                guess = proven + _TRUST * max(0.0, prices.estimate[index, k] - proven)
                work += exp(-_STEEPNESS * guess / prices.allowance)
        if work < best:
            best, chosen = work, index
    return chosen


@inlined
def _add_children(shapes: Shapes, tree: Tree, index: int, region: int, legs: int) -> None:
    """One child for each leg, or for the two legs of a node that the region can be tied to."""
    frontier, bounds, k = tree.frontier, tree.child_bounds, 0
    while k < legs:
        move = PLAIN
        if frontier.tied[k]:
            add_child(frontier, index, region, k + 1, SWAP, bounds[k])
        elif k + 1 < legs and not frontier.tied[k + 1]:
            both_open = max(bounds[k], bounds[k + 1]) < frontier.cutoff
            if both_open and may_tie(shapes, region, tree.chain.route[k + 1]):
                move = TIE_TO_NEXT if bounds[k] <= bounds[k + 1] else TIE_TO_PREVIOUS
        k += move == TIE_TO_PREVIOUS
        add_child(frontier, index, region, k + 1, move, bounds[k])
        k += 1 + (move == TIE_TO_NEXT)


@inlined
def _branch(shapes: Shapes, tree: Tree, index: int, legs: int, inherited: float) -> None:
    frontier, chain, prices, via = tree.frontier, tree.chain, tree.prices, vector()
    prices.allowance = allowance = frontier.cutoff - chain.bound
    tolls = levy_tolls(shapes, chain, prices, legs)
    tree.work += 160 * prices.count * legs
    if tolls >= allowance:
        frontier.floor = min(frontier.floor, chain.bound + tolls)
        return
    chosen = _choose_region(prices, legs)
    region = prices.regions[chosen]
    if tree.mirrored and legs == 2:
        legs = 1
    for k in range(legs):
        added = tolls + headroom(prices, prices.count, k, prices.split[chosen, k])
        if added < allowance:
            touch(shapes, region, chain.points[k], chain.points[after(chain, k)], via)
            added = max(added, price(shapes, chain, prices, region, k, via, 1.0))
        tree.child_bounds[k] = max(inherited, chain.bound + added)
    _add_children(shapes, tree, index, region, legs)


@kernel
def _expand_nodes(shapes: Shapes, tree: Tree, limit: float) -> None:
    """Expands the best open node until the work is done, a tour is found or room runs out."""
    frontier, chain, closed = tree.frontier, tree.chain, shapes.head < 0
    tree.found = False
    while tree.work < limit and not tree.found and has_work(frontier, _ROOM * shapes.nodes):
        bound = frontier.heap.keys[0]
        index = pop(frontier.heap)
        node = frontier.nodes[index]
        size = write_route(frontier, index, chain.route)
        gap = tree.gap / 8
        if node.stage == _LOOSE:
            gap = max(gap, _LOOSENESS * (1.0 - bound / frontier.cutoff))
        solve_route(shapes, chain, size, closed, gap, frontier.cutoff)
        tree.expansions += 1
        tree.work += 350 * size * (chain.steps + 1)
        index = undo_broken_ties(shapes, chain, frontier, index, bound)
        node, bound = frontier.nodes[index], max(bound, chain.bound)
        if not is_cut_off(frontier, bound):
            legs = size if closed else size - 1
            crossed = -1.0 if node.stage == _REPORTED else 1e-15 + gap * chain.cost / shapes.nodes
            prepare_legs(shapes, chain, tree.prices)
            _find_missed(shapes, tree, legs, crossed)
            if tree.prices.count > 0:
                _branch(shapes, tree, index, legs, bound)
            elif node.stage == _REPORTED:
                # Rounding keeps this complete route's bound under the cutoff.
                frontier.floor = min(frontier.floor, bound)
            else:
                tree.found = node.stage == _TIGHT
                node.stage += 1
                push(frontier.heap, bound, index)
                continue
        release(frontier, index)
