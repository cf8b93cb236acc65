"""Bounded edge costs: the least that a leg between two sets can cost."""

from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_free_leg, leg_cost, leg_direction, minimizer
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.vectors import assign, dot, rescale, vector
from tsp_gcs_planner.touring.chain import ROUNDING, Chain, solve_route
from tsp_gcs_planner.touring.problem import Problem

# Each cost is proven to within this share.
_GAP = 1e-8


def bounded_costs(problem: Problem, budget: Budget | None = None) -> Array:
    """Proven bounds on the cost from each node (row) to each other, in the mission's units.

    If the budget runs out, the rows not reached keep the bound 0.
    """
    costs = np.zeros((problem.node_count, problem.node_count))
    for row in range(problem.node_count):
        if budget is not None and budget.spent():
            break
        _fill_row(problem.shapes, problem.chain, row, problem.is_symmetric, costs)
    return costs * problem.cost_unit


@kernel
def _fill_row(shapes: Shapes, chain: Chain, a: int, symmetric: bool, costs: Array) -> None:
    d = dimension(shapes)
    here, there = vector(), vector()
    direction, backwards = vector(), vector()
    for b in range(a + 1 if symmetric else 0, shapes.nodes):
        ends = shapes.head >= 0 and min(a, b) == shapes.head
        if a == b or ends or (b != shapes.head and is_free_leg(shapes, a, b)):
            continue
        if b == shapes.head and (shapes.free_head or not symmetric):
            continue
        assign(d, here, shapes.centers[a])
        assign(d, there, shapes.centers[b])
        # Most pairs are nearest at two vertices, which a few support points find and prove.
        bound = -inf
        for _ in range(3):
            leg_direction(shapes, here, there, direction)
            rescale(d, backwards, -1.0, direction)
            minimizer(shapes, a, backwards, here)
            minimizer(shapes, b, direction, there)
            value = dot(d, direction, there) - dot(d, direction, here)
            if value >= (1.0 - _GAP) * leg_cost(shapes, here, there):
                bound = value - 2 * ROUNDING
                break
        if bound == -inf:
            chain.route[0], chain.route[1] = (b, a) if b == shapes.head else (a, b)
            solve_route(shapes, chain, 2, False, _GAP, inf)
            bound = chain.bound
        costs[a, b] = max(bound, 0.0)
        if symmetric:
            costs[b, a] = costs[a, b]
