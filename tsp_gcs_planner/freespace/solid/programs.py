"""Cone programs on points in convex sets, joined by legs. Clarabel solves them."""

from math import inf
from typing import NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

from tsp_gcs_planner.freespace.solid.convex import Convex, Polytope, VertexHull
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission, Weights

# The kinds of constraint, in the order in which Clarabel takes them.
_EQUAL = 0
_LESS = 1
_CONE = 2
# Errors must stay under the world's tolerance, which is 1e-8 of its shapes' usual thickness.
_PRECISION = 1e-10
_SOLVED = ("Solved", "AlmostSolved", "InsufficientProgress", "MaxIterations")


class LegCost(NamedTuple):
    """A leg d costs length |d| + time max(|d| slowness, the largest of rows d)."""

    length: float = 1.0
    time: float = 0.0
    slowness: float = 0.0
    rows: Array = np.empty((0, 0))

    def of(self, legs: Array) -> Array:
        lengths = np.sqrt((legs * legs).sum(axis=-1))
        if not self.time:
            return self.length * lengths
        times = np.maximum(self.slowness * lengths, (legs @ self.rows.T).max(axis=-1))
        return self.length * lengths + self.time * times


LENGTH = LegCost()


def leg_cost_of(weights: Weights, mission: Mission) -> LegCost:
    """What a leg costs at these weights, under the mission's limits."""
    limits = mission.limits
    slowness, rows = 1 / (limits.max_speed or inf), limits.velocity_rows(mission.dimension)
    if not weights.time or np.linalg.norm(rows, axis=1).max(initial=0) <= slowness:
        return LegCost(weights.length + weights.time * slowness)
    return LegCost(weights.length, weights.time, slowness, rows)


