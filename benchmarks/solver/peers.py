"""Other solvers, each run as its own documentation says. All return (length, seconds)."""

from itertools import combinations
from time import perf_counter

import numpy as np

from benchmarks.baseline import shortest_cycle
from tsp_gcs_planner import Mission


def baseline(mission: Mission) -> tuple[float, float]:
    started = perf_counter()
    return shortest_cycle([hull.vertices for hull in mission.regions]), perf_counter() - started


def gcsopt_on_scip(mission: Mission) -> tuple[float, float]:
    import cvxpy as cp
    from gcsopt import GraphOfConvexSets
    from scipy.spatial import ConvexHull

    started, graph = perf_counter(), GraphOfConvexSets(directed=False)
    for region in mission.regions:
        vertex, facets = graph.add_vertex(region.id), ConvexHull(region.vertices).equations
        vertex.add_constraint(facets[:, :-1] @ vertex.add_variable(2) <= -facets[:, -1])
    for one, other in combinations(graph.vertices, 2):
        graph.add_edge(one, other).add_cost(cp.norm2(one.variables[0] - other.variables[0]))
    graph.solve_traveling_salesman(solver=cp.SCIP)
    return graph.value, perf_counter() - started


def rounded_length(points: np.ndarray) -> float:
    """TSPLIB's measure of a closed tour."""
    return np.floor(np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1) + 0.5).sum()


def lkh(points: np.ndarray) -> tuple[float, float]:
    """One run of LKH, through elkai."""
    import elkai

    started = perf_counter()
    cities = elkai.Coordinates2D({str(k): tuple(point) for k, point in enumerate(points.tolist())})
    order = [int(name) for name in cities.solve_tsp(runs=1)[:-1]]
    return rounded_length(points[order]), perf_counter() - started
