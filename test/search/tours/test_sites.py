"""The site search against brute force, on small matrices of every kind."""

from itertools import permutations, product

import numpy as np
import pytest

from tsp_gcs_planner.search.tours.sites import SiteSearch

NO_RULES = np.empty((0, 2), np.int64)


def random_case(seed, count, most_sites=3, blocked=0.0):
    generator = np.random.default_rng(seed)
    first_site = np.concatenate(([0], generator.integers(1, most_sites + 1, count).cumsum()))
    points = generator.random((first_site[-1], 2))
    costs = np.linalg.norm(points[:, None] - points, axis=2)
    costs += seed % 2 * generator.random(costs.shape)
    costs[generator.random(costs.shape) < blocked] = np.inf
    hidden_order = 1 + generator.permutation(count - 1)
    pairs = np.sort(generator.integers(0, count - 1, (seed % 3 * count // 2, 2)))
    return costs * 10.0 ** (seed % 13 - 6), first_site, hidden_order[pairs[np.ptp(pairs, 1) > 0]]


def obeys(order, pairs):
    places = np.argsort(order)
    return bool((places[pairs[:, 0]] < places[pairs[:, 1]]).all())


def least_cost(costs, first_site, order):
    routes = np.array([*product(*(range(first_site[i], first_site[i + 1]) for i in order))])
    return costs[routes, np.roll(routes, -1, axis=1)].sum(axis=1).min()


@pytest.mark.parametrize("blocked", [0.0, 0.5])
def test_small_cases_agree_with_brute_force(blocked):
    for seed in range(60):
        count = 2 + seed % 5
        costs, first_site, pairs = random_case(seed, count, blocked=blocked)
        orders = [(0, *rest) for rest in permutations(range(1, count))]
        best = min(least_cost(costs, first_site, order) for order in orders if obeys(order, pairs))
        search = SiteSearch(costs, first_site, pairs, seed)
        route, cost = search.run(0.002)
        assert obeys(search.nodes_of(route), pairs)
        assert cost == pytest.approx(best, rel=1e-9), seed


@pytest.mark.parametrize("seed", range(6))
def test_a_broken_route_is_mended_and_stays_within_the_rules(seed):
    costs, first_site, pairs = random_case(seed, 120)
    search = SiteSearch(costs, first_site, pairs, seed)
    search.start_from(first_site[:100])
    found = [search.run(seconds) for seconds in (0.0, 0.005, 0.01)]
    for route, _ in found:
        assert sorted(search.nodes_of(route)) == [*range(120)]
        assert route[0] < first_site[1] and obeys(search.nodes_of(route), pairs)
    assert found[0][1] > found[1][1] >= found[2][1]


def test_points_on_a_circle_are_visited_in_turn_and_a_run_repeats():
    angles = np.random.default_rng(0).permutation(300) * 2 * np.pi / 300
    costs = 2 * np.abs(np.sin((angles[:, None] - angles) / 2))
    one, other = (SiteSearch(costs, np.arange(301), NO_RULES, 1).run(0.02) for _ in range(2))
    assert one[1] == pytest.approx(600 * np.sin(np.pi / 300))
    assert one[0].tolist() == other[0].tolist()


def test_one_node_costs_nothing():
    assert SiteSearch(np.ones((2, 2)), np.array([0, 2]), NO_RULES, 0).run(0.001)[1] == 0


def test_a_route_with_a_node_twice_is_refused():
    search = SiteSearch(np.ones((3, 3)), np.array([0, 1, 3]), NO_RULES, 0)
    with pytest.raises(ValueError, match="each node once"):
        search.start_from(np.array([0, 1, 2]))
