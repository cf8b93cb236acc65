"""A linear program whose columns lie between 0 and 1, on HiGHS, with our own copy of its rows."""

from collections.abc import Generator
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.search.bounds.simplex import STATUS, Simplex

_STEEPEST_EDGE = 2


class LinearProgram(Simplex):
    def __init__(self, costs: Array) -> None:
        super().__init__(count := len(costs))
        self.lower, self.upper = np.zeros(count, bool), np.ones(count, bool)
        self._costs, self._undoes_estimates = np.zeros(count), False
        # Row i has the entries from starts[i] up to starts[i + 1].
        self._starts, self._columns = np.zeros(1, np.int64), np.zeros(0, np.int32)
        self._entries = np.zeros(0)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self.set_costs(costs)

    def add_rows(
        self, lower: Array, upper: Array, rows: Indices, columns: Indices, entries: Array
    ) -> None:
        """`rows` numbers the new ones from zero."""
        by_row = rows.argsort(kind="stable")
        columns, entries = columns[by_row].astype(np.int32), entries[by_row]
        starts = rows[by_row].searchsorted(np.arange(len(lower) + 1)).astype(np.int32)
        self._highs.addRows(len(lower), lower, upper, len(rows), starts[:-1], columns, entries)
        self._starts = np.concatenate((self._starts, self._starts[-1] + starts[1:]))
        self._columns = np.concatenate((self._columns, columns))
        self._entries = np.concatenate((self._entries, entries))

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        sizes = self._starts[1:] - self._starts[:-1]
        is_kept = np.ones(len(sizes), bool)
        is_kept[rows] = False
        entries = is_kept.repeat(sizes)
        self._columns, self._entries = self._columns[entries], self._entries[entries]
        self._starts = np.append(0, sizes[is_kept].cumsum())

    def set_costs(self, costs: Array) -> None:
        changed, self._costs = (costs != self._costs).nonzero()[0].astype(np.int32), costs
        if len(changed):
            self._highs.changeColsCost(len(changed), changed, costs[changed])

    def confine(self, lower: Mask, upper: Mask) -> None:
        changed = ((lower != self.lower) | (upper != self.upper)).nonzero()[0].astype(np.int32)
        self.lower, self.upper = lower, upper
        if len(changed):
            limits = 1.0 * lower[changed], 1.0 * upper[changed]
            self._highs.changeColsBounds(len(changed), changed, *limits)

    def tune_for_many_rows(self) -> None:
        """Pivots by steepest edge, and undoes the pivots of each estimate: they lead astray."""
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _STEEPEST_EDGE)
        self._undoes_estimates = True

    def start_from(self, other: "LinearProgram") -> None:
        """Takes the basis of a program with the same rows and columns."""
        if (basis := other._highs.getBasis()).valid:
            self._highs.setBasis(basis)

    def sum_of_rows(self, weights: Array) -> tuple[Array, float]:
        """For all columns, and the size of what was summed, which limits its rounding."""
        sums = np.zeros(len(self._costs))
        return sums, _add_rows(self._starts, self._columns, self._entries, weights, sums)

    def estimate(self, column: int, value: float, pivots: int) -> Generator[float, None, float]:
        """About the least cost with a free column held at this value."""
        basis = self._highs.getBasis() if self._undoes_estimates else None
        self._highs.changeColBounds(column, value, value)
        seconds = self._run(pivots)
        is_infeasible = self._highs.getModelStatus() == STATUS.kInfeasible
        cost = self._highs.getInfoValue("objective_function_value")[1]
        self._highs.changeColBounds(column, 0.0, 1.0)
        if basis is not None and basis.valid:
            self._highs.setBasis(basis)
        yield seconds
        return inf if is_infeasible else cost


@kernel
def _add_rows(
    starts: Indices, columns: np.ndarray, entries: Array, weights: Array, sums: Array
) -> float:
    size = 0.0
    for row in range(len(weights)):
        if weights[row] != 0.0:
            for entry in range(starts[row], starts[row + 1]):
                sums[columns[entry]] += weights[row] * entries[entry]
                size += abs(weights[row] * entries[entry])
    return size
