"""A walk lists a tour's nodes from its first to its last; a cycle's first node is also its last."""

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.paper.conic.graph import end_nodes, end_positions
from tsp_gcs_planner.touring.problem import Problem


def walk_of(problem: Problem, order: Indices) -> Indices:
    route = problem.route_of(order)
    if problem.is_open:
        return route
    route = np.roll(route, -int((route == end_nodes(problem.mission)[0]).argmax()))
    return np.append(route, route[0])


def walk_cost(costs: Array, walk: Indices) -> float:
    return float(costs[walk[:-1], walk[1:]].sum())


def realize(problem: Problem, walk: Indices, budget: Budget | None = None) -> Tour:
    """The tour with the best points for this walk."""
    route = walk if problem.is_open else walk[:-1]
    return problem.straight_tour(route, budget)


def nearest_neighbour(problem: Problem, costs: Array, first: int) -> Indices:
    """The walk that always takes the cheapest leg on. An open path ignores `first`."""
    route, barred = [first], np.zeros(problem.node_count)
    if problem.is_open:
        route[0], tail = end_nodes(problem.mission)
        barred[tail] = np.inf
    for _ in range(problem.node_count - 1 - problem.is_open):
        barred[route[-1]] = np.inf
        route.append(int((costs[route[-1]] + barred).argmin()))
    return walk_of(problem, np.array(route[1:]) if problem.is_open else problem.order_of(route))


def costs_between(problem: Problem, points: Array, budget: Budget) -> Array:
    """The cost from each node to each other, given one point for each region.

    If the budget runs out, the rows not reached are 0.
    """
    mission, ends = problem.mission, end_positions(problem.mission)
    places = np.vstack([points, *(points[0] if end is None else end for end in ends)])
    costs = np.zeros((len(places), len(places)))
    for node, place in enumerate(places):
        if budget.spent():
            break
        costs[node] = mission.leg_costs(places - place)
    anywhere = [len(points) + index for index, end in enumerate(ends) if end is None]
    costs[anywhere] = costs[:, anywhere] = 0
    return costs
