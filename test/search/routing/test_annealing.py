"""The annealer alone, against the search over subsets, and on missions too large for that."""

import numpy as np
import pytest
from support.routed_missions import large_routed_mission, may_pass_time, routed_mission
from support.searches import finished, routing_state
from support.validity import faults

from tsp_gcs_planner import plan
from tsp_gcs_planner.search.routing.annealing.annealer import Annealer
from tsp_gcs_planner.search.routing.subsets import best_route


def test_its_routes_keep_the_rules_and_nearly_all_are_the_best():
    are_best = []
    for seed in range(90):
        mission = routed_mission(seed, count=8, world="open")
        if not mission.is_routed or may_pass_time(mission):
            continue
        shared = routing_state(mission)
        best = finished(best_route(shared.problem, shared.sites.legs, is_relaxed=False))
        annealer = Annealer(shared.problem, shared.sites, seed, 0)
        annealer.start(np.empty(0, np.int64))
        for temperature in (3.0, 1.0, 0.3, 0.03):
            annealer.run(1e-3, temperature)
        if best.order is None:
            assert annealer.rank.lacking, seed
            continue
        tour, _ = shared.offer_sites(annealer.best)
        assert annealer.rank.lacking or shared.allows(tour), seed
        wanted = (0, -mission.rewards[best.order].sum(), best.cost)
        are_best.append(annealer.rank == pytest.approx(wanted))
    assert len(are_best) > 30 and np.mean(are_best) > 0.9


@pytest.mark.parametrize("kind", ["basket", "battery", "rewards", "windows"])
def test_a_larger_mission_is_proven_to_a_few_percent(kind):
    mission = large_routed_mission(0, 20, kind)
    result = plan(mission, time_limit=120, gap=0.05, trajectory=False)
    assert (faults(mission, result), result.status) == ([], "optimal")


def test_a_warm_start_with_calls_is_kept_among_equals():
    mission = large_routed_mission(1, 8, "basket")
    backwards = plan(mission, time_limit=120, trajectory=False).order[::-1]
    assert "dock" in backwards
    assert plan(mission, time_limit=120, trajectory=False, warm_start=backwards).order == backwards
