"""Moving starts, points close together, and missions far from the origin."""

from dataclasses import replace

import numpy as np
import pytest
from trajectory.following import NO_TIME, follow

from tsp_gcs_planner import Ball, Limits, Mission, Point, State, Weights

ORIGIN, UTM = np.zeros(2), np.array([6.1e5, 5.8e6])
TIME_ONLY = Weights(0, 1)
ANYWHERE = pytest.mark.parametrize("offset", [ORIGIN, UTM], ids=["origin", "utm"])
SMOOTH = pytest.mark.parametrize("continuity", [1, 2])


def through(points, offset, continuity, velocity=None):
    start, end = State(offset, velocity), State(offset + points[-1])
    regions = [Point(offset + point) for point in points[:-1]]
    return Mission(regions, start, end, None, TIME_ONLY, Limits(4), continuity)


def test_a_region_that_holds_the_moving_start_is_visited_at_once():
    goal = State([15, 5])
    mission = Mission([Ball([0.5, 0], 2)], State([0, 0], [0, 3]), goal, limits=Limits(4))
    curve = follow(mission).trajectory
    without = follow(replace(mission, regions=[Point(goal.position)])).trajectory
    assert (curve.visit_times[0], curve.cost) == (0, pytest.approx(without.cost, rel=1e-3))


@ANYWHERE
@SMOOTH
@pytest.mark.parametrize("ahead", [0.25, 0.015, 2e-4])
def test_a_point_dead_ahead_is_passed_on_the_way(offset, continuity, ahead):
    mission = through([[ahead, 0], [60, 0]], offset, continuity, [4, 0])
    assert follow(mission).trajectory.duration == pytest.approx(17, rel=5e-3)


@ANYWHERE
@SMOOTH
@pytest.mark.parametrize("apart", [0.01, 1e-3])
def test_two_close_points_cost_no_more_than_two_further_apart(offset, continuity, apart):
    close, far = (
        follow(through([[20, 0], [20 + gap, gap / 5], [40, 10]], offset, continuity)).trajectory
        for gap in (apart, 0.5)
    )
    assert close.cost < 1.01 * far.cost


@ANYWHERE
def test_a_fast_start_keeps_its_speed_through_dense_points(offset):
    angles = np.arange(1, 200) * 0.04 / 30
    arc = 30 * np.c_[np.sin(angles), 1 - np.cos(angles)]
    curve = follow(through([*arc, [60, 18]], offset, 1, [4, 0])).trajectory
    assert curve.visit_times[-1] == pytest.approx(8 / 4, rel=0.02)


@SMOOTH
@pytest.mark.parametrize("count", [200, 600])
def test_a_fine_ring_is_as_quick_on_a_map_as_the_acceleration_allows(count, continuity):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    ring = [*map(Point, UTM + np.c_[np.cos(angles), np.sin(angles)])]
    mission = Mission(ring, weights=TIME_ONLY, limits=Limits(9), continuity=continuity)
    assert follow(mission).trajectory.duration == pytest.approx(2 * np.pi, rel=5e-3)


@ANYWHERE
@SMOOTH
@pytest.mark.parametrize("lead", [0.5, 0.1, 0.002])
def test_a_replan_just_before_a_point_costs_what_was_left(offset, continuity, lead):
    mission = through([[12, 3], [17, 14], [4, 19], [0, 0]], offset, continuity)
    curve = follow(mission).trajectory
    now = curve.visit_times[1] - lead
    left = replace(mission, regions=mission.regions[1:], start=State(curve(now), curve(now, 1)))
    again = follow(left, is_replan=True)
    assert again.trajectory.duration < 1.01 * (curve.duration - now)
    jolts = np.abs(again.trajectory(0, 2)).max() > 1e-3
    assert continuity == 1 or jolts == any("an acceleration" in note for note in again.notes)


def test_a_replan_is_as_good_as_a_first_plan_and_falls_back_likewise():
    mission = through([[9, 1], [12, 9], [3, 12], [8, 20], [0, 25], [-6, 9]], ORIGIN, 1, [2, 0])
    first, again = (follow(mission, is_replan=flag).trajectory for flag in (False, True))
    assert again.cost == pytest.approx(first.cost, rel=0.01)
    assert "stop-and-go" in follow(mission, NO_TIME, is_replan=True).notes[0]
