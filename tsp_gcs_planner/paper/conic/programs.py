"""The paper's four programs. Whether `y` is binary is the solver's business, and so are the
subtour constraints, which it adds as they are violated."""

import cvxpy as cp
import numpy as np

from tsp_gcs_planner.paper.conic.layer import Constraints, Points, Program


def shortest_path(program: Program) -> Constraints:
    """SPP-GCS: a unit of flow goes from source to target, and its point is conserved with it."""
    graph = program.graph
    source, target = np.array([graph.source]), np.array([graph.target])
    x_source, x_target = program.points(source), program.points(target)
    entering = program.inflow() + x_source.summed(source, graph.nodes)
    leaving = program.outflow() + x_target.summed(target, graph.nodes)
    constraints = [*entering.equals(leaving), entering.weights <= 1]
    if graph.nodes[graph.source] == graph.nodes[graph.target]:
        constraints += x_source.equals(x_target)
    return constraints


def traveling_salesman(program: Program) -> Constraints:
    """TSP-GCS: every vertex has degree 2, or one edge in and one out."""
    graph, x = program.graph, program.points(program.graph.nodes)
    if not graph.is_directed:
        return _edges_share_points(program, x) + _tour_degrees(program, x, graph.nodes)
    entered = np.flatnonzero(graph.is_cycle | (graph.nodes != graph.source))
    left = np.flatnonzero(graph.is_cycle | (graph.nodes != graph.target))
    return program.inflow()[entered].equals(x[entered]) + program.outflow()[left].equals(x[left])


def spanning_tree(program: Program) -> Constraints:
    """MSTP-GCS: one edge fewer than vertices. The ends of an open path are leaves."""
    graph, x = program.graph, program.points(program.graph.nodes)
    constraints = _covering(program, x, len(graph.nodes) - 1)
    if graph.is_cycle:
        return constraints
    return constraints + _tour_degrees(program, x, np.array([graph.source, graph.target]))


def one_tree(program: Program) -> Constraints:
    """MOT-GCS: a spanning tree of all but the root, and two edges at the root.

    An open path lacks the edge that would close the cycle, which leaves a spanning tree.
    """
    graph = program.graph
    if not graph.is_cycle:
        return spanning_tree(program)
    x, root = program.points(graph.nodes), np.array([graph.source])
    return _covering(program, x, len(graph.nodes)) + _tour_degrees(program, x, root)


def _edges_share_points(program: Program, x: Points) -> Constraints:
    """y_e <= 1, at both ends of e."""
    tails, heads = program.graph.tails, program.graph.heads
    return (x[tails] - program.tails).in_sets() + (x[heads] - program.heads).in_sets()


def _covering(program: Program, x: Points, edges: int) -> Constraints:
    """So many edges are chosen, and at least one at each vertex."""
    spare = program.inflow() + program.outflow() - x
    return [cp.sum(program.y) == edges, *spare.in_sets(), *_edges_share_points(program, x)]


def _tour_degrees(program: Program, x: Points, vertices: np.ndarray) -> Constraints:
    """The vertices have the degree that a tour gives them: 2, or 1 at the end of an open path."""
    graph, incident = program.graph, program.inflow() + program.outflow()
    is_end = np.isin(vertices, [] if graph.is_cycle else [graph.source, graph.target])
    constraints = []
    for degree, chosen in ((1, vertices[is_end]), (2, vertices[~is_end])):
        if len(chosen):
            constraints += incident[chosen].equals(degree * x[chosen])
    return constraints
