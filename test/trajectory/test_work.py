"""Stops, dwells and headings, and the limits of real machines."""

from dataclasses import replace

import numpy as np
import pytest
from trajectory.following import ALL_THE_TIME, NO_TIME, follow

from tsp_gcs_planner import AnyOf, Ball, Box, Limits, Mission, Point, Polygon, State, Weights
from tsp_gcs_planner.model.headings import short_way

TIME_ONLY, HOME = Weights(0, 1), State([0, 0])
EITHER_BUDGET = pytest.mark.parametrize("budget", [NO_TIME, ALL_THE_TIME])


def one_way(regions, start=HOME, **settings):
    return Mission(regions, start, return_to_start=False, weights=TIME_ONLY, **settings)


def assert_faces_each_heading_within_the_rate(mission, curve):
    for region, time in zip(mission.regions, curve.visit_times):
        if region.has_heading:
            misses = curve.yaw([time, time + region.dwell]) - region.yaw_at(curve(time))
            assert short_way(misses) == pytest.approx(0, abs=1e-6)
    times, step = np.linspace(0, curve.duration, 2000, retstep=True)
    turned = np.abs(short_way(np.diff(curve.yaw(times))))
    assert turned.max() <= mission.limits.max_yaw_rate * step * (1 + 1e-6)


@EITHER_BUDGET
@pytest.mark.parametrize(("continuity", "lost_in_a_leg"), [(0, 0), (1, 1)])
def test_stops_along_a_straight_line_are_made(budget, continuity, lost_in_a_leg):
    regions = [Point([4, 0], dwell=2.5), Point([6, 0]), Point([8, 0], stop=True), Point([12, 0])]
    curve = follow(one_way(regions, continuity=continuity), budget).trajectory
    assert curve.visit_times[0] == pytest.approx(4 + lost_in_a_leg, rel=1e-3)
    assert curve.duration == pytest.approx(12 + 2.5 + 3 * lost_in_a_leg, rel=1e-3)


@EITHER_BUDGET
def test_dwells_in_one_place_follow_one_another(budget):
    regions = [Point([0, 0], dwell=1), Point([4, 0], dwell=2), Point([4, 0], dwell=3)]
    curve = follow(one_way(regions), budget).trajectory
    assert [*curve.visit_times, curve.duration] == pytest.approx([0, 6, 8, 11], rel=1e-3)


def test_a_dwell_with_no_travel_is_one_constant_segment():
    curve = follow(one_way([Ball([0, 0], 1, dwell=2), Point([0, 0], dwell=3)])).trajectory
    assert (len(curve.segments), curve.duration) == (1, pytest.approx(5))


@EITHER_BUDGET
def test_a_moving_start_comes_back_for_a_stop_where_it_is(budget):
    curve = follow(one_way([Point([0, 0], stop=True)], State([0, 0], [1, 0])), budget).trajectory
    assert curve.visit_times[0] == pytest.approx(1 + np.sqrt(2), rel=2e-3)


def test_the_corners_between_stops_are_still_swept():
    corners = [[5, 0], [5, 5], [10, 5], [10, 10]]
    regions = [Ball(at, 0.5, dwell=float(k == 1)) for k, at in enumerate(corners)]
    curve = follow(one_way(regions)).trajectory
    passing = np.linalg.norm(curve(curve.visit_times[:3], 1), axis=1)
    assert (passing > 0.5).tolist() == [True, False, True]


@pytest.mark.parametrize("continuity", [0, 1, 2])
def test_a_slow_turn_sets_the_pace_and_a_quick_one_does_not(continuity):
    regions = [Point([1, 0], yaw=2), Point([3, 0], yaw=2.1), Point([4, 0], yaw=-2.1)]
    limits = Limits(max_yaw_rate=0.25)
    mission = one_way(regions, State([0, 0], yaw=0), limits=limits, continuity=continuity)
    curve = follow(mission).trajectory
    assert curve.duration == pytest.approx((2 + 2 * np.pi - 4.2) / 0.25 + 2, rel=0.01)
    assert_faces_each_heading_within_the_rate(mission, curve)


@EITHER_BUDGET
def test_the_robot_turns_on_the_spot_between_two_headings_and_to_its_last(budget):
    regions = [Point([4, 0], yaw=0, dwell=1), Point([4, 0], yaw=1)]
    mission = one_way(regions, end=State(yaw=3), limits=Limits(max_yaw_rate=0.5))
    curve = follow(mission, budget).trajectory
    assert [*curve.visit_times, curve.duration] == pytest.approx([5, 8, 12], rel=1e-3)
    assert curve.yaw(curve.duration) == pytest.approx(3)


@EITHER_BUDGET
@pytest.mark.parametrize("rate", [0.2, 0.4, 5])
def test_a_point_is_faced_from_where_the_visit_really_is(budget, rate):
    regions = [Ball(at, 1, look_at=[0, 0]) for at in ([4, 0], [0, 4], [-4, 1], [0, -3])]
    mission = Mission(regions, limits=Limits(2, max_yaw_rate=rate))
    curve = follow(mission, budget).trajectory
    assert_faces_each_heading_within_the_rate(mission, curve)
    assert short_way(curve.yaw(0) - curve.yaw(curve.duration)) == pytest.approx(0, abs=1e-9)
    if budget is ALL_THE_TIME:
        assert curve.duration < max(1.05 * 2 * np.pi / rate, 12.5)


def test_after_the_last_given_heading_the_yaw_follows_the_velocity():
    mission = one_way([Point([0, 20])], State([0, 0], yaw=0), limits=Limits(max_yaw_rate=0.5))
    curve = follow(mission).trajectory
    assert curve.yaw([0, 4, curve.duration]) == pytest.approx([0, np.pi / 2, np.pi / 2], abs=0.05)
    assert_faces_each_heading_within_the_rate(mission, curve)


@EITHER_BUDGET
@pytest.mark.parametrize(
    ("distance", "seconds"), [(20, 20 / 3 + 3 / 2 + 2 / 4), (3, 3), (0.125, 1)]
)
def test_an_s_curve_takes_the_least_time(budget, distance, seconds):
    mission = one_way([Point([distance, 0])], limits=Limits(3, max_acceleration=2, max_jerk=4))
    assert follow(mission, budget).trajectory.duration == pytest.approx(seconds, rel=3e-3)


@pytest.mark.parametrize(("jerk", "seconds"), [(None, 3), ([9, 4], 3.5)])
def test_each_axis_keeps_its_own_limits(jerk, seconds):
    # Along the straight line, one axis would hold back the speed and the other the acceleration.
    limits = Limits(max_velocity=[1.6, 9], max_acceleration=[8, 1], max_jerk=jerk)
    mission = one_way([Point([4, 2.25 if jerk is None else 2.625])], limits=limits)
    assert follow(mission).trajectory.duration == pytest.approx(seconds, rel=0.01)
    assert follow(mission, NO_TIME).trajectory.duration > 1.05 * seconds


@pytest.mark.parametrize(
    "region",
    [
        Polygon([[4, -3], [9, -3], [9, 3], [4, 3], [4, 2], [8, 2], [8, -2], [4, -2]]),
        AnyOf([Box([4, 2], [9, 3]), Box([4, -3], [9, -2])]),
    ],
)
def test_a_visit_slides_in_a_piece_and_not_in_the_hull(region):
    mission = replace(one_way([region]), end=State([10, 0]), return_to_start=None)
    curve = follow(mission, waypoints=[[0, 0], [7.5, 2], [10, 0]], visits=[1]).trajectory
    assert curve(curve.visit_times[0]) == pytest.approx([5, 2], abs=0.2)
