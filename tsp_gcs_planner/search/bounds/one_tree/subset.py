"""Which regions the 1-tree bound should see. A bound on some of the regions bounds them all."""

from collections.abc import Generator

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.bounds.one_tree.spacing import REGIONS_TO_ANNEAL, anneal_subset
from tsp_gcs_planner.touring.neighbours import nearest_neighbours
from tsp_gcs_planner.touring.problem import Problem, Solved

# Chosen regions are so many times the sum of their reaches apart.
_SPACING = 1.5


def spread_nodes(
    problem: Problem, best: Solved, budget: Budget
) -> Generator[float, None, Indices | None]:
    """The ends, then regions at which the tour bends, small ones first, that crowd none before.

    Two close regions can give their edge a cost below zero, which takes more from the bound than
    the second region adds. On a mission of medium size, annealing improves that choice.
    """
    shapes = problem.shapes
    legs = np.roll(best.points, -1, axis=0) - best.points
    legs /= np.sqrt((legs * legs).sum(axis=1, keepdims=True)) + 1e-7
    bends = np.linalg.norm(legs - np.roll(legs, 1, axis=0), axis=1)
    regions = best.route[(bends > 1e-3) & (best.route < problem.region_count)]
    if len(regions) < 2:
        return None
    regions = regions[np.argsort(shapes.reach[regions], kind="stable")]
    centers, reach = shapes.centers[regions], shapes.reach[regions]
    nearest = nearest_neighbours(centers, 12, budget)
    if nearest is None:
        return None
    apart = np.linalg.norm(centers[nearest] - centers[:, None], axis=2)
    clashes = apart < _SPACING * (reach[nearest] + reach[:, None])
    kept = np.zeros(len(regions), bool)
    for index in range(len(regions)):
        kept[index] = not kept[nearest[index][clashes[index]]].any()
        yield 2e-6
    ends = problem.node_count - problem.region_count
    chosen = np.concatenate((np.arange(ends), ends + regions[kept]))
    nodes = problem.nodes_ends_first
    if problem.region_count in REGIONS_TO_ANNEAL:
        chosen = yield from anneal_subset(shapes.centers[nodes], shapes.reach[nodes], ends, chosen)
    return nodes[chosen]
