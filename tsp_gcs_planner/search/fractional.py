"""From a linear program's fractional tour to a route, from which local search finds the best one.

Such a tour has the best one's overall shape, which kicks seldom change.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.touring.problem import Problem

# Flows are blurred by up to this, so that each rounding of one tour differs.
_BLUR = 0.4


class FractionalTour(NamedTuple):
    """Pairs of the problem's nodes, and a flow above 0 and up to 1 for each."""

    edges: Indices
    flows: Array


def rounded_route(problem: Problem, tour: FractionalTour, seed: int) -> Indices:
    """It may break rules on the order."""
    flows = tour.flows + np.random.default_rng(abs(seed)).uniform(0, _BLUR, len(tour.flows))
    paths = _greedy_paths(problem.node_count, tour.edges[np.argsort(-flows)])
    cycle = _joined(paths, problem.shapes.centers)
    cycle = np.roll(cycle, -int((cycle == problem.first_node).argmax()))
    if cycle[1] > problem.region_count:
        cycle = cycle[::-1]
    return problem.route_of(cycle[cycle < problem.region_count])


def _greedy_paths(count: int, edges: Indices) -> list[list[int]]:
    """Takes each edge that joins the ends of two paths."""
    ending_at = {node: [node] for node in range(count)}
    for a, b in edges.tolist():
        if a in ending_at and b in ending_at and ending_at[a] is not ending_at[b]:
            one, other = ending_at.pop(a), ending_at.pop(b)
            path = (one if one[-1] == a else one[::-1]) + (other if other[0] == b else other[::-1])
            ending_at[path[0]] = ending_at[path[-1]] = path
    return [path for end, path in ending_at.items() if path[0] == end]


def _joined(paths: list[list[int]], centers: Array) -> Indices:
    """Each path goes on to the nearest end of another."""
    ends, cycle = centers[[(path[0], path[-1]) for path in paths]], paths[0]
    ends[0] = inf
    for _ in paths[1:]:
        nearest, side = divmod(int(norms(ends - centers[cycle[-1]]).argmin()), 2)
        cycle, ends[nearest] = cycle + paths[nearest][:: -1 if side else 1], inf
    return np.array(cycle)
