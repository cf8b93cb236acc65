"""The augmented graph of convex sets (AGCS), whole or in part, and the tours in its flows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.paper.conic.graph import Graph, check_fits, end_nodes, leg_graph, node_count

# Less is the solver's rounding.
_NO_FLOW = 1e-5
# Random walks for each solution. Each new one costs a solve of its points.
_WALKS = 20


@dataclass(frozen=True, eq=False)
class AugmentedGraph(Graph):
    """An edge that leads up to the next of the `layers` visits the region at its head."""

    layers: Indices


def regions_to_visit(mission: Mission) -> Indices:
    """All but the one that a free cycle begins in."""
    return np.setdiff1d(np.arange(len(mission.regions)), end_nodes(mission))


def augmented_graph(mission: Mission) -> AugmentedGraph:
    """The paper's Algorithm 1: a copy of the graph for each set of visited regions.

    Vertex S * (number of nodes) + v is node v in the copy whose visited regions are the bits of S.
    """
    count, wanted = node_count(mission), regions_to_visit(mission)
    copies = 2 ** min(len(wanted), 64)
    check_fits(mission, copies * count * (count - 1) + copies // 2 * len(wanted), "lattice")
    base = leg_graph(mission, is_directed=True)
    firsts = count * np.arange(copies)
    visited = (np.arange(copies)[:, None] >> np.arange(len(wanted))) & 1
    subset, bit = np.nonzero(visited)
    return AugmentedGraph(
        nodes=np.tile(base.nodes, copies),
        tails=np.append(firsts[:, None] + base.tails, firsts[subset - (1 << bit)] + wanted[bit]),
        heads=np.append(firsts[:, None] + base.heads, firsts[subset] + wanted[bit]),
        source=base.source,
        target=int(firsts[-1]) + base.target,
        is_directed=True,
        layers=np.repeat(visited.sum(axis=1), count),
    )


def sub_lattice(mission: Mission, walks: Sequence[Indices]) -> AugmentedGraph:
    """The part of the AGCS that the walks pass, each given from its source to its target.

    A path may change from one walk to another wherever both have visited the same regions.
    """
    source, target = end_nodes(mission)
    vertices = {(0, source): 0}
    for walk in walks:
        visited = 0
        for node in walk[1:-1].tolist():
            visited |= 1 << node
            vertices.setdefault((visited, node), len(vertices))
    in_subset = defaultdict(list)
    for (subset, _), vertex in vertices.items():
        in_subset[subset].append(vertex)
    edges = [(tail, len(vertices)) for tail in in_subset[visited]]
    for (subset, node), head in list(vertices.items())[1:]:
        edges += [(tail, head) for tail in in_subset[subset ^ (1 << node)]]
    check_fits(mission, len(edges), "sub-lattice", binary=True)
    tails, heads = np.array(edges).T
    nodes = np.array([node for _, node in vertices] + [target])
    layers = np.array([subset.bit_count() for subset, _ in vertices] + [visited.bit_count()])
    return AugmentedGraph(nodes, tails, heads, 0, len(vertices), True, layers)


def round_flows(
    lattice: AugmentedGraph, flows: Array, seed: int, budget: Budget
) -> Iterator[Indices]:
    """The distinct tours of random walks that take each edge in proportion to its flow."""
    exits: dict[int, tuple[list[int], list[float]]] = defaultdict(lambda: ([], []))
    used = np.flatnonzero(flows > _NO_FLOW)
    for tail, head, flow in zip(
        *(each[used].tolist() for each in (lattice.tails, lattice.heads, flows))
    ):
        exits[tail][0].append(head)
        exits[tail][1].append(flow)
    random, seen = Random(int(seed)), set()
    for _ in range(_WALKS):
        path = [lattice.source]
        # Flow may circle within a copy, so a walk is not sure to end.
        while path[-1] != lattice.target and path[-1] in exits and len(path) < 10 * len(used):
            path += random.choices(*exits[path[-1]])
        climbs = np.flatnonzero(np.diff(lattice.layers[path])) + 1
        walk = lattice.nodes[np.array(path)[[0, *climbs, -1]]]
        if path[-1] == lattice.target and walk.tobytes() not in seen:
            seen.add(walk.tobytes())
            yield walk
        if budget.spent():
            return
