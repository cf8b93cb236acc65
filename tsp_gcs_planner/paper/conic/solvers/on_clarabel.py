"""Relaxations on Clarabel."""

import clarabel
import numpy as np
from scipy import sparse

from tsp_gcs_planner.model.errors import SolverFailure
from tsp_gcs_planner.paper.conic.solvers.form import ConicForm
from tsp_gcs_planner.paper.conic.task import Finding


def relax(form: ConicForm) -> Finding:
    cones = [
        clarabel.ZeroConeT(form.equations),
        clarabel.NonnegativeConeT(form.linear - form.equations),
        *map(clarabel.SecondOrderConeT, form.cones.tolist()),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    quadratic, matrix = sparse.csc_matrix((len(form.c),) * 2), sparse.csc_matrix(form.A)
    solution = clarabel.DefaultSolver(quadratic, form.c, matrix, form.b, cones, settings).solve()
    bound = form.bound_from_duals(np.array(solution.z))
    if str(solution.status) in ("Solved", "AlmostSolved"):
        return Finding("clarabel", bound, np.array(solution.x)[form.y])
    if bound > 0:
        return Finding("clarabel", bound)
    raise SolverFailure(f"Clarabel stopped with the status {solution.status}")
