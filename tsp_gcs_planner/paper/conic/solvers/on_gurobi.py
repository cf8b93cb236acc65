"""Relaxations and mixed-integer programs on Gurobi, which need not be installed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from tsp_gcs_planner.model.errors import SolverFailure, SolverUnavailable
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.conic.solvers.form import DUAL_TOLERANCE, MEMORY_GIGABYTES, ConicForm
from tsp_gcs_planner.paper.conic.subtours import Separator
from tsp_gcs_planner.paper.conic.task import Finding, Report

_ADVICE = "set the solver to auto or scip, which need no licence"
_SETTINGS = {"OutputFlag": 0, "OptimalityTol": DUAL_TOLERANCE, "SoftMemLimit": MEMORY_GIGABYTES}


def relax(form: ConicForm) -> Finding:
    with _model(form) as (model, y):
        model.Params.BarQCPConvTol = DUAL_TOLERANCE
        model.optimize()
        return _outcome(model, y, form)


def search(form: ConicForm, separate: Separator | None, options: Options, report: Report) -> None:
    with _model(form) as (model, y):
        y.VType = "B"
        model.Params.MIPGap, model.Params.Seed = options.gap / 2, options.seed % 2**30
        model.Params.LazyConstraints = separate is not None
        model.optimize(_Callback(form, y, separate, report))
        report(_outcome(model, y, form))


def _outcome(model: Any, y: Any, form: ConicForm) -> Finding:
    """Gurobi's duals at the tip of a cone are too poor to prove a bound, so we take its own."""
    from gurobipy import GRB

    if model.Status == GRB.MEM_LIMIT:
        raise MemoryError
    if model.Status != GRB.OPTIMAL:
        raise SolverFailure(f"Gurobi stopped with the status {model.Status}")
    return Finding("gurobi", form.bound_with_margin(min(model.ObjBound, model.ObjVal)), y.X)


@contextmanager
def _model(form: ConicForm) -> Iterator[tuple[Any, Any]]:
    """The model and its edges' choices. Gurobi's errors, also later ones, become ours."""
    try:
        import gurobipy
    except ImportError:
        raise SolverUnavailable(
            f"Gurobi is not installed: install gurobipy, or {_ADVICE}"
        ) from None
    licensed = False
    try:
        with gurobipy.Env(params=_SETTINGS) as env, gurobipy.Model(env=env) as model:
            licensed = True
            yield model, _fill(model, form)
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverUnavailable(
                f"this Gurobi licence is too small for the program: use a full one, or {_ADVICE}"
            ) from None
        if not licensed:
            raise SolverUnavailable(f"Gurobi has no usable licence ({error}): {_ADVICE}") from None
        raise SolverFailure(f"Gurobi failed: {error}") from None


def _fill(model: Any, form: ConicForm) -> Any:
    """Each row of a cone gets a variable for its slack."""
    rows, firsts = len(form.b), form.cone_starts - form.linear
    x = model.addMVar(len(form.c), lb=form.low, ub=form.high, obj=form.c)
    least = np.full(rows - form.linear, -np.inf)
    least[firsts] = 0
    slacks = model.addMVar(len(least), lb=least).tolist()
    senses = np.full(rows, "=")
    senses[form.equations : form.linear] = "<"
    matrix = sparse.hstack([form.A, sparse.eye(rows, len(least), -form.linear)], format="csr")
    model.addMConstr(matrix, x.tolist() + slacks, senses, form.b)
    for first, size in zip(firsts, form.cones):
        radius, *entries = slacks[first : first + size]
        model.addQConstr(sum(entry * entry for entry in entries) <= radius * radius)
    return x[form.y]


class _Callback:
    def __init__(self, form: ConicForm, y: Any, separate: Separator | None, report: Report) -> None:
        self.form, self.y, self.separate, self.report, self.bound = form, y, separate, report, 0.0

    def __call__(self, model: Any, where: int) -> None:
        from gurobipy import GRB, quicksum

        if where == GRB.Callback.MIPSOL:
            flows = model.cbGetSolution(self.y)
            cuts = [] if self.separate is None else self.separate(flows)
            for cut in cuts:
                model.cbLazy(quicksum(self.y[cut.edges].tolist()) <= cut.most)
            if not cuts:
                self.report(Finding("gurobi", flows=flows))
        elif where == GRB.Callback.MIP:
            bound = model.cbGet(GRB.Callback.MIP_OBJBND)
            if self.bound < bound < GRB.INFINITY:
                self.bound = bound
                self.report(Finding("gurobi", self.form.bound_with_margin(bound)))
