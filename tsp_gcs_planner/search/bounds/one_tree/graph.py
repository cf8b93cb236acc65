"""The sparse graph on which the 1-tree bound is raised, and its multipliers."""

from math import inf
from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.heap import Heap, new_heap
from tsp_gcs_planner.jit.structs import IntegerRows, Rows, Struct, Values, View, record
from tsp_gcs_planner.touring.problem import Problem

# A half is one end of an edge, as seen from the node that owns it.
HALF = record(
    "owner other twin",
    # `length` is direction . (other's centre - owner's); `alone` its end's term with no partner.
    "length alone tilt momentum forcing in_tree in_pair visits",
)
NODE = record(
    # The node that heads a component has its cheapest way out, from `inner` to `outer`, for `key`.
    "source first_half first_pair degree component inner outer is_far neighbour_of",
    # No edge outside the graph leads from the node to another component for less than `floor`.
    "penalty momentum key far floor",
)
# Ball k holds the balls 2 k and 2 k + 1. `least` is the least that a node of it adds to a far edge.
BALL = record("component", "radius least")


class SparseGraph(Struct):
    count: int
    nodes: Annotated[Any, View(NODE, 1)]  # With one more, which closes the ranges.
    halves: Annotated[Any, View(HALF, 1)]
    directions: Rows  # Of each half, outwards.
    offsets: Rows  # For each half, the sum of its owner's recent touch points, less the centre.
    pairs: Values  # For each node and two of its halves, the least of its term.
    heap: Heap
    symmetric: bool
    forced: int  # The number of forced edges: one, between an open path's ends, or none.
    forcing: float
    step: float
    decay: float
    ascents: int
    value: float
    balls: Annotated[Any, View(BALL, 1)]
    centers: Rows  # Of the balls.
    first_leaf: int
    joins_left: int
    current: int
    taken: int
    work: int
    far_edges: IntegerRows
    far_count: int
    mean_leg: float
    tilts: Values  # Room for those of one node's halves.


# The edge between an open path's ends is forced by taking off its cost what a leg of this local
# length can cost, which is more than any real one does. Any amount would be sound.
_FORCING_LENGTH = 32.0


def _new_balls(problem: Problem, sources: Indices) -> tuple[Any, Array]:
    """Their records and centres. They are small if the nodes are in a tour's order."""
    leaves = 1 << (len(sources) - 1).bit_length()
    padded = np.pad(sources, (0, leaves - len(sources)), "edge")
    points, reach = problem.shapes.centers[padded], problem.shapes.reach[padded]
    records, centers = np.zeros(2 * leaves, BALL), np.zeros((2 * leaves, points.shape[1]))
    records["least"] = inf
    centers[leaves:], records["radius"][leaves:] = points, reach
    low, high, width = points - reach[:, None], points + reach[:, None], leaves
    while width := width // 2:
        low, high = np.minimum(low[::2], low[1::2]), np.maximum(high[::2], high[1::2])
        centers[width : 2 * width] = (low + high) / 2
        records["radius"][width : 2 * width] = np.linalg.norm(high - low, axis=1) / 2
    return records, centers


def new_graph(problem: Problem, sources: Indices, edges: Indices, mean_leg: float) -> SparseGraph:
    """A graph over these of the problem's nodes, with edges between indices into `sources`.

    In an open path the head must come first and the tail second.
    """
    count, d = len(sources), problem.shapes.axes
    codes = np.sort(np.concatenate((edges @ [count, 1], edges @ [1, count])))
    codes = codes[np.diff(codes, prepend=-1) > 0]
    owners, others = np.divmod(codes, count)
    halves = np.zeros(len(codes), HALF)
    halves["owner"], halves["other"] = owners, others
    halves["twin"] = np.searchsorted(codes, others * count + owners)
    nodes = np.zeros(count + 1, NODE)
    nodes["source"][:count] = sources
    nodes["first_half"] = np.searchsorted(owners, np.arange(count + 1))
    degrees = np.diff(nodes["first_half"]) * (problem.shapes.reach[sources] > 0)
    nodes["first_pair"][1:] = np.cumsum(degrees * (degrees - 1) // 2)
    forcing = _FORCING_LENGTH * problem.steepest_rate
    halves["forcing"][[0, halves["twin"][0]]] = forcing * problem.is_open
    balls, centers = _new_balls(problem, sources)
    return SparseGraph(
        count=count,
        nodes=nodes,
        halves=halves,
        directions=np.zeros((len(codes), d)),
        offsets=np.zeros((len(codes), d)),
        pairs=np.empty(nodes["first_pair"][count]),
        heap=new_heap(len(codes) + 1),
        symmetric=problem.is_symmetric,
        forced=int(problem.is_open),
        forcing=forcing,
        mean_leg=mean_leg,
        tilts=np.empty(count),
        balls=balls,
        centers=centers,
        first_leaf=len(balls) // 2,
        far_edges=np.empty((count, 2), np.int64),
    )
