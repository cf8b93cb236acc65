from dataclasses import replace
from functools import partial
from math import inf

import numpy as np
import pytest
from support.unions import mixed_mission
from support.validity import faults

from tsp_gcs_planner import Ball, Box, Limits, Mission, Point, State, Weights, plan
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.order_choice.choice import plan_trajectory
from tsp_gcs_planner.search.tours.first_tour import curve_route
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.kinds import travel_for

FAST = Limits(max_speed=4, max_acceleration=1)


def choose(mission, order, **options):
    problem = Problem(mission)
    tour_on_route = partial(travel_for(problem, 0).tour_on_route, budget=Budget(inf))
    tours = [problem.straight_tour(problem.route_of(order))]
    return plan_trajectory(problem, tour_on_route, tours, 0.0, Budget(inf), **options)


def grid(side, turn, jitter):
    random = np.random.default_rng(side)
    points = np.indices((side, side)).reshape(2, -1).T + random.normal(0, jitter, (side**2, 2))
    rotation = [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    return random.permutation(8 * points @ rotation)


def sharp_corners(tour):
    legs = np.diff(tour.waypoints, axis=0)
    legs /= np.linalg.norm(legs, axis=1)[:, None]
    return int(((legs[1:] * legs[:-1]).sum(axis=1) < 0.8).sum())


@pytest.mark.parametrize(("side", "turn", "jitter"), [(4, 0, 0), (7, 0.4, 0), (16, 1.2, 0.02)])
@pytest.mark.parametrize("ends", [{}, {"start": State([-9, -9]), "return_to_start": False}])
def test_a_grid_is_flown_in_rows(side, turn, jitter, ends):
    mission = Mission([*map(Point, grid(side, turn, jitter))], limits=FAST, **ends)
    problem = Problem(mission)
    tour, trajectory, _ = choose(mission, problem.order_of(curve_route(problem)))
    assert sharp_corners(tour) <= 2 * side + 2
    # A lawnmower that returns along one side, and loses v / a at each stop.
    assert trajectory.duration < 8 * (side**2 + side % 2 * side) / 4 + 4 * 2 * side


def test_two_fields_that_lie_askew_each_get_their_rows():
    points = np.vstack((grid(8, 0, 0), grid(8, 0.7, 0) + np.array([150, 0])))
    mission = Mission([Ball(point, 0.3) for point in points], limits=FAST)
    problem = Problem(mission)
    tour, _, _ = choose(mission, problem.order_of(curve_route(problem)))
    # Two corners a row, and a few more for the way between the fields.
    assert sharp_corners(tour) <= 2 * (2 * 8 + 4)


def test_a_rule_keeps_the_order_from_being_reversed():
    regions = [Point([6, 0]), Point([6, 6]), Point([0, 6])]
    mission = Mission(regions, State([0, 0], [0, 1]))
    assert choose(mission, [0, 1, 2])[0].order.tolist() == [2, 1, 0]
    regions[2] = replace(regions[2], after=["0"])
    for ruled in (replace(mission, regions=regions), replace(mission, order="given")):
        assert choose(ruled, [0, 1, 2])[0].order.tolist() == [0, 1, 2]


def test_an_alternative_ahead_is_taken_over_a_nearer_one_behind():
    target = AnyOf([Point([-2, 0]), Point([8, 0])])
    mission = Mission([target], State([0, 0], [4, 0]), None, False, Weights(0, 1), FAST)
    tour, trajectory, notes = choose(mission, [0], is_proven=True)
    assert tour.points.tolist() == [[8, 0]]
    assert trajectory.duration == pytest.approx(4, rel=0.01)
    assert notes[0].startswith("the shortest tour was proven (cost 0.5), but this one was chosen")


def test_a_region_that_holds_a_moving_start_is_visited_at_once():
    mission = Mission([Point([9, 0]), Ball([0, 0], 0.5)], State([0, 0], [1, 0]))
    tour, trajectory, notes = choose(mission, [0, 1])
    assert (tour.order.tolist(), trajectory.visit_times[0], notes) == ([1, 0], 0, [])


def test_a_replan_keeps_a_quicker_order_that_is_not_the_shortest():
    mission = Mission([*map(Point, grid(5, 0, 0.1))], State([-5, -5]), limits=FAST)
    first = plan(mission, time_limit=60)
    again = plan(mission, time_limit=60, warm_start=first.order)
    assert first.status == "feasible"
    assert again.trajectory.cost <= first.trajectory.cost * 1.001


def test_a_field_with_a_fence_and_a_pylon_is_flown_in_rows():
    mission = Mission(
        [*map(Point, grid(6, 0, 0))],
        State([-6, 0]),
        limits=FAST,
        obstacles=[Box([19, 19], [21, 21])],
        keep_in=[Box([-20, -20], [60, 60])],
    )
    result = plan(mission, gap=0.1, time_limit=60)
    assert faults(mission, result) == []
    assert sharp_corners(result) <= 2 * 6 + 2


@pytest.mark.parametrize("heading", [(3, 0), (0, 3)])
def test_a_round_trip_about_a_block_goes_the_way_that_the_robot_moves(heading):
    regions = [Point([30, 0], id="east"), Point([30, 30], id="far"), Point([0, 30], id="north")]
    mission = Mission(
        regions, State([0, 0], heading), limits=FAST, obstacles=[Box([9, 9], [33, 21])]
    )
    result = plan(mission, time_limit=60)
    assert faults(mission, result) == []
    assert result.order[0] == ("east" if heading[0] else "north")


@pytest.mark.parametrize("seed", range(12))
def test_with_pieces_and_rules_the_chosen_plan_is_valid(seed):
    mission = replace(mixed_mission(seed, 6), continuity=1)
    assert faults(mission, plan(mission, gap=0.05, time_limit=60)) == []
