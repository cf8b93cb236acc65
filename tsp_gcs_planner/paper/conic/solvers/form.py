"""A CVXPY program as the matrices that every solver takes, and what makes its bounds safe."""

from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.paper.conic.subtours import Cut

# The longest leg. Solvers' tolerances are absolute, and Gurobi's is on squared lengths.
SIZE = 50.0
# The tolerance on reduced costs, which is what can make a branch and bound overstate its bound.
DUAL_TOLERANCE = 1e-7
# A solver stops at this, and the best tour and bound so far stand.
MEMORY_GIGABYTES = 2
# The share of SIZE that is taken off a bound, for the rounding of its sum.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class ConicForm:
    """Minimise c . x, where b - A x is zero in the first `equations` rows, not negative up to row
    `linear`, and in second-order cones of the sizes `cones` after that.

    The best tour lies within `low` and `high`. The edges' choices are x[y].
    """

    c: Array
    A: sparse.csr_array
    b: Array
    equations: int
    linear: int
    cones: Indices
    low: Array
    high: Array
    y: Indices
    cost_unit: float

    @property
    def cone_starts(self) -> Indices:
        return self.linear + self.cones.cumsum() - self.cones

    def with_cuts(self, cuts: list[Cut]) -> "ConicForm":
        columns = self.y[np.concatenate([cut.edges for cut in cuts])]
        starts = np.cumsum([0] + [len(cut.edges) for cut in cuts])
        rows = sparse.csr_array((np.ones(len(columns)), columns, starts), (len(cuts), len(self.c)))
        return replace(
            self,
            A=sparse.vstack([self.A[: self.linear], rows, self.A[self.linear :]], format="csr"),
            b=np.insert(self.b, self.linear, [cut.most for cut in cuts]),
            linear=self.linear + len(cuts),
        )

    def bound_from_duals(self, duals: Array) -> float:
        """A bound in the mission's units that is proven however inexact the duals are.

        For z in the dual cone, c . x >= (c + A'z) . x - b . z, which is least at a box's corner.
        """
        z = np.nan_to_num(duals, posinf=0, neginf=0)
        z[self.equations : self.linear] = np.maximum(z[self.equations : self.linear], 0)
        starts, squares = self.cone_starts, z * z
        squares[starts] = 0
        z[starts] = np.maximum(z[starts], np.sqrt(np.add.reduceat(squares, starts)))
        residual = self.c + self.A.T @ z
        bound = np.minimum(residual * self.low, residual * self.high).sum() - self.b @ z
        margin = _ROUNDING * SIZE + 4e-15 * (abs(self.A).T @ np.abs(z)) @ self.high
        return float(bound - margin) * self.cost_unit

    def bound_with_margin(self, dual_bound: float) -> float:
        """A solver's dual bound in the mission's units, less ten times its tolerance."""
        return (dual_bound - 10 * DUAL_TOLERANCE * (SIZE + abs(dual_bound))) * self.cost_unit


def conic_form(
    problem: cp.Problem, y: cp.Variable, ranges: list[tuple[Any, float, float]], cost_unit: float
) -> ConicForm:
    """CVXPY's own interfaces have no lazy constraints and report nothing until the end, so we take
    its matrices. `ranges` must list every variable."""
    data = problem.get_problem_data(cp.CLARABEL)[0]
    first_column, dims = data["param_prob"].var_id_to_col, data["dims"]
    # A column that CVXPY added would keep its NaN, and no bound would be proven.
    low, high = np.full((2, len(data["c"])), np.nan)
    for variable, least, most in ranges:
        columns = first_column[variable.id] + np.arange(variable.size)
        low[columns], high[columns] = least, most
    matrix = sparse.csr_array(data["A"])
    matrix.eliminate_zeros()
    return ConicForm(
        c=data["c"],
        A=matrix,
        b=data["b"],
        equations=dims.zero,
        linear=dims.zero + dims.nonneg,
        cones=np.array(dims.soc),
        low=low,
        high=high,
        y=first_column[y.id] + np.arange(y.size),
        cost_unit=cost_unit,
    )
