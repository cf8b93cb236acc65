import sys

import numpy as np
import pytest
from paper.conic.small_missions import AWKWARD, optimum, solve

from tsp_gcs_planner import SolverUnavailable, generate_mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.conic import methods
from tsp_gcs_planner.paper.conic.graph import leg_graph
from tsp_gcs_planner.paper.conic.layer import Program
from tsp_gcs_planner.paper.conic.programs import traveling_salesman
from tsp_gcs_planner.paper.conic.solvers import choice, on_clarabel
from tsp_gcs_planner.paper.conic.solvers.form import ConicForm
from tsp_gcs_planner.paper.conic.task import Finding, Task
from tsp_gcs_planner.planner import plan


def has_small_gurobi_licence():
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        model.addMVar(2001)
        try:
            model.optimize()
        except gurobipy.GurobiError:
            return True
    return False


def test_the_result_names_the_solver():
    pytest.importorskip("gurobipy")
    mission = generate_mission(5)
    for method, free in (("tsp_micp", "scip"), ("tsp_relaxation", "clarabel")):
        assert solve(mission, method).solver == "gurobi"
        assert solve(mission, method, solver="scip").solver == free


def test_a_model_past_the_licence_goes_to_the_free_solver_unless_gurobi_was_asked_for():
    if not has_small_gurobi_licence():
        pytest.skip("this Gurobi licence has no size limit")
    assert solve(generate_mission(9), "tsp_relaxation").solver == "clarabel"
    with pytest.raises(SolverUnavailable, match=r"licence is too small.*auto or scip"):
        solve(generate_mission(9), "tsp_micp", solver="gurobi")


def test_without_gurobi(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    mission, found = generate_mission(4), []
    parts = (mission, leg_graph(mission, False), "traveling_salesman", False, False)
    choice.solve(Task(*parts, Options()), found.append)
    assert [finding.solver for finding in found] == ["clarabel"]
    with pytest.raises(SolverUnavailable, match=r"not installed.*auto or scip"):
        choice.solve(Task(*parts, Options(solver="gurobi")), found.append)


def test_no_error_in_the_duals_can_lift_the_bound_above_the_optimum(monkeypatch):
    # With two regions the relaxation is tight, so there is no slack for an error to hide in.
    mission, duals = AWKWARD["one region from a start"], []
    program = Program(mission, leg_graph(mission, True))
    form, prove = program.minimize(traveling_salesman(program)), ConicForm.bound_from_duals
    monkeypatch.setattr(ConicForm, "bound_from_duals", lambda _, z: duals.append(z) or 1.0)
    on_clarabel.relax(form)
    best, random = optimum(mission), np.random.default_rng(0)
    assert prove(form, duals[0]) == pytest.approx(best, rel=1e-6)
    for size in 10.0 ** np.arange(-9, 2):
        assert prove(form, duals[0] * (1 + size)) <= best
        assert prove(form, duals[0] + size * random.normal(size=len(form.b))) <= best


def test_a_solver_that_claims_too_much_is_not_believed(monkeypatch):
    claims = (Finding("scip", bound) for bound in (1.0, 1e6))
    monkeypatch.setattr(methods, "findings", lambda *_: claims)
    result = plan(generate_mission(5), method="tsp_micp", trajectory=False)
    assert (result.lower_bound, result.status) == (0, "feasible")
    assert "claimed a bound above" in result.notes[0]
