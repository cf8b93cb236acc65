"""Builds a task's program and runs it: on Gurobi if that can serve, else on SCIP or Clarabel."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from tsp_gcs_planner.model.errors import SolverFailure, SolverUnavailable
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.conic import programs
from tsp_gcs_planner.paper.conic.layer import Program
from tsp_gcs_planner.paper.conic.solvers import on_clarabel, on_gurobi, on_scip
from tsp_gcs_planner.paper.conic.solvers.form import ConicForm
from tsp_gcs_planner.paper.conic.subtours import Separator, violated_subtours
from tsp_gcs_planner.paper.conic.task import Finding, Report, Task


def solve(task: Task, report: Report) -> None:
    graph, options = task.graph, task.options
    program = Program(task.mission, graph)
    form = program.minimize(getattr(programs, task.program)(program))
    root = graph.source if graph.is_cycle and task.program != "spanning_tree" else None
    separate = partial(violated_subtours, graph, root) if task.cuts else None
    if options.solver != "scip":
        try:
            if task.binary:
                on_gurobi.search(form, separate, options, report)
            else:
                _relax_with_cuts(on_gurobi.relax, form, separate, report)
            return
        except (SolverUnavailable, SolverFailure):
            if options.solver == "gurobi":
                raise
    if task.binary:
        _search_on_scip(form, separate, options, report)
    else:
        _relax_with_cuts(on_clarabel.relax, form, separate, report)


def _search_on_scip(
    form: ConicForm, separate: Separator | None, options: Options, report: Report
) -> None:
    """Clarabel solves the root first: it has a bound and cuts long before SCIP's simplex does."""
    with suppress(SolverFailure):
        form = _relax_with_cuts(
            on_clarabel.relax, form, separate, lambda root: report(replace(root, solver="scip"))
        )
    on_scip.search(form, separate, options, report)


def _relax_with_cuts(
    relax: Callable[[ConicForm], Finding],
    form: ConicForm,
    separate: Separator | None,
    report: Report,
) -> ConicForm:
    """Returns the form with the cuts that it needed."""
    while True:
        report(finding := relax(form))
        if separate is None or finding.flows is None or not (cuts := separate(finding.flows)):
            return form
        form = form.with_cuts(cuts)
