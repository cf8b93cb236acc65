"""The paper's Algorithm 2: branch and bound on weighted 1-trees over the bounded edge costs."""

import heapq
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.paper.heuristics.cost_matrix import CostMatrixSearch
from tsp_gcs_planner.paper.heuristics.one_tree import FORBIDDEN, FORCED, FREE, Ascent, OneTree, Rule
from tsp_gcs_planner.paper.heuristics.walks import walk_cost, walk_of

# A branch whose bound is within this share of the best tour is closed.
_TIE = 1e-9


class BranchLimits(NamedTuple):
    """At most so many branches in all, rules in one branch, and branches in a row with no gain."""

    branches: int = 1_000
    rules: int = 50
    patience: float = inf


class _Branch(NamedTuple):
    bound: float
    number: int
    rules: tuple[Rule, ...]
    penalties: Array


def branch_on_one_trees(
    search: CostMatrixSearch, walk: Indices, realized: bool, limits: BranchLimits
) -> Indices:
    """The best walk found, starting from `walk`, by its realized or else by its bounded cost.

    The bound that it proves is the least over all branches, open or closed. That bounds the bounded
    cost of any tour, and so its realized cost.
    """
    incumbent, ascent = search.incumbent, Ascent(search)
    cost_of = search.offer if realized else partial(walk_cost, search.bounded)
    upper, closed, last_gain = cost_of(walk), inf, 0
    heap = [_Branch(0.0, 0, (), np.zeros(search.problem.node_count))]
    for number in range(1, limits.branches + 1):
        if not heap or number - last_gain > limits.patience or incumbent.should_stop():
            break
        bound, _, rules, penalties = heapq.heappop(heap)
        cutoff = upper * (1 - _TIE)
        if bound < cutoff:
            bound = max(bound, ascent.run(rules, penalties, cutoff))
        if bound < cutoff and ascent.is_tour():
            for candidate in _walks_along(search, ascent.tree):
                if (cost := cost_of(candidate)) < upper:
                    walk, upper, last_gain = candidate, cost, number
                    if not realized:
                        search.offer(walk)
        if bound >= cutoff or ascent.is_tour() or len(rules) >= limits.rules:
            closed = min(closed, bound)
        else:
            edge, inherited = _costliest_crowded_edge(ascent.tree), ascent.tree.penalties.copy()
            for serial, rule in enumerate((FORBIDDEN, FORCED), 2 * number):
                heapq.heappush(heap, _Branch(bound, serial, (*rules, (*edge, rule)), inherited))
        incumbent.raise_bound(min(closed, heap[0].bound if heap else inf))
    return walk


def _costliest_crowded_edge(tree: OneTree) -> tuple[int, int]:
    """Of the free edges at nodes of degree over 2, the one with the highest bounded cost."""
    nodes = np.arange(len(tree.parents))
    crowded = np.maximum(tree.degrees, tree.degrees[tree.parents]) > 2
    eligible = crowded & (tree.rules[nodes, tree.parents] == FREE)
    node = int(np.where(eligible, tree.costs[nodes, tree.parents], -inf).argmax())
    return node, int(tree.parents[node])


def _walks_along(search: CostMatrixSearch, tree: OneTree) -> list[Indices]:
    """The 1-tree is a tour. Its other direction counts where that is another tour."""
    problem, route = search.problem, [tree.root]
    while len(route) < problem.node_count:
        route.append(int(tree.parents[route[-1]]))
    walk = walk_of(problem, problem.order_of(route))
    return [walk] if problem.is_symmetric or problem.is_open else [walk, walk[::-1]]
