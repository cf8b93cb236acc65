"""The bound by flows, run to its end, against the search over subsets."""

from itertools import islice
from math import inf

import numpy as np
import pytest
from support.routed_missions import routed_mission
from support.searches import finished, routing_state

from tsp_gcs_planner import Mission, NoPlanExists, Point, State, TripBudget, plan
from tsp_gcs_planner.search.routing.flows.worker import flow_searches
from tsp_gcs_planner.search.routing.subsets import best_route

# Enough to branch on most of these missions.
STEPS = 150


def bound_and_optimum(mission):
    """Of the cost, or of minus the reward. Nothing is known to beat, so nothing is pruned."""
    shared, has_rewards = routing_state(mission), mission.is_optional.any()
    best = finished(best_route(shared.problem, shared.least, is_relaxed=True))
    searches = [search for _, search in flow_searches(shared, has_rewards, lambda: inf)]
    for search in searches:
        list(islice(search.steps(), STEPS))
    is_reward = has_rewards and best.order is not None
    return max(one.bound for one in searches), -mission.rewards[
        best.order
    ].sum() if is_reward else best.cost


def test_it_is_never_above_the_optimum_and_often_reaches_it():
    missions = [routed_mission(seed, count=8, world="open") for seed in range(50)]
    bounds, optima = np.transpose([bound_and_optimum(one) for one in missions if one.is_routed])
    assert (bounds <= optima + 1e-7).all()
    assert (bounds >= optima - 1e-4).mean() > 0.5


@pytest.mark.parametrize("seed", range(8))
def test_clusters_with_rewards_are_closed_by_branching(seed):
    random = np.random.default_rng(seed)
    points = random.uniform(-30, 30, (4, 1, 2)) + random.normal(size=(4, 3, 2))
    regions = [Point(point, reward=random.integers(1, 9)) for point in points.reshape(-1, 2)]
    bound, optimum = bound_and_optimum(
        Mission(regions, State([0, 0]), budget=TripBudget(length=90))
    )
    assert optimum - 1 < bound <= optimum + 1e-7


@pytest.mark.parametrize("key", ["length", "load"])
def test_it_proves_that_many_regions_do_not_fit_one_trip(key):
    regions = [Point(at, load=1) for at in np.random.default_rng(0).uniform(0, 10, (30, 2))]
    with pytest.raises(NoPlanExists, match=f"regions '0', .* keep budget.{key}"):
        plan(Mission(regions, State([5, 5]), budget=TripBudget(**{key: 29})), time_limit=120)
