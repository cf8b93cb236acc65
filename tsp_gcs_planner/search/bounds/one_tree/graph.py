"""The sparse graph on which the 1-tree bound is raised, and its multipliers."""

from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.heap import Heap, new_heap
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values, View, record
from tsp_gcs_planner.touring.problem import Problem

# A half is one end of an edge, as seen from the node that owns it.
HALF = record(
    "owner other twin",
    # `length` is direction . (other's centre - owner's); `alone` its end's term with no partner.
    "length alone tilt momentum forcing in_tree in_pair usage visits",
)
NODE = record("source first_half first_pair degree parent", "penalty momentum key far")


class SparseGraph(Struct):
    count: int
    nodes: Annotated[Any, View(NODE, 1)]  # With one more, which closes the ranges.
    halves: Annotated[Any, View(HALF, 1)]
    directions: Rows  # Of each half, outwards.
    offsets: Rows  # For each half, the sum of its owner's recent touch points, less the centre.
    pairs: Values  # For each node and two of its halves, the least of its term.
    heap: Heap
    symmetric: bool
    forced: int
    forcing: float
    step: float
    decay: float
    ascents: int
    value: float
    waiting: Integers  # The dense tree's nodes that are not yet joined.
    waiting_count: int
    current: int
    known: Values
    mean_leg: float
    tilts: Values  # Room for those of one node's halves.


# An edge is forced or forbidden by adding to its multipliers what a leg of this local length can
# cost, which is more than any real one does. Any amount would be sound.
_FORCING_LENGTH = 32.0
Decisions = tuple[tuple[int, bool], ...]


def new_graph(problem: Problem, sources: Indices, edges: Indices) -> SparseGraph:
    """A graph over these of the problem's nodes, with edges between indices into `sources`.

    In an open path the head must come first and the tail second.
    """
    count, d = len(sources), problem.shapes.axes
    codes = np.unique(np.concatenate((edges @ [count, 1], edges @ [1, count])))
    owners, others = np.divmod(codes, count)
    halves = np.zeros(len(codes), HALF)
    halves["owner"], halves["other"] = owners, others
    halves["twin"] = np.searchsorted(codes, others * count + owners)
    nodes = np.zeros(count + 1, NODE)
    nodes["source"][:count] = sources
    nodes["first_half"] = np.searchsorted(owners, np.arange(count + 1))
    degrees = np.diff(nodes["first_half"]) * (problem.shapes.reach[sources] > 0)
    nodes["first_pair"][1:] = np.cumsum(degrees * (degrees - 1) // 2)
    return SparseGraph(
        count=count,
        nodes=nodes,
        halves=halves,
        directions=np.zeros((len(codes), d)),
        offsets=np.zeros((len(codes), d)),
        pairs=np.empty(nodes["first_pair"][count]),
        heap=new_heap(len(codes) + 1),
        symmetric=problem.is_symmetric,
        forcing=_FORCING_LENGTH * problem.steepest_rate,
        tilts=np.empty(count),
        waiting=np.empty(count, np.int64),
        known=np.full(count, inf),
    )


class Multipliers(NamedTuple):
    """A copy of a graph's multipliers, which fits any graph with the same nodes and more edges."""

    codes: Indices
    tilts: Array
    directions: Array
    penalties: Array
    far: Array


def edge_codes(graph: SparseGraph) -> Indices:
    """A name for each half that lasts when edges are added. They are in ascending order."""
    return graph.halves["owner"] * graph.count + graph.halves["other"]


def save_multipliers(graph: SparseGraph) -> Multipliers:
    columns = (graph.halves["tilt"], graph.directions, graph.nodes["penalty"], graph.nodes["far"])
    return Multipliers(edge_codes(graph), *(column.copy() for column in columns))


def restore_multipliers(graph: SparseGraph, saved: Multipliers) -> None:
    shared = np.searchsorted(edge_codes(graph), saved.codes)
    graph.halves["tilt"] = saved.far[graph.halves["owner"]]
    graph.halves["tilt"][shared] = saved.tilts
    graph.directions[shared] = saved.directions
    graph.nodes["penalty"] = saved.penalties


def confine(graph: SparseGraph, decisions: Decisions) -> None:
    """Confines the bound to the tours that have, or lack, each of the edges with these codes."""
    halves, forcing = graph.halves, graph.halves["forcing"]
    forcing[:] = 0.0
    chosen = np.searchsorted(edge_codes(graph), [code for code, _ in decisions])
    forcing[chosen] = forcing[halves["twin"][chosen]] = [
        graph.forcing if present else -graph.forcing for _, present in decisions
    ]
    graph.forced = sum(present for _, present in decisions)