class Program:
    """The unknowns are each point's move from its reference, in units of `scale`, then helpers."""

    def __init__(self, references: Array, scale: float) -> None:
        self._references, self._scale = references, scale or 1.0
        self._axes = np.arange(references.shape[1])
        self._size = references.size
        # For each kind of cone, blocks of rows (columns, coefficients, b) of  b - A x in cone.
        self._blocks: tuple[list[tuple[Indices, Array, Array]], ...] = ([], [], [])
        self._cones: list[int] = []
        self._costs: list[tuple[Indices, float]] = []
        self._unit = 1.0

    def _columns(self, nodes: Indices | int) -> Indices:
        return np.asarray(nodes)[..., None] * len(self._axes) + self._axes

    def helpers(self, count: int) -> Indices:
        self._size += count
        return np.arange(self._size - count, self._size)

    def add_rows(self, nodes: Indices, normals: Array, room: Array) -> None:
        """Each row lets its node move at most `room` along its normal."""
        self._blocks[_LESS].append((self._columns(nodes), normals, room / self._scale))

    def fix(self, nodes: Indices) -> None:
        columns = self._columns(nodes).reshape(-1, 1)
        self._blocks[_EQUAL].append((columns, np.ones(columns.shape), np.zeros(len(columns))))

    def limit_moves(self, nodes: Indices, reach: float) -> None:
        width = len(self._axes) + 1
        columns = np.pad(self._columns(nodes), ((0, 0), (1, 0))).reshape(-1, 1)
        is_head = np.arange(len(columns)) % width == 0
        self._blocks[_CONE].append((columns, is_head[:, None] - 1.0, is_head * reach / self._scale))
        self._cones += [width] * len(nodes)

    def confine(self, node: int, one: Convex, reach: float = inf) -> None:
        """Keeps the node in the set. Facets farther off than `reach` are left out."""
        if isinstance(one, Polytope):
            room = -one.excess(self._references[node])
            near = room <= reach
            self.add_rows(np.full(near.sum(), node), one.normals[near], room[near])
            return
        generators = one.vertices.T if isinstance(one, VertexHull) else one.frame * one.semi_axes
        dimension, count = generators.shape
        weights = self.helpers(count)
        self._blocks[_EQUAL].append(
            (
                np.column_stack((self._columns(node), np.tile(weights, (dimension, 1)))),
                np.column_stack((np.ones(dimension), generators / -self._scale)),
                (one.center - self._references[node]) / self._scale,
            )
        )
        own = (weights[:, None], np.full((count, 1), -1.0), np.zeros(count))
        if isinstance(one, VertexHull):
            self._blocks[_EQUAL].append((weights[None], np.ones((1, count)), np.ones(1)))
            self._blocks[_LESS].append(own)
        else:
            self._blocks[_CONE].extend([(weights[:1, None], np.zeros((1, 1)), np.ones(1)), own])
            self._cones.append(count + 1)

    def add_legs(self, starts: Indices, ends: Indices, cost: LegCost = LENGTH) -> None:
        """Makes their cost the one to minimise."""
        self._costs, self._unit = self._leg_terms(starts, ends, cost)

    def measure_legs(
        self, starts: Indices, ends: Indices, timing: LegCost
    ) -> tuple[Indices, Indices, float]:
        """Helpers that are at least the legs' lengths and their times, and the latter's unit."""
        terms, unit = self._leg_terms(starts, ends, timing)
        return terms[0][0], terms[-1][0], unit

    def limit_sum(self, terms: list[tuple[Indices, float]], most: float) -> None:
        """Keeps a weighted sum of distinct helpers, which count as lengths, within `most`."""
        columns = np.concatenate([helpers for helpers, _ in terms])
        weights = np.concatenate([np.full(len(helpers), weight) for helpers, weight in terms])
        size = np.abs(weights).max(initial=0) or 1.0
        room = np.array([most / size / self._scale])
        self._blocks[_LESS].append((columns[None], weights[None] / size, room))

    def minimise(self, terms: list[tuple[Indices, float]]) -> None:
        self._unit = max(weight for _, weight in terms)
        self._costs = [(helpers, weight / self._unit) for helpers, weight in terms]

    def _leg_terms(
        self, starts: Indices, ends: Indices, cost: LegCost
    ) -> tuple[list[tuple[Indices, float]], float]:
        """Helpers whose weighted sum is at least the legs' cost, and the unit of that sum."""
        count, dimension = len(starts), len(self._axes)
        legs = (self._references[ends] - self._references[starts]) / self._scale
        lengths = self.helpers(count)
        columns = np.empty((count, dimension + 1, 2), np.int64)
        columns[:, 0] = lengths[:, None]
        columns[:, 1:, 0], columns[:, 1:, 1] = self._columns(starts), self._columns(ends)
        signs = np.tile([[-1.0, 0.0]] + [[1.0, -1.0]] * dimension, (count, 1))
        offsets = np.column_stack((np.zeros(count), legs))
        self._blocks[_CONE].append((columns.reshape(-1, 2), signs, offsets.ravel()))
        self._cones += [dimension + 1] * count
        # In these units no helper is larger than its leg is long.
        pace = max(cost.slowness, np.linalg.norm(cost.rows, axis=1).max()) if cost.time else 0.0
        unit = cost.length + cost.time * pace
        terms = [(lengths, cost.length / unit)]
        if cost.time:
            times, rows = self.helpers(count), cost.rows / pace
            terms.append((times, cost.time * pace / unit))
            pairs = np.column_stack((lengths, times))
            speed = np.tile([cost.slowness / pace, -1.0], (count, 1))
            self._blocks[_LESS].append((pairs, speed, np.zeros(count)))
            wide = np.column_stack((self._columns(ends), self._columns(starts), times))
            each = np.tile(np.column_stack((rows, -rows, -np.ones(len(rows)))), (count, 1))
            self._blocks[_LESS].append((wide.repeat(len(rows), 0), each, -(legs @ rows.T).ravel()))
        return terms, unit

    def solve(self, precision: float = _PRECISION) -> Array | None:
        """The best points, or None if there are none or the solver fails."""
        blocks = [block for kind in self._blocks for block in kind]
        self._equal, self._less = (sum(len(b) for _, _, b in kind) for kind in self._blocks[:2])
        self._b = np.concatenate([b for _, _, b in blocks])
        widths = np.concatenate([np.full(len(b), columns.shape[1]) for columns, _, b in blocks])
        columns = np.concatenate([block[0].ravel() for block in blocks])
        values = np.concatenate([block[1].ravel() for block in blocks])
        used = np.flatnonzero(values)
        used = used[columns[used].argsort(kind="stable")]
        starts = np.searchsorted(columns[used], np.arange(self._size + 1))
        rows = np.arange(len(widths)).repeat(widths)[used]
        self._matrix = csc_matrix((values[used], rows, starts), (len(widths), self._size))
        self._q = np.zeros(self._size)
        for helpers, weight in self._costs:
            self._q[helpers] = weight
        cones = [clarabel.ZeroConeT(self._equal), clarabel.NonnegativeConeT(self._less)]
        cones += map(clarabel.SecondOrderConeT, self._cones)
        settings = clarabel.DefaultSettings()
        settings.verbose = settings.equilibrate_enable = False
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = precision
        settings.max_iter = 50
        no_squares = csc_matrix((values[:0], rows[:0], 0 * starts), (self._size, self._size))
        solver = clarabel.DefaultSolver(no_squares, self._q, self._matrix, self._b, cones, settings)
        self._solution = solver.solve()
        moves = np.array(self._solution.x[: self._references.size])
        if str(self._solution.status) not in _SOLVED or not np.isfinite(moves).all():
            return None
        return self._references + self._scale * moves.reshape(self._references.shape)

    @property
    def is_feasible(self) -> bool:
        """After `solve`, whether its points break no constraint by more than rounding."""
        return self._solution.r_prim <= _PRECISION

    def bound(self, reach: float) -> float:
        """After `solve`, a proven bound for all solutions with no move or leg over `reach`.

        For any z in the dual cones, q . x >= (q + A' z) . x - b . z, however far the solver got.
        It is infinite if z proves that there is no such solution.
        """
        duals = np.nan_to_num(np.array(self._solution.z), posinf=0.0, neginf=0.0)
        first = self._equal + self._less
        duals[self._equal : first] = duals[self._equal : first].clip(0)
        if self._cones:
            heads = first + np.cumsum([0, *self._cones[:-1]])
            squares = duals**2
            squares[heads] = 0
            duals[heads] = np.maximum(duals[heads], np.sqrt(np.add.reduceat(squares, heads)))
        pull, largest = duals @ self._matrix, max(1.0, reach / self._scale)
        gain = -self._b @ duals - 1e-13 * largest * np.abs(duals) @ (1 + np.abs(self._b))
        if gain > largest * np.abs(pull).sum():
            return inf
        return (gain - largest * np.abs(self._q + pull).sum()) * self._scale * self._unit
