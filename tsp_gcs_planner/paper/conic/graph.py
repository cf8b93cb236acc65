"""The graphs of convex sets that a mission gives rise to, and the limit on their size."""

from dataclasses import dataclass

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import TooLarge
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Region

# The lattice of ten regions in the plane, the paper's largest, is within this.
_MAX_COEFFICIENTS = 3_000_000
_MAX_COEFFICIENTS_IF_BINARY = 1_000_000


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertex v holds a point of node `nodes[v]`; edge e is a leg from `tails[e]` to `heads[e]`.

    Nodes are numbered as in `Problem`. A tour runs from the vertex `source` to `target`.
    """

    nodes: Indices
    tails: Indices
    heads: Indices
    source: int
    target: int
    is_directed: bool

    @property
    def is_cycle(self) -> bool:
        return self.source == self.target


def end_nodes(mission: Mission) -> tuple[int, int]:
    """The nodes where a tour begins and ends."""
    count = len(mission.regions)
    if not mission.return_to_start:
        return count, count + 1
    return (0, 0) if mission.start_position is None else (count, count)


def end_positions(mission: Mission) -> list[Array | None]:
    """The place of each node that follows the regions. None is anywhere: its legs are free."""
    if not mission.return_to_start:
        return [mission.start_position, mission.end_position]
    return [] if mission.start_position is None else [mission.start_position]


def node_count(mission: Mission) -> int:
    return len(mission.regions) + len(end_positions(mission))


def leg_graph(mission: Mission, is_directed: bool) -> Graph:
    """One vertex for each node, and an edge for each leg that a tour may take."""
    count, (source, target) = node_count(mission), end_nodes(mission)
    # A cycle of two takes its one edge twice.
    is_directed = is_directed or count < 3
    check_fits(mission, count * (count - 1) // (1 if is_directed else 2), "conic program")
    allowed = ~np.eye(count, dtype=bool)
    if source != target:
        allowed[:, source] = allowed[target] = allowed[source, target] = False
    tails, heads = np.nonzero(allowed if is_directed else np.triu(allowed | allowed.T))
    return Graph(np.arange(count), tails, heads, source, target, is_directed)


def check_fits(mission: Mission, edges: int, what: str, binary: bool = False) -> None:
    """Raises TooLarge if a program with so many edges would take over about two gigabytes."""
    dimension, regions = mission.dimension, mission.regions
    most, per_edge = _MAX_COEFFICIENTS_IF_BINARY if binary else _MAX_COEFFICIENTS, 4 * dimension
    if edges * per_edge <= most:
        per_edge += 2 * sum(map(_coefficients, regions)) // len(regions)
        if mission.weights.time > 0:
            per_edge += mission.limits.velocity_rows(dimension).size
    if edges * per_edge > most:
        raise TooLarge(f"the {what} of {len(regions):,} such regions is too large; use auto")


def _coefficients(region: Region) -> int:
    """About how many numbers say that a point is in the region."""
    if isinstance(region, Ball | Box):
        return 4 * region.dimension
    if isinstance(region, Ellipsoid):
        return region.axes.size
    count = len(region.vertices)  # type: ignore[attr-defined]
    return count * (region.dimension + 1)
