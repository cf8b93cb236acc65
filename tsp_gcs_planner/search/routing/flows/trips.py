"""The cheapest trips at reduced costs that keep one resource, or the windows.

They are the ng-routes of Baldacci, Mingozzi and Roberti: a trip may visit a region again, but only
once it has left the region's neighbourhood. True trips are among them, so the cheapest is a bound.
Labels are settled in the order of their use. One is dropped if an earlier one at its region cost no
more and remembered no more, which one look at a table tells.
"""

from collections.abc import Generator
from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.heap import Heap, new_heap, pop, push
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Rows, Struct, Values, View, record
from tsp_gcs_planner.search.routing.flows.graph import Graph
from tsp_gcs_planner.search.routing.problem import SECONDS

# A region remembers so many neighbours. Each more doubles the table, and tightens the bound.
_MEMORY = 8
# So many labels take 60 MB.
_MAX_LABELS = 1_000_000
# So many trips are passed on. More slow the program, and are much alike.
_MAX_FOUND = 30
_SECONDS_PER_WORK = 4e-9
_LABEL = record("node memory parent goal", "cost total")


class Found(NamedTuple):
    """The least reduced cost, and the cheapest trips as lists of nodes."""

    least: float
    walks: list[Indices]


class _Labelling(Struct):
    """A settled label has the `goal` at which it ends most cheaply, for that `total`."""

    hub: int
    costs: Rows
    uses: Rows
    opens: Values
    closes: Values
    use_price: float
    successors: IntegerRows
    successor_counts: Integers
    neighbours: IntegerRows
    bits: IntegerRows  # The bit of the column's region in the memory of the row's, or 0.
    least: Rows
    labels: Annotated[Any, View(_LABEL, 1)]
    label_count: int
    heap: Heap
    work: int


class TripPricer:
    """Its trips keep one `resource` of the graph, or the windows if that is None."""

    def __init__(self, graph: Graph, resource: int | None) -> None:
        problem, count, nodes = graph.problem, graph.hub, graph.hub + 3
        opens, closes = np.full(nodes, -inf), np.full(nodes, inf)
        if resource is None:
            uses = graph.legs[..., SECONDS] + graph.dwells[:, None]
            opens[:count], closes[:count] = problem.opens[:count], problem.latest[:count]
        else:
            uses, goals = graph.uses[resource], [nodes - 1, *[count] * problem.has_depots]
            closes[:] = graph.limits[resource]
            closes[:count] -= uses[:count, goals].min(axis=1)
        apart = graph.legs[:count, :count, SECONDS] + np.diag(np.full(count, inf))
        is_joined = graph.is_allowed[:count, :count] & graph.is_allowed[:count, :count].T
        nearest = np.lexsort((apart, ~is_joined))[:, : min(_MEMORY, count - 1)]
        bits = np.zeros((count, nodes), np.int64)
        np.put_along_axis(bits, nearest, 1 << np.arange(nearest.shape[1]), axis=1)
        self.uses, self.opens = uses, opens
        self._state = _Labelling(
            hub=count,
            uses=np.ascontiguousarray(uses),
            opens=opens,
            closes=closes,
            neighbours=np.ascontiguousarray(nearest),
            bits=bits,
            least=np.empty((count, 1 << _MEMORY)),
            labels=np.empty(_MAX_LABELS, _LABEL),
            heap=new_heap(_MAX_LABELS),
        )

    def cheapest(
        self, costs: Array, waiting: float, breadth: int
    ) -> Generator[float, None, Found | None]:
        """They take only the `breadth` cheapest arcs from each region.

        `waiting` is the price of a second of that. None if the labels outgrow their memory.
        """
        state, hub = self._state, self._state.hub
        state.successors = np.ascontiguousarray(costs[:, :hub].argsort(axis=1))
        counts = np.isfinite(costs[:, :hub]).sum(axis=1)
        counts[:hub] = counts[:hub].clip(max=breadth)
        state.successor_counts, state.costs = counts, costs - waiting * self.uses
        state.least[:], state.use_price, state.label_count = inf, waiting, 2
        state.labels[:2] = [(origin, 0, 0, 0, 0.0, inf) for origin in (hub, hub + 1)]
        state.heap.keys[:2], state.heap.items[:2], state.heap.size = 0.0, (0, 1), 2
        while state.heap.size:
            state.work = 0
            _settle(state, int(SLICE / _SECONDS_PER_WORK))
            yield state.work * _SECONDS_PER_WORK
            if state.label_count + hub > _MAX_LABELS:
                return None
        labels = state.labels[: state.label_count]
        ends = np.flatnonzero(labels["total"] < inf)
        ends = ends[labels["total"][ends].argsort(kind="stable")[:_MAX_FOUND]]
        return Found(labels["total"].min(), [self._walk(end) for end in ends.tolist()])

    def _walk(self, label: int) -> Indices:
        labels = self._state.labels
        nodes, parents, walk = labels["node"], labels["parent"], [labels["goal"][label]]
        while label > 1:
            walk.append(nodes[label])
            label = parents[label]
        return np.array([nodes[label], *walk[::-1]])


@kernel
def _settle(state: _Labelling, work: int) -> None:
    heap, hub = state.heap, state.hub
    while heap.size and state.work < work and state.label_count + hub <= _MAX_LABELS:
        used = heap.keys[0]
        index = pop(heap)
        label, state.work = state.labels[index], state.work + 30
        if label.node < hub:
            least, has_waited = (
                state.least[label.node, label.memory],
                used <= state.opens[label.node],
            )
            if least < label.cost or (least == label.cost and not has_waited):
                continue
            _note(state, label.node, label.memory, label.cost)
            for goal in (hub, hub + 2):
                whole = used + state.uses[label.node, goal]
                total = label.cost + state.costs[label.node, goal] + state.use_price * whole
                if whole <= state.closes[goal] and total < label.total:
                    label.goal, label.total = goal, total
        _extend(state, index, used)


@subkernel
def _note(state: _Labelling, region: int, memory: int, cost: float) -> None:
    """Lowers the table's entries for all memories that hold this one."""
    least, superset = state.least[region], memory
    while superset < 1 << _MEMORY:
        least[superset] = min(least[superset], cost)
        superset = (superset + 1) | memory
    state.work += 20


@inlined
def _extend(state: _Labelling, index: int, used: float) -> None:
    label = state.labels[index]
    node, memory = label.node, label.memory
    state.work += 40 + 3 * state.successor_counts[node]
    for rank in range(state.successor_counts[node]):
        region = state.successors[node, rank]
        more = max(used + state.uses[node, region], state.opens[region])
        if more > state.closes[region] or (memory and memory & state.bits[node, region]):
            continue
        cost, bits = label.cost + state.costs[node, region], state.bits[region]
        kept = bits[node]
        if state.least[region, kept] <= cost:
            continue
        for bit in range(_MEMORY):
            if memory >> bit & 1:
                kept |= bits[state.neighbours[node, bit]]
        if state.least[region, kept] > cost:
            new = state.labels[state.label_count]
            new.node, new.memory, new.parent, new.cost, new.total = region, kept, index, cost, inf
            push(state.heap, more, state.label_count)
            state.label_count += 1
            # No label can be earlier than one that waits for the window.
            if more <= state.opens[region]:
                _note(state, region, kept, cost)
