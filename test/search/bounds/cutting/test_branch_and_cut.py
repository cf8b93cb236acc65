from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations, permutations
from math import inf

import numpy as np
import pytest
from support.missions import random_mission
from support.searches import run_alone, state_of

from tsp_gcs_planner import Limits, Mission, Point, Weights, generate_mission, plan
from tsp_gcs_planner.search.bounds.cutting import root
from tsp_gcs_planner.search.bounds.cutting.cuts import (
    APEX,
    BASE,
    HANDLE,
    LIFTED_SUBTOUR,
    new_cuts,
)
from tsp_gcs_planner.search.bounds.cutting.edge_program import EdgeProgram
from tsp_gcs_planner.search.bounds.cutting.separation import Separator
from tsp_gcs_planner.search.bounds.cutting.tightening import Patience
from tsp_gcs_planner.search.bounds.cutting.worker import BranchAndCut
from tsp_gcs_planner.search.open_space import OpenSpaceState
from tsp_gcs_planner.touring.problem import Problem

NO_TURNS = np.empty((0, 3), np.int64)


def state_with_cutoff(mission, cutoff):
    """It knows no good tour, but searches as if it had one that costs the cutoff."""

    class WithCutoff(OpenSpaceState):
        @property
        def best_cost(self):
            return min(super().best_cost, cutoff / state.problem.cost_unit)

    state = state_of(mission)
    state.shared_states[OpenSpaceState] = WithCutoff(state)
    return state


def searched(mission, seconds, cutoff=inf):
    state = state_with_cutoff(mission, cutoff)
    found = run_alone(BranchAndCut, state, seconds)
    return found.lower_bound, found.tour, state.is_finished or found.is_proven()


def optimum(mission):
    result = plan(mission, method="agcs", gap=1e-7, time_limit=60, trajectory=False)
    assert result.status == "optimal"
    return result.cost


def test_every_tour_obeys_every_kind_of_cut():
    random, count = np.random.default_rng(0), 7
    zero_half = random.integers(32, size=(300, count)) + HANDLE * random.integers(2, size=(300, 7))
    roles = [[BASE, BASE, APEX], [LIFTED_SUBTOUR] * 3, [LIFTED_SUBTOUR] * 2 + [0]]
    cuts = new_cuts(np.vstack((zero_half, np.pad(roles, ((0, 0), (0, count - 3))))))
    most = np.full(len(cuts.limits), -inf)
    for rest in permutations(range(1, count)):
        tour = np.array([0, *rest])
        turns = np.c_[np.roll(tour, 1), tour, np.roll(tour, -1)]
        sums = cuts.coefficients(turns[:, :2], turns).sum(axis=1)
        rows, shifts = cuts.sparsest_rows(turns[:, :2], turns)
        assert shifts.any()
        assert (rows.sum(axis=1) + 2 * shifts.sum(axis=1) == sums).all()
        most = np.maximum(most, sums)
    assert (most <= cuts.limits).all()
    assert (most == cuts.limits)[-3:].all()


def test_finds_the_blossom_that_no_subtour_cut_replaces():
    triangles = [*combinations(range(3), 2), *combinations(range(3, 6), 2)]
    edges, flows = np.array([*triangles, (0, 3), (1, 4), (2, 5)]), np.repeat([0.5, 1.0], [6, 3])
    cuts = Separator(6).violated(edges, NO_TURNS, flows)
    assert (cuts.coefficients(edges) @ flows - cuts.limits).tolist() == [0.5]


def test_cuts_off_every_subtour_in_one_round():
    triangles = np.arange(12).reshape(4, 3)
    edges = np.array([edge for triangle in triangles for edge in combinations(triangle, 2)])
    cuts = Separator(12).violated(edges, NO_TURNS, np.ones(12))
    assert sorted(np.flatnonzero(words).tolist() for words in cuts.words) == triangles.tolist()


