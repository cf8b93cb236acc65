"""The weighted 1-tree of Held and Karp, with the paper's ascent.

With a penalty pi on each node and the costs c_ij + pi_i + pi_j, every tour costs 2 sum(pi) more.
A tour is a 1-tree, so the least 1-tree, less 2 sum(pi), is a lower bound for any pi.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.paper.heuristics.cost_matrix import CostMatrixSearch

# The ascent: how many steps, the size of the first, and the factor on each next one.
STEPS = 1_000
_FIRST_STEP = 2.0
_SHRINK = 0.95
# A few milliseconds of work between looks at the clock.
_EDGES_BETWEEN_CHECKS = 2_000_000
# What a branch says of an edge.
FREE = 0
FORCED = 1
FORBIDDEN = 2

Rule = tuple[int, int, int]


class OneTree(NamedTuple):
    """A 1-tree joins each node to its parent. `rules` says which edges are forced or forbidden."""

    costs: Array
    rules: np.ndarray
    root: int
    penalties: Array
    parents: Indices
    degrees: Indices
    keys: Array
    outside: Indices


class Ascent:
    """Bounds a mission of three nodes or more. `tree` holds the last 1-tree and its penalties."""

    def __init__(self, search: CostMatrixSearch) -> None:
        self.search = search
        self.tree = new_tree(search.undirected_costs(), search.source)
        # The paper's step suits its missions, whose longest leg is about the number of regions.
        self._first_step = _FIRST_STEP * float(self.tree.costs.max()) / len(self.tree.costs)

    def run(
        self, rules: Sequence[Rule], penalties: Array, cutoff: float, steps: int = STEPS
    ) -> float:
        """The best bound on the tours that obey the rules (node, node, FORCED or FORBIDDEN).

        It stops early at a tour, at `cutoff`, or when the budget is spent.
        """
        self._impose(rules)
        self.tree.penalties[:] = penalties
        best, at_once = 0.0, max(1, _EDGES_BETWEEN_CHECKS // self.tree.costs.size)
        for done in range(0, steps, at_once):
            step = self._first_step * _SHRINK**done
            best = max(best, ascend(self.tree, step, min(at_once, steps - done), cutoff))
            if best >= cutoff or self.is_tour() or self.search.incumbent.budget.spent():
                break
        return best

    def is_tour(self) -> bool:
        return bool((self.tree.degrees == 2).all())

    def _impose(self, rules: Sequence[Rule]) -> None:
        matrix, search = self.tree.rules, self.search
        matrix[:] = FREE
        if search.problem.is_open:
            rules = [*rules, (search.source, search.target, FORCED)]
        forced = [node for *ends, rule in rules if rule == FORCED for node in ends]
        full = np.bincount(np.array(forced, dtype=np.int64), minlength=len(matrix)) > 1
        matrix[full] = matrix[:, full] = FORBIDDEN
        for one, other, rule in rules:
            matrix[one, other] = matrix[other, one] = rule


def new_tree(costs: Array, root: int) -> OneTree:
    count = len(costs)
    penalties, keys = np.zeros((2, count))
    parents, degrees, outside = np.zeros((3, count), dtype=np.int64)
    rules = np.zeros(costs.shape, dtype=np.int8)
    return OneTree(costs, rules, root, penalties, parents, degrees, keys, outside)


@kernel
def ascend(tree: OneTree, step: float, steps: int, cutoff: float) -> float:
    """pi += step (degree - 2), with a shrinking step. Returns the best bound met."""
    best = -inf
    for _ in range(steps):
        if not _span(tree):
            return inf
        best = max(best, _bound(tree))
        is_tour = True
        for node in range(len(tree.degrees)):
            tree.penalties[node] += step * (tree.degrees[node] - 2)
            is_tour &= tree.degrees[node] == 2
        if is_tour or best >= cutoff:
            break
        step *= _SHRINK
    return best


@subkernel
def _key(tree: OneTree, one: int, other: int) -> float:
    rule = tree.rules[one, other]
    if rule == FREE:
        return tree.costs[one, other] + tree.penalties[one] + tree.penalties[other]
    return -inf if rule == FORCED else inf


@subkernel
def _span(tree: OneTree) -> bool:
    """Finds the least 1-tree, if the rules leave one. On a full matrix Prim's algorithm gives the
    same tree as Kruskal's, with no sorting."""
    root, left = tree.root, 0
    nearest, second, least, next_least = root, root, inf, inf
    for node in range(len(tree.keys)):
        if node != root:
            tree.keys[node], tree.outside[left] = inf, node
            left += 1
            key = _key(tree, root, node)
            if key < least:
                nearest, second, least, next_least = node, nearest, key, least
            elif key < next_least:
                second, next_least = node, key
    if next_least == inf:
        return False
    tree.parents[root], tree.parents[nearest] = second, root
    place = nearest - (nearest > root)
    while left > 1:
        newest = tree.outside[place]
        left -= 1
        tree.outside[place], least = tree.outside[left], inf
        for index in range(left):
            node = tree.outside[index]
            key = _key(tree, newest, node)
            if key < tree.keys[node]:
                tree.keys[node], tree.parents[node] = key, newest
            if tree.keys[node] < least:
                place, least = index, tree.keys[node]
        if least == inf:
            return False
    return True


@subkernel
def _bound(tree: OneTree) -> float:
    """Counts the degrees, and returns the tree's bound less what rounding may have added."""
    count, cost, penalty, size = len(tree.degrees), 0.0, 0.0, 0.0
    for node in range(count):
        tree.degrees[node] = 1
    for node in range(count):
        tree.degrees[tree.parents[node]] += 1
        cost += tree.costs[node, tree.parents[node]]
    for node in range(count):
        penalty += tree.penalties[node] * (tree.degrees[node] - 2)
        size += abs(tree.penalties[node]) * tree.degrees[node]
    return cost + penalty - 1e-15 * count * (cost + size)
