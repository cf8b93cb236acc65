from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from support.missions import cheapest_of_all_orders, random_mission

from tsp_gcs_planner import plan
from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.search.bounds import frontier
from tsp_gcs_planner.search.bounds.insertion import tree as insertion
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.touring.problem import Problem


def exhaust(trees, upper, slice_seconds=1e-5):
    """The best cost, and the bound after each slice."""
    bounds = []
    while not all(frontier.is_exhausted(tree.frontier, upper * (1 - 1e-6)) for tree in trees):
        for tree in trees:
            tree.run(slice_seconds, upper, Budget(np.inf))
            if (found := tree.found) is not None and found.cost < upper:
                upper = found.cost
        bounds.append(min(tree.bound for tree in trees))
    return upper, bounds


@pytest.mark.parametrize("seed", range(60))
def test_finds_the_optimum_unaided_and_no_bound_on_the_way_exceeds_it(seed):
    mission = random_mission(seed, 5 + seed % 2)
    problem = Problem(mission)
    optimum = cheapest_of_all_orders(mission) / problem.cost_unit
    cost, bounds = exhaust([TreeSearch(problem, 1e-6)], 2 * optimum + 1)
    assert cost == pytest.approx(optimum, rel=2e-6, abs=1e-9)
    assert max(bounds) <= optimum
    assert bounds[-1] >= optimum * (1 - 2e-6) - 1e-9


@pytest.mark.parametrize("seed", range(100, 130))
def test_agrees_with_the_lattice(seed):
    mission = random_mission(seed, 9, sizes=(0.2, 1.0, 2.0), dimensions=(2, 2, 3))
    problem = Problem(mission)
    lattice = plan(mission, method="agcs", gap=1e-6, time_limit=60, trajectory=False)
    cost, bounds = exhaust([TreeSearch(problem, 1e-6)], 2 * lattice.cost / problem.cost_unit, 1e-3)
    assert cost * problem.cost_unit == pytest.approx(lattice.cost, rel=3e-6)
    assert max(bounds) * problem.cost_unit <= lattice.cost


@pytest.fixture(scope="module")
def hard():
    mission = generate_mission(30, seed=3)
    problem = Problem(mission)
    return problem, plan(
        mission, gap=1e-6, time_limit=60, trajectory=False
    ).cost / problem.cost_unit


def test_trials_of_children_leave_the_optimum_and_the_bounds_true(hard, monkeypatch):
    problem, optimum = hard
    monkeypatch.setattr(insertion, "_MIN_NODES_FOR_TRIALS", 0)
    search = TreeSearch(problem, 1e-6)
    cost, bounds = exhaust([search], 1.5 * optimum, 1e-3)
    assert search.tree.missed.trial.size > 0
    assert cost == pytest.approx(optimum, rel=2e-6)
    assert max(bounds) <= optimum


def test_a_tree_shares_its_room_for_solves_with_no_other_thread(hard):
    problem, _ = hard
    one, other = TreeSearch(problem, 1e-6), TreeSearch(problem, 1e-6)
    routes = [chain.route for chain in (one.tree.chain, other.tree.chain, problem.chain)]
    assert not any(np.shares_memory(*pair) for pair in combinations(routes, 2))


def test_two_halves_of_a_split_tree_cover_the_whole(hard):
    problem, optimum = hard
    tree = TreeSearch(problem, 1e-6)
    tree.run(1e-3, 1.5 * optimum, Budget(np.inf))
    open_nodes = tree.frontier.heap.size
    trees = [tree, tree.split()]
    assert [half.frontier.heap.size for half in trees] == [(open_nodes + 1) // 2, open_nodes // 2]
    cost, bounds = exhaust(trees, 1.5 * optimum, 1e-3)
    assert cost == pytest.approx(optimum, rel=2e-6)
    assert max(bounds) <= optimum


def test_dropping_nodes_keeps_the_bound_true_and_the_memory_capped(hard, monkeypatch):
    problem, optimum = hard
    monkeypatch.setattr(frontier, "_FIRST_CAPACITY", 16)
    monkeypatch.setattr(frontier, "MAX_NODES", 160)
    tree = TreeSearch(problem, 1e-6)
    _, bounds = exhaust([tree], 1.5 * optimum, 1e-3)
    assert tree.dropped_nodes
    assert tree.frontier.capacity == 160
    assert 0.5 * optimum < bounds[-1] < 0.999 * optimum
    assert (np.diff(bounds) >= 0).all()


def test_a_long_run_ends_within_a_slice_of_a_cancel():
    problem = Problem(generate_mission(100))
    set_at_second_look = SimpleNamespace(is_set=iter([False, True]).__next__)
    tree = TreeSearch(problem, 1e-6)
    tree.run(1000 * SLICE, np.inf, Budget(np.inf, set_at_second_look))
    assert SLICE <= tree.tree.missed.work * problem.seconds_per_work < 2 * SLICE
