"""The tangent graph with its costs, and the sites that paths run between."""

from math import sqrt

from tsp_gcs_planner.freespace.plane.tangents import Links
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values


class TangentGraph(Struct):
    """A leg d costs `length_weight` |d| + max(`speed_weight` |d|, rows . d)."""

    corners: Rows
    links: Links
    costs: Values
    length_weight: float
    speed_weight: float
    rows: Rows
    row_count: int


class Sites(Struct):
    """Points that paths run between. Costs are to `points`, and sight is from their `anchors`."""

    points: Rows
    anchors: Rows
    # A half-edge of the anchor's triangle, or NONE for a site that is not free.
    edges: Integers
    links: Links


@inlined
def leg_cost(graph: TangentGraph, start: Array, end: Array) -> float:
    x, y = end[0] - start[0], end[1] - start[1]
    length = sqrt(x * x + y * y)
    time_cost = graph.speed_weight * length
    for index in range(graph.row_count):
        time_cost = max(time_cost, graph.rows[index, 0] * x + graph.rows[index, 1] * y)
    return graph.length_weight * length + time_cost


@kernel
def weigh_links(graph: TangentGraph, states: int) -> None:
    for state in range(states):
        for link in range(graph.links.first[state], graph.links.first[state + 1]):
            end = graph.corners[graph.links.states[link] >> 1]
            graph.costs[link] = leg_cost(graph, graph.corners[state >> 1], end)
