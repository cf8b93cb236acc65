from itertools import pairwise

import numpy as np
import pytest
from paper.conic.small_missions import AWKWARD, optimum, solve
from support.validity import faults

from tsp_gcs_planner import Ball, Mission, Point, TooLarge, Weights, generate_mission, plan

LENGTH = Weights(1, 0)
SLACK = 1e-5


@pytest.mark.parametrize("mission", AWKWARD.values(), ids=AWKWARD)
def test_exact_programs_find_and_prove_the_optimum(mission):
    best = optimum(mission)
    for method in ("tsp_micp", "agcs_micp"):
        result = solve(mission, method, solver="scip")
        assert not faults(mission, result)
        assert result.status == "optimal"
        assert result.cost == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("mission", [*AWKWARD.values(), generate_mission(6, seed=2)])
def test_bounds_are_ordered_as_theory_says(mission):
    bound = {"optimum": optimum(mission)}
    chains = [
        ("tsp_relaxation", "tsp_relaxation_cuts", "optimum"),
        ("weighted_one_tree", "tsp_relaxation_cuts"),
        ("mot_relaxation", "tsp_relaxation_cuts"),
        ("mot_relaxation", "mot_micp", "optimum"),
        ("mst_micp", "mot_micp"),
        ("agcs_relaxation", "optimum"),
    ]
    for method in {name for chain in chains for name in chain} - {"optimum"}:
        result = solve(mission, method, gap=0)
        assert not faults(mission, result)
        bound[method] = result.lower_bound
    for chain in chains:
        for weaker, stronger in pairwise(chain):
            assert bound[weaker] <= bound[stronger] + SLACK * bound["optimum"], (weaker, stronger)


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
def test_two_far_triangles_need_the_subtour_constraints(solver):
    if solver == "gurobi":
        pytest.importorskip("gurobipy")
    corners = [(0, 0), (0, 4), (3, 0), (15, 0), (18, 0), (18, 4)]
    mission = Mission([Point(corner) for corner in corners], weights=LENGTH)
    expected = {
        "tsp_relaxation": 24,
        "tsp_relaxation_cuts": 44,
        "tsp_micp": 44,
        "mst_micp": 7 + 12 + 7,
        "mot_relaxation": 12 + 12 + 7,
        "mot_micp": 12 + 12 + 7,
    }
    for method, value in expected.items():
        result = solve(mission, method, solver=solver, gap=1e-6)
        assert value * (1 - SLACK) <= result.lower_bound <= value, method


def test_a_tree_shares_each_point_among_its_edges():
    # The disks are 2 apart, but the middle one's point cannot be near both of its neighbours.
    mission = Mission([Ball((x, 0), 1) for x in (0, 4, 8)], weights=LENGTH)
    assert solve(mission, "mst_micp", gap=1e-6).lower_bound == pytest.approx(6, rel=SLACK)


def test_rounding_beats_the_tour_that_the_method_starts_with():
    mission, costs = generate_mission(5, seed=6), []
    result = solve(mission, "agcs_relaxation", progress=lambda now: costs.append(now.upper_bound))
    assert result.cost == pytest.approx(optimum(mission))
    assert result.cost < 0.999 * max(filter(np.isfinite, costs))


@pytest.mark.parametrize(
    ("method", "regions"), [("agcs_micp", 10), ("agcs_relaxation", 3000), ("tsp_micp", 3000)]
)
def test_a_program_that_cannot_fit_is_refused(method, regions):
    with pytest.raises(TooLarge, match=r"too large.*auto"):
        plan(generate_mission(regions), method=method)
