"""HiGHS's simplex method, run in slices of counted work."""

from collections.abc import Generator
from typing import Any

import highspy
import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array

_DEVEX = 1
_OPTIONS: dict[str, int | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    # Devex at first, since exact steepest edges are computed anew after each change of the rows.
    "simplex_dual_edge_weight_strategy": _DEVEX,
}
STATUS = highspy.HighsModelStatus
# Counted work: of a call and of a pivot, for each row, column and tenth entry.
_CALL_SECONDS = 6e-7
_PIVOT_SECONDS = 2.2e-8
# A solve that takes more pivots for each row is going in circles.
_MAX_PIVOTS = 50


class Simplex:
    """After `solve`, `duals` are optimal, or a ray if `is_infeasible`, or else zero."""

    def __init__(self, column_count: int = 0) -> None:
        self.values, self.duals, self.is_infeasible = np.zeros(column_count), np.zeros(0), False
        self.is_solved = False
        # Its type stubs lack `getDualRay`.
        self._highs: Any = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def solve(self) -> Generator[float, None, bool]:
        """Yields the seconds of counted work, and tells whether `values` are now optimal."""
        highs, pivots = self._highs, 50 + int(SLICE / _PIVOT_SECONDS / self._size)
        for _ in range(2 + _MAX_PIVOTS * highs.getNumRow() // pivots):
            yield self._run(pivots)
            if (status := highs.getModelStatus()) == STATUS.kUnknown:
                # HiGHS has lost its accuracy on this basis, so it begins again without one.
                highs.clearSolver()
            elif status != STATUS.kIterationLimit:
                break
        self.duals, self.is_infeasible = np.zeros(highs.getNumRow()), False
        if status == STATUS.kOptimal:
            solution = highs.getSolution()
            self.values, self.duals = map(_as_array, (solution.col_value, solution.row_dual))
        elif status == STATUS.kInfeasible:
            _, self.is_infeasible, ray = highs.getDualRay()
            self.duals = np.array(ray, float) if self.is_infeasible else self.duals
        self.is_solved = status == STATUS.kOptimal
        return self.is_solved

    @property
    def _size(self) -> float:
        return self._highs.getNumRow() + self._highs.getNumCol() / 4 + self._highs.getNumNz() / 10

    def _run(self, pivots: int) -> float:
        """Returns the seconds of counted work."""
        self._highs.setOptionValue("simplex_iteration_limit", pivots)
        self._highs.run()
        done = max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
        return self._size * (_CALL_SECONDS + done * _PIVOT_SECONDS)


def _as_array(numbers: list[float]) -> Array:
    return np.fromiter(numbers, float, len(numbers))