@pytest.mark.parametrize("seed", range(40))
def test_never_exceeds_the_optimum_and_ends_at_it(seed, monkeypatch):
    # With so few neighbours the proof must price edges that the program has not seen.
    monkeypatch.setattr(root, "_NEIGHBOURS", 1 + seed % 3)
    mission = random_mission(seed, 10, sizes=(0.05, 0.3, 1.0), dimensions=(2, 2, 3))
    if not Problem(mission).is_symmetric:
        mission = replace(mission, limits=Limits(max_velocity=1.0 + np.arange(mission.dimension)))
    best = optimum(mission)
    # A cutoff just over the optimum drops the most edges that must not include the optimum's.
    bound, tour, is_finished = searched(mission, 0.5, best * (1.002, inf)[seed % 2])
    assert bound <= best
    if is_finished:
        assert bound == pytest.approx(best, rel=1e-5)
        assert tour.cost == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_wrong_duals_give_no_wrong_bound(seed, monkeypatch):
    random, prove = np.random.default_rng(seed), EdgeProgram.prove

    def prove_from_noise(program):
        duals = program.duals
        duals += random.normal(size=len(duals)) * 10.0 ** -(1 + seed % 3)
        return prove(program)

    monkeypatch.setattr(EdgeProgram, "prove", prove_from_noise)
    mission = generate_mission(10, seed=seed)
    best = optimum(mission)
    assert 0 < searched(mission, 0.2, 1.01 * best)[0] <= best


def test_lowers_its_ceiling_if_too_many_edges_are_left(monkeypatch):
    monkeypatch.setattr(root, "_MAX_EDGES_PER_NODE", 1)
    for seed in range(5):
        mission = generate_mission(11, seed=seed)
        assert 0 < searched(mission, 0.5)[0] <= optimum(mission)


@pytest.mark.parametrize("returns", [True, False])
def test_proves_a_hundred_points_in_clusters(returns):
    points = np.random.default_rng(0).uniform(0, 1, (100, 2))
    points[:, 0] += 5 * (np.arange(100) % 3)
    mission = Mission([*map(Point, points)], weights=Weights(1, 0), return_to_start=returns)
    result = plan(mission, time_limit=120, trajectory=False)
    assert result.status == "optimal"
    in_order = [mission.regions[mission.ids.index(name)] for name in result.order]
    bound, tour, is_finished = searched(replace(mission, regions=in_order), 20, 1.001 * result.cost)
    assert is_finished
    assert result.lower_bound <= tour.cost <= result.cost * (1 + 1e-9)
    assert bound == pytest.approx(tour.cost, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_two_divers_reach_the_optimum_and_never_pass_it(seed, monkeypatch):
    # With no patience at the root, the proof is left to the branches.
    monkeypatch.setattr(root, "_FOR_REGIONS", Patience(1, inf, 4))
    mission = generate_mission(12, seed=seed, side=6)
    best, most_jobs = optimum(mission), 0
    search = BranchAndCut(state := state_with_cutoff(mission, 1.002 * best))
    while not search.is_done:
        jobs = search.jobs([0, 1], 0.004)
        most_jobs = max(most_jobs, len(jobs))
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(lambda job: job(), jobs))
        search.report()
        assert state.incumbent.lower_bound <= best
    assert most_jobs == 2
    assert state.incumbent.lower_bound == pytest.approx(best, rel=1e-5)


def test_the_root_goes_on_while_subtours_shift_about():
    # Here the bound stalls for several rounds, 3% short, before the subtours are gone.
    points = np.random.default_rng(9).uniform(0, 1000, (300, 2))
    mission = Mission([*map(Point, points)], weights=Weights(1, 0))
    assert 12_940 < searched(mission, 3, 12_990)[0] <= 12_979.8


@pytest.mark.parametrize("seed", range(12))
def test_proves_points_along_racks(seed):
    # So many edges are equally long that the solutions can dodge cuts at no cost, or go in circles.
    random = np.random.default_rng(seed)
    racks = [
        corner + np.argwhere(np.ones((random.integers(5, 14), 2)))
        for corner in random.integers(0, 30, (14, 2))
    ]
    points = 8.0 * np.unique(np.concatenate(racks), axis=0)
    mission = Mission([*map(Point, points)], weights=Weights(1, 0))
    assert plan(mission, time_limit=60, trajectory=False).status == "optimal"
