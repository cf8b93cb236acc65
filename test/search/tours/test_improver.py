"""The first tour, warm starts and the improver, with pieces and rules on the order."""

from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from support.missions import random_mission
from support.unions import allowed_orders, mixed_mission

from tsp_gcs_planner import Mission, Point
from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective
from tsp_gcs_planner.search.pace import Pace
from tsp_gcs_planner.search.tours.first_tour import find_first_tour
from tsp_gcs_planner.search.tours.improver import Improver
from tsp_gcs_planner.touring.orders import complete_order
from tsp_gcs_planner.touring.problem import Problem


def improved_tours(mission, slices, by_centres):
    problem, incumbent = Problem(mission), Incumbent(mission, Objective(1e-4))
    find_first_tour(problem, incumbent, 0)
    tours, best = [incumbent.tour], problem.solved_of(incumbent.tour)
    pace = Pace(inf, Budget(inf))
    improver = Improver(problem, pace, Budget(inf), new_generator(0, 1), by_centres)
    for _ in range(slices):
        improver.run(best)
        if improver.found is not None and improver.found is not best:
            best = improver.found
            tours.append(problem.tour_of(best))
        pace.now += SLICE
    for tour in tours:
        assert sorted(tour.order) == [*range(len(mission.regions))]
        assert problem.obeys_precedence(tour.order)
        assert all(mission.regions[i].contains(p, 1e-6) for i, p in zip(tour.order, tour.points))
    return tours


@pytest.mark.parametrize("seed", range(24))
def test_every_tour_touches_the_true_shapes_within_the_rules(seed):
    tours = improved_tours(mixed_mission(seed, 25, unions=10), 5, by_centres=seed % 2)
    assert tours[-1].cost <= tours[0].cost


@pytest.mark.parametrize("seed", range(14))
def test_alternative_points_with_a_rule_agree_with_brute_force(seed):
    frame = random_mission(seed, 5)
    points = np.random.default_rng(seed).uniform(0, 10, (5, 2, frame.dimension))
    regions = [AnyOf([*map(Point, pair)]) for pair in points]
    regions[0] = replace(regions[0], after=["3"])
    mission = replace(frame, regions=regions)
    least = min(
        mission.leg_costs(np.diff(mission.corners(points[order, sides]), axis=0)).sum()
        for order, sides in product(allowed_orders(mission), product((0, 1), repeat=5))
    )
    assert improved_tours(mission, 1, False)[-1].cost == pytest.approx(least)


def test_too_many_regions_for_a_matrix_are_improved_within_the_rules():
    points = np.random.default_rng(0).random((1_600, 2))
    regions = [Point(p, after=[str(i + 1)] * (i % 400 == 0)) for i, p in enumerate(points)]
    tours = improved_tours(Mission(regions), 20, True)
    assert tours[-1].cost < 0.9 * tours[0].cost


def test_a_large_first_tour_does_not_dart_between_far_partners_or_alternatives():
    points = np.random.default_rng(0).random((1_600, 2, 2))
    pairs = [Point(p, after=[str(i - 1)] * (i % 2)) for i, p in enumerate(points[:, 0])]
    alternatives = [AnyOf([*map(Point, pair)]) for pair in points]
    for regions in (pairs, alternatives):
        # With no rules or choices the shortest tour is about 29 long, and a random one 830.
        assert improved_tours(Mission(regions), 0, True)[0].length < 60


def test_a_warm_start_that_breaks_a_rule_is_mended():
    regions = [Point([0, 0], id="a"), Point([1, 0], id="b", after=["c"]), Point([2, 0], id="c")]
    problem = Problem(Mission([*regions, Point([2, 1], id="d")], return_to_start=False))
    order = complete_order(problem, ["b", "gone", "a", "c"], Budget(inf))
    assert problem.mission.ids_of(order) == ("a", "c", "b", "d")
