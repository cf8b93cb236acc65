from dataclasses import replace
from itertools import combinations, permutations
from math import inf
from threading import Event

import numpy as np
import pytest
from paper.conic.small_missions import AWKWARD, WIND, optimum, solve
from support.validity import faults

from tsp_gcs_planner import (
    Ball,
    Hull,
    Mission,
    Point,
    State,
    TooLarge,
    Weights,
    generate_mission,
    plan,
)
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.options import EDGE_COSTS, Options
from tsp_gcs_planner.paper.heuristics.branching import BranchLimits, branch_on_one_trees
from tsp_gcs_planner.paper.heuristics.chebyshev import chebyshev_centres
from tsp_gcs_planner.paper.heuristics.cost_matrix import CostMatrixSearch
from tsp_gcs_planner.paper.heuristics.one_tree import FORBIDDEN, FORCED, Ascent
from tsp_gcs_planner.paper.heuristics.sub_agcs import recombine
from tsp_gcs_planner.paper.heuristics.walks import walk_cost, walk_of
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective
from tsp_gcs_planner.touring.problem import Problem

METHODS = ("greedy", "two_opt", "weighted_one_tree", "bounded_bb", "convex_bb", "sub_agcs")
LENGTH = Weights(1, 0)
ENDS = [{}, {"start": State([1, 2])}, {"return_to_start": False}, {"end": State([1, 2])}]


def new_search(mission):
    return CostMatrixSearch(Problem(mission), Incumbent(mission, Objective(0)))


def indices(mission, result):
    return np.array([mission.ids.index(name) for name in result.order])


def all_walks(search):
    orders = permutations(range(search.problem.region_count))
    return [walk_of(search.problem, np.array(order)) for order in orders]


@pytest.mark.parametrize("mission", AWKWARD.values(), ids=AWKWARD)
def test_every_heuristic_gives_a_valid_tour_its_bounded_cost_and_a_true_bound(mission):
    best, search = optimum(mission), new_search(mission)
    cases = [(name, "bounded") for name in METHODS] + [("two_opt", kind) for kind in EDGE_COSTS]
    for method, edge_costs in cases:
        result = solve(mission, method, edge_costs=edge_costs)
        assert not faults(mission, result)
        assert result.lower_bound <= best * (1 + 1e-9)
        walk = walk_of(search.problem, indices(mission, result))
        assert result.bounded_cost == pytest.approx(walk_cost(search.bounded, walk))
        assert result.bounded_cost <= result.cost


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("windy", [False, True])
def test_branching_ends_at_the_least_bounded_cost(ends, windy):
    for seed in range(3):
        motion = {"limits": WIND} if windy else {"weights": LENGTH}
        search = new_search(Mission(generate_mission(6, seed=seed).regions, **ends, **motion))
        walks = all_walks(search)
        walk = branch_on_one_trees(search, walks[0], False, BranchLimits())
        least = min(walk_cost(search.undirected_costs(), each) for each in walks)
        assert least * (1 - 1e-7) <= search.incumbent.lower_bound <= least
        if not windy:
            assert walk_cost(search.bounded, walk) == pytest.approx(least)


def test_branching_closes_a_gap_that_the_ascent_leaves_and_its_limits_keep_the_bound_true():
    mission, bounds = generate_mission(40, seed=1), []
    for limits in (BranchLimits(1), BranchLimits(rules=1), BranchLimits()):
        search = new_search(mission)
        walk = branch_on_one_trees(search, walk_of(search.problem, np.arange(40)), False, limits)
        bounds.append(search.incumbent.lower_bound)
    assert bounds[0] < bounds[1] < bounds[2] == pytest.approx(walk_cost(search.bounded, walk))


