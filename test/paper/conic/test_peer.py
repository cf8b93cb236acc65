"""gcsopt builds the same programs independently."""

import cvxpy as cp
import numpy as np
import pytest
from paper.conic.small_missions import solve

from tsp_gcs_planner import generate_mission
from tsp_gcs_planner.paper.conic.graph import leg_graph

gcsopt = pytest.importorskip("gcsopt")
pytest.importorskip("gurobipy")


def peer_graph(mission):
    from scipy.spatial import ConvexHull

    ours, graph = leg_graph(mission, is_directed=False), gcsopt.GraphOfConvexSets(directed=False)
    points = []
    for region in mission.regions:
        vertex, facets = graph.add_vertex(region.id), ConvexHull(region.vertices).equations
        points.append(vertex.add_variable(2))
        vertex.add_constraint(facets[:, :2] @ points[-1] + facets[:, 2] <= 0)
    for tail, head in zip(ours.tails, ours.heads):
        edge = graph.add_edge(graph.vertices[tail], graph.vertices[head])
        edge.add_cost(cp.norm2(points[head] - points[tail]))
    return graph


@pytest.mark.parametrize("regions", [4, 6])
def test_every_exact_method_agrees_with_gcsopt(regions):
    mission = generate_mission(regions)
    peer = peer_graph(mission)
    peer.solve_traveling_salesman(solver=cp.GUROBI)
    methods = ["tsp_micp", "agcs", "branch_and_bound", "auto"]
    for method in [*methods, "agcs_micp"] if regions < 5 else methods:
        result = solve(mission, method, solver="scip")
        assert np.allclose([result.cost, result.lower_bound], peer.value, rtol=2e-4), method


def test_the_relaxations_and_the_spanning_tree_agree_with_gcsopt():
    mission = generate_mission(5, seed=2)
    peer = peer_graph(mission)
    for method, cuts in (("tsp_relaxation", False), ("tsp_relaxation_cuts", True)):
        peer.solve_traveling_salesman(subtour_elimination=cuts, binary=False, solver=cp.CLARABEL)
        for solver in ("scip", "gurobi"):
            bound = solve(mission, method, gap=0, solver=solver).lower_bound
            assert bound == pytest.approx(peer.value, rel=2e-5)
    peer.solve_minimum_spanning_tree(solver=cp.GUROBI)
    assert solve(mission, "mst_micp").lower_bound == pytest.approx(peer.value, rel=2e-4)
