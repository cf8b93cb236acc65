"""A graph of convex sets in CVXPY: its variables, its cost, and the algebra of its constraints.

An edge e that is chosen to the degree y_e holds (y_e, z_e^v) = y_e (1, x_v) for each of its ends v.
A linear constraint on the y around v stays true when it is multiplied by (1, x_v): an equation
becomes one between such pairs, and an inequality says that a pair is in the cone over v's set.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.paper.conic.graph import Graph, end_positions
from tsp_gcs_planner.paper.conic.sets import ConvexSet, convex_set, single_point
from tsp_gcs_planner.paper.conic.solvers.form import SIZE, ConicForm, conic_form

Constraints = list[cp.Constraint]


@dataclass(frozen=True, eq=False)
class Points:
    """Weighted points, each in the set of its node. `vector` stacks every (weight, w)."""

    sets: Sequence[ConvexSet]
    nodes: Indices
    vector: cp.Expression

    def __add__(self, other: Points) -> Points:
        return replace(self, vector=self.vector + other.vector)

    def __sub__(self, other: Points) -> Points:
        return replace(self, vector=self.vector - other.vector)

    def __rmul__(self, factor: float) -> Points:
        return replace(self, vector=factor * self.vector)

    def __getitem__(self, chosen: Indices) -> Points:
        picks = self._sums(self.nodes[chosen], chosen, self.nodes).T
        return Points(self.sets, self.nodes[chosen], picks @ self.vector)

    def summed(self, groups: Indices, nodes: Indices) -> Points:
        """For each of the `nodes`, the sum of the points that `groups` sends to it."""
        return Points(self.sets, nodes, self._sums(self.nodes, groups, nodes) @ self.vector)

    @property
    def weights(self) -> cp.Expression:
        return self._each([np.eye(1, _width(each)) for each in self.sets])

    @property
    def positions(self) -> cp.Expression:
        """A column for each point: its position times its weight."""
        flat = self._each([np.column_stack([each.centre, each.axes]) for each in self.sets])
        return cp.reshape(flat, (len(self.sets[0].centre), len(self.nodes)), order="F")

    def equals(self, other: Points) -> Constraints:
        return [self.vector == other.vector]

    def in_sets(self) -> Constraints:
        """Each point is in its set, scaled by its weight, which is thus not negative."""
        facets = [np.column_stack([each.offsets, -each.normals]) for each in self.sets]
        constraints: Constraints = []
        if any(len(facets[node]) for node in np.unique(self.nodes)):
            constraints.append(self._each(facets) >= 0)
        widths = np.array([_width(each) * each.is_round for each in self.sets])[self.nodes]
        for width in np.unique(widths[widths > 0]):
            balls = self[np.flatnonzero(widths == width)]
            columns = cp.reshape(balls.vector, (width, len(balls.nodes)), order="F")
            constraints.append(cp.SOC(columns[0], columns[1:], axis=0))
        return constraints

    def _each(self, blocks: list[Array]) -> cp.Expression:
        """Every point times the block of its node."""
        rows = _starts([len(block) for block in blocks], self.nodes)
        columns = _starts([_width(each) for each in self.sets], self.nodes)
        return _place(blocks, self.nodes, rows, columns, (rows[-1], columns[-1])) @ self.vector

    def _sums(self, nodes: Indices, groups: Indices, group_nodes: Indices) -> sparse.csr_array:
        widths = [_width(each) for each in self.sets]
        rows, columns = _starts(widths, group_nodes), _starts(widths, nodes)
        blocks = [sparse.identity(width) for width in widths]
        return _place(blocks, nodes, rows[groups], columns, (rows[-1], columns[-1]))


def _width(each: ConvexSet) -> int:
    return 1 + each.axes.shape[1]


def _starts(sizes: list[int], nodes: Indices) -> Indices:
    return np.append(0, np.array(sizes)[nodes].cumsum())


def _place(
    blocks: list[Array], nodes: Indices, rows: Indices, columns: Indices, shape: tuple[int, int]
) -> sparse.csr_array:
    """The matrix that has the block of nodes[k] at (rows[k], columns[k])."""
    entries = []
    for node in np.unique(nodes):
        block, at = sparse.coo_array(blocks[node]), np.flatnonzero(nodes == node)[:, None]
        parts = np.broadcast_arrays(block.data, rows[at] + block.row, columns[at] + block.col)
        entries.append([part.ravel() for part in parts])
    values, *places = map(np.concatenate, zip(*entries))
    return sparse.csr_array((values, tuple(places)), shape=shape)


class Program:
    """The choice `y` of each edge, the points at its `tails` and `heads`, and their cost."""

    def __init__(self, mission: Mission, graph: Graph) -> None:
        self.graph, self._mission = graph, mission
        self._sets, self._length_unit = _local_sets(mission)
        self._ranges: list[tuple[cp.Variable, float, float]] = []
        self.y = self._variable(len(graph.tails), 0, 1)
        self.tails = self.points(graph.tails, self.y)
        self.heads = self.points(graph.heads, self.y)

    def points(self, vertices: Indices, weights: cp.Expression | None = None) -> Points:
        """A new unknown point for each of the vertices, by default of weight 1."""
        nodes = self.graph.nodes[vertices]
        starts = _starts([_width(each) for each in self._sets], nodes)
        slots = sparse.identity(starts[-1], format="csc")
        vector = slots[:, starts[:-1]] @ (
            cp.Constant(np.ones(len(nodes))) if weights is None else weights
        )
        if len(others := np.delete(np.arange(starts[-1]), starts[:-1])):
            vector += slots[:, others] @ self._variable(len(others), -1, 1)
        return Points(self._sets, nodes, vector)

    def inflow(self) -> Points:
        return self.heads.summed(self.graph.heads, self.graph.nodes)

    def outflow(self) -> Points:
        return self.tails.summed(self.graph.tails, self.graph.nodes)

    def minimize(self, constraints: Constraints) -> ConicForm:
        """The least sum of the legs' costs under the constraints, with every end in its set."""
        cost, epigraph, rate = self._cost()
        constraints = [*constraints, *self.tails.in_sets(), *self.heads.in_sets(), *epigraph]
        problem = cp.Problem(cp.Minimize(cost), constraints)
        return conic_form(problem, self.y, self._ranges, rate * self._length_unit)

    def _variable(self, size: int, low: float, high: float) -> cp.Variable:
        """`low` and `high` must hold for the best tour: the proof of a bound relies on them."""
        self._ranges.append((variable := cp.Variable(size), low, high))
        return variable

    def _cost(self) -> tuple[cp.Expression, Constraints, float]:
        """A leg's cost is homogeneous, so it is its own perspective. It is divided by `rate`."""
        weights, limits = self._mission.weights, self._mission.limits
        legs = self._paid_legs()
        rows, pace = limits.velocity_rows(legs.shape[0]), 1 / (limits.max_speed or np.inf)
        slowest = np.linalg.norm(rows, axis=1).max(initial=pace)
        rate = weights.length + weights.time * slowest
        lengths = self._variable(legs.shape[1], 0, SIZE)
        epigraph: Constraints = [cp.SOC(lengths, legs, axis=0)]
        if weights.time == 0 or not len(rows):
            return cp.sum(lengths), epigraph, rate
        times = self._variable(legs.shape[1], 0, SIZE)
        epigraph.append(times >= pace / slowest * lengths)
        epigraph += [times >= row / slowest @ legs for row in rows]
        cost = weights.length * cp.sum(lengths) + weights.time * slowest * cp.sum(times)
        return cost / rate, epigraph, rate

    def _paid_legs(self) -> cp.Expression:
        """A column for each edge; zero for one from or to an end that may be anywhere."""
        placed = [True] * len(self._mission.regions)
        placed += [position is not None for position in end_positions(self._mission)]
        paid = np.array(placed)[self.tails.nodes] & np.array(placed)[self.heads.nodes]
        legs = self.heads.positions - self.tails.positions
        return legs if paid.all() else cp.multiply(legs, np.tile(paid * 1.0, (legs.shape[0], 1)))


def _local_sets(mission: Mission) -> tuple[list[ConvexSet], float]:
    """The set of each node in a frame where no leg is longer than SIZE, and that frame's unit."""
    sets = [convex_set(region) for region in mission.regions]
    origin = sets[0].centre
    sets += [single_point(origin if end is None else end) for end in end_positions(mission)]
    centres = np.array([each.centre - origin for each in sets])
    reach = np.array([np.abs(each.axes).sum(axis=1) for each in sets])
    low, high = (centres - reach).min(axis=0), (centres + reach).max(axis=0)
    unit = float(np.linalg.norm(high - low)) / SIZE or 1.0
    centres -= (low + high) / 2
    return [
        replace(each, centre=centre / unit, axes=each.axes / unit)
        for each, centre in zip(sets, centres)
    ], unit