def test_forced_and_forbidden_edges_are_obeyed():
    ascent = Ascent(new_search(generate_mission(7)))
    for one, other in combinations(range(7), 2):
        for rule in (FORCED, FORBIDDEN):
            ascent.run([(one, other, rule)], np.zeros(7), inf, steps=3)
            parents = ascent.tree.parents
            assert (parents[one] == other or parents[other] == one) == (rule == FORCED)
    assert ascent.run([(3, other, FORBIDDEN) for other in range(7)], np.zeros(7), inf) == inf


def test_the_ascent_lifts_the_bound_alike_at_every_scale():
    mission = generate_mission(20)
    bound = solve(mission, "weighted_one_tree").lower_bound
    assert bound > 1.05 * solve(mission, "greedy").lower_bound
    for scale in (1e-4, 1e4):
        scaled = replace(mission, regions=[Hull(scale * each.vertices) for each in mission.regions])
        assert solve(scaled, "weighted_one_tree").lower_bound == pytest.approx(scale * bound, 1e-3)


def test_each_kind_of_edge_cost_leads_greedy_its_own_way():
    # The wall is nearest to the start, but not its centre. Its top is next to "top", but a path
    # that touches it has less far to go to "side".
    regions = [
        Hull([[1, 0], [1, 20]], id="wall"),
        Point([1.5, 20], id="top"),
        Point([3, 0], id="side"),
    ]
    mission = Mission(regions, start=State([0, 0]), return_to_start=False)
    orders = [
        solve(mission, "greedy", edge_costs=kind).order
        for kind in ("bounded", "realized", "chebyshev")
    ]
    assert orders == [("wall", "top", "side"), ("wall", "side", "top"), ("side", "wall", "top")]


@pytest.mark.parametrize("ends", ENDS)
def test_no_reversal_improves_a_realized_two_opt_tour(ends):
    mission = Mission(generate_mission(8, side=4).regions, limits=WIND, **ends)
    result, problem = solve(mission, "two_opt", edge_costs="realized"), Problem(mission)
    order = indices(mission, result).tolist()
    for first, stop in combinations(range(mission.is_periodic, 9), 2):
        changed = order[:first] + order[first:stop][::-1] + order[stop:]
        assert problem.solve_order(changed)[0].cost >= result.cost * (1 - 1e-7)


def test_chebyshev_centres_are_incentres_also_of_flat_and_far_regions():
    triangle, far = np.array([[0, 0, 0], [4, 0, 0], [0, 3, 0]]), np.array([5e6, 5e6, 7])
    regions = [Hull(triangle), Hull(triangle + far), Ball([1, 2, 3], 1), Hull(1e-3 * triangle)]
    expected = [[1, 1, 0], far + np.array([1, 1, 0]), [1, 2, 3], [1e-3, 1e-3, 0]]
    centres = chebyshev_centres(Mission(regions), Budget(inf))
    assert np.allclose(centres, expected, rtol=0, atol=1e-7)


def test_the_sub_agcs_joins_the_good_halves_of_two_tours():
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    disks = [Ball([5 * np.cos(angle), 5 * np.sin(angle)], 0.5) for angle in angles]
    search = new_search(Mission(disks, weights=LENGTH))
    walks = np.array([[0, 2, 1, 3, 4, 5, 6, 7, 0], [0, 7, 5, 6, 4, 3, 2, 1, 0]])
    assert min(map(search.offer, walks)) > 30
    recombine(search, walks, Options())
    assert search.incumbent.upper_bound == pytest.approx(16 * 4.5 * np.sin(np.pi / 8))
    assert search.incumbent.lower_bound == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_search_that_is_cancelled_at_once_gives_a_valid_tour(method):
    mission, cancel = generate_mission(50), Event()
    cancel.set()
    result = plan(mission, method=method, cancel=cancel, trajectory=False)
    assert result.stop_reason == "cancelled"
    assert not faults(mission, result)


def test_a_matrix_that_cannot_fit_is_refused():
    with pytest.raises(TooLarge, match=r"2,000 at most, not 2,001"):
        plan(generate_mission(2001), method="greedy")
