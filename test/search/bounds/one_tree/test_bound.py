from math import inf

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform
from support.missions import random_mission
from support.searches import run_alone, state_of

from tsp_gcs_planner import Mission, Point, Weights, plan
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.search.bounds.one_tree import worker
from tsp_gcs_planner.search.bounds.one_tree.ascent import ascend
from tsp_gcs_planner.search.bounds.one_tree.certify import certify
from tsp_gcs_planner.search.bounds.one_tree.graph import new_graph
from tsp_gcs_planner.search.bounds.one_tree.spacing import anneal_subset
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.touring.problem import Problem


def bound_and_optimum(mission, monkeypatch, every=True, seconds=0.02):
    monkeypatch.setattr(worker, "SEPARATE_REGIONS", inf if every else 0.0)
    proven = run_alone(worker.OneTreeBound, state_of(mission), seconds).lower_bound
    monkeypatch.undo()
    optimum = plan(mission, gap=1e-6, time_limit=60, trajectory=False)
    assert optimum.status == "optimal"
    return proven, optimum.cost


@pytest.mark.parametrize("seed", range(50))
def test_never_exceeds_the_optimum(seed, monkeypatch):
    # With so few neighbours the proof must price edges that the ascent has not seen.
    monkeypatch.setattr(worker, "_NEIGHBOURS", 2 + seed % 4)
    mission = random_mission(seed, 12, sizes=(0.05, 0.3, 1.5), dimensions=(2, 2, 3))
    proven, optimum = bound_and_optimum(mission, monkeypatch, every=seed % 5 > 0)
    assert proven <= optimum


def test_is_tight_on_small_regions_where_bounded_edge_costs_are_not(monkeypatch):
    mission = generate_mission(20, seed=1)
    proven, optimum = bound_and_optimum(mission, monkeypatch, seconds=0.1)
    order = [mission.ids.index(name) for name in plan(mission, time_limit=60).order]
    bounded = bounded_costs(Problem(mission))[order, np.roll(order, 1)].sum()
    assert bounded < 0.9 * optimum
    assert 0.975 * optimum < proven <= optimum


def test_joins_clusters_that_no_neighbour_list_joins(monkeypatch):
    points = np.random.default_rng(0).uniform(0, 1, (30, 2))
    points[:, 0] += 50 * (np.arange(30) % 3)
    proven, optimum = bound_and_optimum(
        Mission([*map(Point, points)], weights=Weights(1, 0)), monkeypatch, seconds=0.2
    )
    assert 0.98 * optimum < proven <= optimum


@pytest.mark.parametrize("seed", range(8))
def test_the_proof_finds_the_least_tree_over_all_edges(seed):
    random = np.random.default_rng(seed)
    # A grid has many ties, which must not close a cycle.
    points = np.unique(random.integers(0, (12, 1000)[seed % 2], (150, 2 + seed % 3)), axis=0)
    problem = Problem(Mission([*map(Point, random.permutation(points))], weights=Weights(1, 0)))
    sources = np.arange(len(points))
    edges = np.c_[sources, np.roll(sources, 1)]
    graph = new_graph(problem, sources, edges, 0.0)
    ascend(problem.shapes, graph, 0)
    graph.nodes["penalty"][:-1] = penalties = random.uniform(0, 0.2, len(points)) * (seed > 3)
    while not certify(problem.shapes, graph, 500):
        pass
    centers = problem.shapes.centers[sources]
    costs = np.linalg.norm(centers[:, None] - centers, axis=2) + penalties[:, None] + penalties
    least = minimum_spanning_tree(np.triu(costs[1:, 1:], 1)).sum() + np.sort(costs[0, 1:])[:2].sum()
    assert graph.value == pytest.approx(least - 2 * penalties.sum(), rel=1e-9)


def test_annealing_keeps_the_ends_and_spreads_the_rest():
    centers = np.random.default_rng(0).uniform(0, 10, (200, 2))
    crowd = np.r_[0, 1, 2 + np.argsort(centers[2:].sum(axis=1))[:20]]
    work = anneal_subset(centers, np.full(200, 0.4), 2, crowd)
    with pytest.raises(StopIteration) as finished:
        while True:
            next(work)
    members = finished.value.value
    assert members[:2].tolist() == [0, 1]
    assert len(set(members)) == len(members)
    assert np.median(np.sort(squareform(pdist(centers[members])))[:, 1]) > 0.8
