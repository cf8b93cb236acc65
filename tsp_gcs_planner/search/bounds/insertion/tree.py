"""Branch and bound on the true cost: a node is a partial route, its children insert one target.

No target that the route already crosses is inserted, and a route that crosses all is a tour. A
target with several pieces enters as their hull, which is split only if the route misses them all.
"""

from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.geometry.shapes import Shapes
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.heap import pop, push
from tsp_gcs_planner.jit.structs import Struct
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.search.bounds.frontier import (
    Frontier,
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
from tsp_gcs_planner.search.bounds.insertion.branching import MAX_SPLITS, branch
from tsp_gcs_planner.search.bounds.insertion.coverage import find_missed
from tsp_gcs_planner.search.bounds.insertion.missed_targets import (
    MissedTargets,
    measure_legs,
    new_missed_targets,
)
from tsp_gcs_planner.search.bounds.insertion.pieces_and_rules import (
    PiecesAndRules,
    new_pieces_and_rules,
)
from tsp_gcs_planner.search.bounds.insertion.ties import undo_broken_ties
from tsp_gcs_planner.touring.chain import Chain, new_chain, solve_route
from tsp_gcs_planner.touring.problem import Problem, Solved

# A node is solved loosely; if it then crosses every region, tightly; then it must branch or close.
_LOOSE, _TIGHT, _REPORTED = range(3)
# A loose solve may lose this share of what is left to the cutoff.
_LOOSENESS = 0.1
# A wider gap than this costs more nodes than it saves steps.
_WIDEST_GAP = 0.003
# A wrong choice at the top multiplies all the work below. Among many regions it pays to check the
# first few by solving their children.
_MIN_NODES_FOR_TRIALS = 50
_ROUNDS_WITH_TRIALS = 30


class InsertionTree(Struct):
    frontier: Frontier
    chain: Chain
    missed: MissedTargets
    room: int  # An expansion makes at most so many nodes.
    gap: float
    found: bool  # Whether the last route crosses every target, and is worth solving as a tour.


class TreeSearch:
    """One thread's share of the tree."""

    def __init__(self, problem: Problem, gap: float, frontier: Frontier | None = None) -> None:
        shapes = problem.shapes
        self.problem = problem
        self.dropped_nodes = False
        self.found: Solved | None = None
        narrowings = shapes.sets - shapes.nodes
        is_root = frontier is None
        frontier = frontier or new_frontier(_root(problem), problem.node_count, narrowings)
        self._targets = new_pieces_and_rules(problem)
        self.tree = InsertionTree(
            frontier=frontier,
            chain=problem.take_chain(),
            missed=new_missed_targets(shapes, frontier.tied, problem.is_reversible),
            room=2 * problem.node_count + MAX_SPLITS * problem.has_pieces,
            gap=gap,
        )
        if is_root and problem.node_count >= _MIN_NODES_FOR_TRIALS:
            missed = self.tree.missed
            missed.trial, missed.rounds_with_trials = new_chain(shapes), _ROUNDS_WITH_TRIALS

    @property
    def frontier(self) -> Frontier:
        return self.tree.frontier

    @property
    def bound(self) -> float:
        return bound_of(self.tree.frontier)

    def split(self) -> "TreeSearch":
        return TreeSearch(self.problem, self.tree.gap, split(self.tree.frontier))

    def run(self, seconds: float, upper: float, budget: Budget) -> float:
        """Works for about this long. A tour that costs less than `upper` is left in `found`."""
        tree, missed, problem = self.tree, self.tree.missed, self.problem
        missed.work = 0.0
        limit, slice_work = seconds / problem.seconds_per_work, SLICE / problem.seconds_per_work
        while missed.work < limit and not budget.spent():
            tree.frontier.cutoff = cutoff = upper * (1 - tree.gap)
            if is_exhausted(tree.frontier, cutoff):
                break
            self.dropped_nodes |= make_room(tree.frontier, tree.room)
            _expand_nodes(self._targets, problem.shapes, tree, min(limit, missed.work + slice_work))
            if tree.found:
                solved = problem.solve_route(self._found_route(), tree.chain, budget)
                missed.work += problem.solve_seconds / problem.seconds_per_work
                if solved.cost < upper:
                    self.found, upper = solved, solved.cost
        return seconds

    def _found_route(self) -> Indices:
        keys = self.tree.missed.keys
        if self._targets is None:
            return np.argsort(keys, kind="stable")
        # Visits at one point keep an order that the rules allow.
        nodes = self.problem.route_of(self.problem.precedence.ranked)
        return self._targets.pieces[nodes[np.argsort(keys[nodes], kind="stable")]]


def _root(problem: Problem) -> Indices:
    if problem.is_order_fixed:
        return problem.route_of(problem.precedence.ranked)
    return problem.root_route


@kernel
def _expand_nodes(
    targets: PiecesAndRules | None, shapes: Shapes, tree: InsertionTree, limit: float
) -> None:
    """Expands the best open node until the work is done, a tour is found or room runs out."""
    frontier, chain, missed = tree.frontier, tree.chain, tree.missed
    tree.found = False
    while missed.work < limit and not tree.found and has_work(frontier, tree.room):
        bound = frontier.heap.keys[0]
        index = pop(frontier.heap)
        node = frontier.nodes[index]
        size = write_route(frontier, index, chain.route)
        gap = tree.gap / 8
        if node.stage == _LOOSE:
            gap = max(gap, min(_WIDEST_GAP, _LOOSENESS * (1.0 - bound / frontier.cutoff)))
        solve_route(shapes, chain, size, shapes.head < 0, gap, frontier.cutoff)
        missed.work += 350 * size * (chain.steps + 1)
        index = undo_broken_ties(shapes, chain, frontier, index, bound)
        node, bound = frontier.nodes[index], max(bound, chain.bound)
        if not is_cut_off(frontier, bound):
            crossed = -1.0 if node.stage == _REPORTED else 1e-15 + gap * chain.cost / shapes.nodes
            measure_legs(shapes, chain, missed)
            if find_missed(targets, shapes, chain, missed, crossed):
                branch(targets, shapes, chain, missed, frontier, index, bound)
            elif node.stage == _REPORTED:
                # Rounding keeps this complete route's bound under the cutoff.
                frontier.floor = min(frontier.floor, bound)
            else:
                tree.found = node.stage == _TIGHT
                node.stage += 1
                push(frontier.heap, bound, index)
                continue
        release(frontier, index)


def smallest_problem(is_planar: bool) -> Problem:
    """One with pieces, for a warm-up."""
    first, second, third = map(Point, np.eye(3, 2 if is_planar else 3))
    return Problem(Mission([AnyOf([first, second]), third]))


def warm_up(is_planar: bool) -> None:
    """Runs the kernels that only missions with pieces or order rules need."""
    problem = smallest_problem(is_planar)
    problem.solved_of(problem.straight_tour(problem.route_of([0, 1])))
    TreeSearch(problem, 1e-4).run(1e-6, inf, Budget(inf))
