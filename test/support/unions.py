"""Seeded missions with concave regions, alternatives and rules on the order, and their optima."""

from dataclasses import replace
from itertools import permutations, product
from math import inf

import numpy as np
from support.missions import random_mission, random_region

from tsp_gcs_planner import Mission
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism, reshaped
from tsp_gcs_planner.touring.problem import Problem


def random_star(random, center, size):
    count = random.integers(5, 8)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.8, count)) / count
    radii = size * np.where(np.arange(count) % 2, 0.4, 2.0) * random.uniform(0.6, 1, count)
    return Polygon(center + radii[:, None] * np.c_[np.cos(angles), np.sin(angles)])


def random_union(random, region):
    center, size = region.inner_point, random.choice([0.3, 1.0, 3.0])
    if len(center) == 2 and random.random() < 0.5:
        return random_star(random, center, size)
    if len(center) == 3 and random.random() < 0.3:
        return Prism(random_star(random, center[:2], size), center[2] + np.array([-size, size]))
    centers = center + random.normal(0, 3, (random.integers(1, 3), len(center)))
    others = [random_region(random, one, size, random.random() < 0.8) for one in centers]
    return AnyOf([replace(region, id=""), *others])


def with_pieces(mission, seed, count):
    """`count` of the regions become unions."""
    random, regions = np.random.default_rng([seed, 1]), list(mission.regions)
    for index in random.permutation(len(regions))[:count]:
        regions[index] = reshaped(regions[index], random_union(random, regions[index]))
    return replace(mission, regions=regions)


def with_rules(mission, seed):
    random, regions = np.random.default_rng([seed, 2]), list(mission.regions)
    if random.random() < 0.2:
        return replace(mission, order="given")
    ranked, density = random.permutation(len(regions)), random.choice([0.15, 0.3, 0.6])
    for rank, index in enumerate(ranked[1:], 1):
        earlier = ranked[:rank][random.random(rank) < density]
        regions[index] = replace(regions[index], after=[*map(str, earlier)])
    return replace(mission, regions=regions)


def mixed_mission(seed, count, unions=2):
    """In turn with pieces, with rules, and with both."""
    mission = random_mission(seed, count, dimensions=(2, 2, 2, 2, 1, 3, 3, 5))
    if seed % 3 != 1:
        mission = with_pieces(mission, seed, unions)
    return with_rules(mission, seed) if seed % 3 else mission


def allowed_orders(mission):
    is_cycle = mission.start is None and mission.return_to_start
    first = next(index for index, region in enumerate(mission.regions) if not region.after)
    for order in permutations(range(len(mission.regions))):
        obeys = all(order.index(a) < order.index(b) for a, b in mission.precedence)
        if obeys and (not is_cycle or order[0] == first):
            yield order


def cheapest_of_all_pieces_and_orders(mission: Mission, orders=None):
    """Solves only missions of convex regions with no rules."""
    orders, best = orders or list(allowed_orders(mission)), inf
    for pieces in product(*(region.pieces for region in mission.regions)):
        regions = [replace(piece, id="", after=()) for piece in pieces]
        problem = Problem(replace(mission, regions=regions, order="free"))
        best = min(best, *(problem.solve_order(order)[0].cost for order in orders))
    return best


def assert_valid(mission, tour):
    assert tuple(tour.order.tolist()) in allowed_orders(mission)
    for index, point in zip(tour.order, tour.points):
        assert mission.regions[index].contains(point, 1e-7)
