from itertools import permutations, product

import numba
import numpy as np
import pytest
from support.missions import random_region

from tsp_gcs_planner import Box, Mission, State
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.search.bounds.frontier import is_exhausted, write_route
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.touring.problem import Problem

write = numba.njit(lambda frontier, index, route: write_route(frontier, index, route))


def touching_mission(seed):
    random = np.random.default_rng(seed)
    d = random.choice([2, 2, 3])
    centers = random.uniform(0, 6, (3, d)).repeat(2, axis=0) + random.normal(0, 0.7, (6, d))
    regions = [random_region(random, center, random.uniform(0.6, 1.6), True) for center in centers]
    start = State(random.uniform(0, 6, d))
    ends = [{}, {"start": start}, {"start": start, "return_to_start": False}]
    return Mission(regions, **ends[seed % 3])


def open_nodes(search):
    """Each node's bound, and the partial orders that it stands for."""
    frontier, problem = search.frontier, search.problem
    heap, route = frontier.heap, np.empty(problem.node_count, np.int64)
    for bound, index in zip(heap.keys[: heap.size], heap.items):
        size = write(frontier, index, route)
        pairs, orders = np.flatnonzero(frontier.tied[:size]), []
        for swaps in product((False, True), repeat=len(pairs)):
            order, at = route[:size].copy(), pairs[list(swaps)]
            order[at], order[at + 1] = order[at + 1], order[at]
            orders.append(order[order < problem.region_count].tolist())
        yield bound, orders


# In the last four, an insertion is cheaper in the order that was not solved.
@pytest.mark.parametrize("seed", [*range(20), 44, 130, 158, 253])
def test_a_node_is_bounded_in_each_order_of_its_ties(seed):
    problem = Problem(touching_mission(seed))
    costs = {
        order: problem.solve_order(order)[0].cost / problem.cost_unit
        for order in permutations(range(6))
    }
    search, upper = TreeSearch(problem, 1e-6), 1.5 * min(costs.values())
    while not is_exhausted(search.frontier, upper * (1 - 1e-6)):
        search.run(1e-12, upper, Budget(np.inf))
        if (found := search.found) is not None and found.cost < upper:
            upper = found.cost
        for bound, orders in open_nodes(search):
            regions = set(orders[0])
            assert bound <= min(
                cost
                for order, cost in costs.items()
                if [region for region in order if region in regions] in orders
            )
    assert upper == pytest.approx(min(costs.values()), rel=2e-6, abs=1e-9)


def test_streets_of_touching_houses_share_nodes_between_orders():
    houses = [
        Box([x, 2 * row + shift], [x + 3, 2 * row + shift + 2])
        for x, shift in ((0, 0), (5, 1), (20, 0), (25, 1))
        for row in range(8)
    ]
    search = TreeSearch(Problem(Mission(houses)), 1e-6)
    search.run(0.03, 1e3, Budget(np.inf))
    assert max(len(orders) for _, orders in open_nodes(search)) >= 4
