"""Finds violated subtour constraints: a set S of vertices holds at most |S| - 1 chosen edges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.paper.conic.graph import Graph

# A smaller violation is the solver's rounding.
_VIOLATION = 1e-4
# SciPy's maximum flow takes 32-bit integers.
_CAPACITY_OF_ONE = 1e6


class Cut(NamedTuple):
    """The sum of y over `edges` is at most `most`."""

    edges: Indices
    most: int


Separator = Callable[[Array], list[Cut]]


def violated_subtours(graph: Graph, root: int | None, flows: Array) -> list[Cut]:
    """None are returned only if none is violated. The one cycle allowed passes through `root`."""
    count = len(graph.nodes)
    chosen = np.zeros((count, count))
    chosen[graph.tails, graph.heads] = np.maximum(flows, 0)
    chosen += chosen.T
    if root is not None:
        chosen[root] = chosen[:, root] = 0
    parts, labels = connected_components(csr_array(chosen > _VIOLATION), directed=False)
    cuts = _violated(graph, flows, [labels == part for part in range(parts)])
    if cuts or np.abs(flows - flows.round()).max() < _VIOLATION / count:
        return cuts
    return _violated(graph, flows, _densest_sets(chosen, root))


def _violated(graph: Graph, flows: Array, subsets: list[np.ndarray]) -> list[Cut]:
    cuts = [
        Cut(np.flatnonzero(inside[graph.tails] & inside[graph.heads]), int(inside.sum()) - 1)
        for inside in subsets
    ]
    return [cut for cut in cuts if flows[cut.edges].sum() > cut.most + _VIOLATION]


def _densest_sets(chosen: Array, root: int | None) -> list[np.ndarray]:
    """For each vertex, the set S that begins with it and has the least |S| - y(S).

    Twice that is the sum over S of (2 - degree), plus the y that leaves S: a minimum cut.
    """
    count = len(chosen)
    source, sink, never = count, count + 1, 1000
    capacity = np.zeros((count + 2, count + 2))
    capacity[:count, :count] = chosen
    capacity[source, :count] = np.maximum(chosen.sum(axis=1) - 2, 0)
    capacity[:count, sink] = np.maximum(2 - chosen.sum(axis=1), 0)
    subsets = []
    for vertex in range(count):
        if vertex != root:
            capacity[source, vertex] = never
            network = csr_array((capacity * _CAPACITY_OF_ONE).round().astype(np.int32))
            spare = network - maximum_flow(network, source, sink).flow
            reached = breadth_first_order(spare > 0, source, return_predecessors=False)
            subsets.append(np.isin(np.arange(count), reached))
        capacity[source, vertex], capacity[vertex, sink] = 0, never
    return subsets
