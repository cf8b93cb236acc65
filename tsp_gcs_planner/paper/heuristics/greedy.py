"""The greedy tour on realized costs."""

from dataclasses import replace
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.paper.heuristics.cost_matrix import CostMatrixSearch
from tsp_gcs_planner.paper.heuristics.walks import walk_of
from tsp_gcs_planner.touring.problem import Problem


def realized_greedy(search: CostMatrixSearch, first: int) -> Indices | None:
    """Always goes on to the region that leaves the path so far cheapest, its points chosen anew.

    A mission with a start begins there and ignores `first`. None if the search must stop.
    """
    problem, count = search.problem, search.problem.region_count
    paths = Problem(replace(problem.mission, end=None, return_to_start=False))
    order = [first] if problem.node_count == count else []
    unvisited, cost = np.setdiff1d(np.arange(count), order), 0.0
    while len(unvisited):
        steps = search.bounded[order[-1] if order else search.source, unvisited]
        least, choice = inf, 0
        for index in steps.argsort(kind="stable"):
            if cost + steps[index] >= least * (1 - 1e-6):
                break
            if search.incumbent.budget.spent():
                return None
            route = paths.route_of([*order, unvisited[index]])
            longer = paths.solve_route(route, budget=search.incumbent.budget).cost * paths.cost_unit
            if longer < least:
                least, choice = longer, index
        order.append(int(unvisited[choice]))
        unvisited, cost = np.delete(unvisited, choice), least
    return walk_of(problem, np.array(order))
