from dataclasses import replace
from math import inf

import numpy as np
import pytest
from support.missions import random_mission
from support.unions import cheapest_of_all_pieces_and_orders, with_pieces

from tsp_gcs_planner import AnyOf, Ball, Box, Mission, plan
from tsp_gcs_planner.search.bounds.fixed_order import trellis
from tsp_gcs_planner.search.bounds.insertion import worker


def search(mission, gap):
    result = plan(mission, gap=gap, time_limit=inf, trajectory=False)
    assert result.order == mission.ids
    return result


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_brute_force_over_the_pieces(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(trellis, "_MAX_CELLS", 2)
    mission = replace(with_pieces(random_mission(seed, 2 + seed % 5), seed, 3), order="given")
    optimum, found = cheapest_of_all_pieces_and_orders(mission), search(mission, 1e-6)
    assert found.cost == pytest.approx(optimum, rel=2e-6, abs=1e-8)
    assert optimum * (1 - 2e-6) - 1e-8 <= found.lower_bound <= optimum


def test_convex_regions_are_proven_by_one_solve(monkeypatch):
    monkeypatch.delattr(worker, "TreeSearch")
    centers = np.random.default_rng(0).normal(size=(2000, 2)).cumsum(axis=0)
    assert (
        search(Mission([Ball(one, 0.7) for one in centers], order="given"), 1e-7).status
        == "optimal"
    )


def test_either_side_of_hundreds_of_racks_is_bounded_without_branching(monkeypatch):
    monkeypatch.delattr(worker, "TreeSearch")
    corners = np.random.default_rng(0).normal(0, 4, (300, 2)).cumsum(axis=0)
    racks = [AnyOf([Box(at + up, at + up + 1) for up in ([0, 0], [0, 2])]) for at in corners]
    assert search(Mission(racks, order="given"), 2e-3).status == "optimal"
