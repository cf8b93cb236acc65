"""Mixed-integer programs on SCIP, which reports each better bound and solution as it goes."""

from typing import Any

import numpy as np
from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_PARAMSETTING,
    SCIP_RESULT,
    Conshdlr,
    Eventhdlr,
    Model,
    quicksum,
    sqrt,
)

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import SolverFailure
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.conic.solvers.form import DUAL_TOLERANCE, MEMORY_GIGABYTES, ConicForm
from tsp_gcs_planner.paper.conic.subtours import Separator
from tsp_gcs_planner.paper.conic.task import Finding, Report

_SETTINGS = {
    "limits/memory": 1024 * MEMORY_GIGABYTES,
    "numerics/dualfeastol": DUAL_TOLERANCE,
    # With the three emphases in `search`, these make SCIP about four times as fast here.
    "nlp/disable": True,
    "separating/aggregation/freq": -1,
    "separating/gomory/freq": -1,
    "branching/pscost/priority": 100_000,
    # Substituting into a cone's entries can hide from SCIP that it is one.
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    # These reductions would take the constraints that SCIP can see for all that there are.
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
}


def search(form: ConicForm, separate: Separator | None, options: Options, report: Report) -> None:
    model, y = _model(form)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.FAST)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setParams(_SETTINGS | {"limits/gap": options.gap / 2})
    model.setParam("randomization/randomseedshift", options.seed % 2**30)
    if separate is not None:
        handler = _Subtours(y, separate)
        model.includeConshdlr(
            handler, "subtours", "", enfopriority=-1, chckpriority=-5_000_000, needscons=False
        )
    model.includeEventhdlr(_Reporter(form, y, report), "reporter", "")
    model.optimize()
    if model.getStatus() == "memlimit":
        raise MemoryError
    if model.getStatus() not in ("optimal", "gaplimit"):
        raise SolverFailure(f"SCIP stopped with the status {model.getStatus()}")
    flows = _values(model, y, model.getBestSol())
    report(Finding("scip", form.bound_with_margin(model.getDualbound()), flows))


def _model(form: ConicForm) -> tuple[Model, list[Any]]:
    model = Model()
    model.hideOutput()
    kinds = np.full(len(form.c), "C")
    kinds[form.y] = "B"
    x = [
        model.addVar(vtype=kind, lb=low, ub=high, obj=cost)
        for kind, low, high, cost in zip(kinds.tolist(), form.low, form.high, form.c)
    ]
    starts, columns, values = form.A.indptr.tolist(), form.A.indices.tolist(), form.A.data.tolist()
    slacks = [
        offset - quicksum(values[k] * x[columns[k]] for k in range(start, stop))
        for offset, start, stop in zip(form.b.tolist(), starts, starts[1:])
    ]
    for row, slack in enumerate(slacks[: form.linear]):
        model.addCons(slack == 0 if row < form.equations else slack >= 0)
    for start, size in zip(form.cone_starts, form.cones):
        entries = [model.addVar(lb=None) for _ in range(size - 1)]
        for entry, slack in zip(entries, slacks[start + 1 : start + size]):
            model.addCons(entry == slack)
        # Without the root, a tolerance of 1e-6 would let a leg of 1e-3 go free.
        model.addCons(sqrt(quicksum(entry * entry for entry in entries)) <= slacks[start])
    return model, [x[column] for column in form.y]


def _values(model: Model, y: list[Any], solution: Any) -> Array:
    return np.array([model.getSolVal(solution, choice) for choice in y])


class _Subtours(Conshdlr):
    def __init__(self, y: list[Any], separate: Separator) -> None:
        self.y, self.separate = y, separate

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        cuts = self.separate(_values(self.model, self.y, solution))
        return {"result": SCIP_RESULT.INFEASIBLE if cuts else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        cuts = self.separate(_values(self.model, self.y, None))
        for cut in cuts:
            self.model.addCons(quicksum(self.y[edge] for edge in cut.edges) <= cut.most)
        return {"result": SCIP_RESULT.CONSADDED if cuts else SCIP_RESULT.FEASIBLE}

    def consenfops(self, constraints: Any, *arguments: Any) -> dict[str, Any]:
        return self.conscheck(constraints, None)

    def conslock(self, *arguments: Any) -> None:
        """No locks are needed while the dual reductions are off."""


class _Reporter(Eventhdlr):
    def __init__(self, form: ConicForm, y: list[Any], report: Report) -> None:
        self.form, self.y, self.report, self.bound = form, y, report, 0.0

    def eventinit(self) -> None:
        for kind in ("BESTSOLFOUND", "LPSOLVED", "NODESOLVED"):
            self.model.catchEvent(getattr(SCIP_EVENTTYPE, kind), self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.report(Finding("scip", flows=_values(self.model, self.y, self.model.getBestSol())))
        elif self.bound < (bound := self.model.getDualbound()) < self.model.infinity():
            self.bound = bound
            self.report(Finding("scip", self.form.bound_with_margin(bound)))
