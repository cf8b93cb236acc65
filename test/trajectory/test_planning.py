from dataclasses import replace
from itertools import count
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from support.validity import faults
from trajectory.awkward_missions import awkward_mission, with_work
from trajectory.following import ALL_THE_TIME, NO_TIME, follow, speeds

from tsp_gcs_planner import Ball, Box, Hull, Limits, Mission, Point, State, Weights, plan
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.trajectory.smoothing import smoother

TIME_ONLY, LENGTH_ONLY = Weights(0, 1), Weights(1, 0)


def zigzag(regions, **settings):
    return Mission([Ball([3 * k, 2 * (k % 2)], 0.4) for k in range(regions)], **settings)


@pytest.mark.parametrize("seed", range(120))
def test_awkward_missions_miss_no_region_and_break_no_limit(seed):
    mission = awkward_mission(seed)
    fallback, result = follow(mission, NO_TIME), follow(mission)
    assert result.trajectory.cost <= fallback.trajectory.cost * (1 + 1e-3)
    moving = any(end and end.velocity is not None for end in (mission.start, mission.end))
    if mission.continuity == 0 or not (mission.weights.time or moving):
        assert result.trajectory.cost == pytest.approx(result.cost, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", [*range(30), 37, 89, 167, 176])
def test_awkward_missions_with_work_to_do_keep_every_rule(seed):
    mission = with_work(awkward_mission(seed), seed)
    fallback, result = follow(mission, NO_TIME), follow(mission)
    assert result.trajectory.cost <= fallback.trajectory.cost * (1 + 1e-3)


@pytest.mark.parametrize(("continuity", "excess"), [(1, 0.003), (2, 0.01)])
def test_a_ring_of_points_is_flown_as_the_circle_that_the_acceleration_allows(continuity, excess):
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    ring = [Point(point) for point in 4 * np.c_[np.cos(angles), np.sin(angles)]]
    mission = Mission(ring, weights=TIME_ONLY, limits=Limits(9), continuity=continuity)
    assert follow(mission).trajectory.duration == pytest.approx(2 * np.pi * 4 / 2, rel=excess)


def test_visit_points_move_to_where_the_curve_wants_them():
    # Thrown at (1, 1) and pulled straight down, the robot falls through the wall at y = 0.5.
    wall = Hull([[1, -5], [1, 5]])
    ends = State([0, 0], [1, 1]), State([2, 0], [1, -1])
    result = follow(Mission([wall], *ends, weights=TIME_ONLY, limits=Limits(9)))
    assert result.trajectory.duration == pytest.approx(2, rel=0.003)
    assert result.trajectory(result.trajectory.visit_times[0])[1] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("continuity", [1, 2])
@pytest.mark.parametrize("origin", [0, 5.3e6])
def test_corners_are_swept_on_a_map_as_at_the_origin(continuity, origin):
    corners = origin + np.array([[0, 0], [5, 0], [5, 5], [0, 5]])
    mission = Mission([Box(corner, corner + 1) for corner in corners], continuity=continuity)
    trajectory = follow(mission).trajectory
    assert trajectory.cost < 33.5 < 36 <= follow(mission, NO_TIME).trajectory.cost
    assert speeds(trajectory).min() > 0.5


@pytest.mark.parametrize(
    "region",
    [
        lambda centre: Ball(centre + 1e4 * np.sign(centre) / np.sqrt(2), 1e4),
        lambda centre: Hull([centre, centre * [1e4, 1], centre * [1, 1e4]]),
    ],
)
def test_regions_far_larger_than_the_tour_are_swept_too(region):
    mission = Mission([region(np.array(c)) for c in [(2, 2), (-2, 2), (-2, -2), (2, -2)]])
    assert follow(mission).trajectory.cost < 33.5


def test_boxes_of_many_dimensions_are_swept():
    corners = np.random.default_rng(0).uniform(0, 4, (4, 24))
    mission = Mission([Box(corner, corner + 1) for corner in corners])
    assert follow(mission).trajectory.cost < follow(mission, NO_TIME).trajectory.cost - 0.5


@pytest.mark.parametrize("weights", [Weights(), LENGTH_ONLY])
@pytest.mark.parametrize("continuity", [1, 2])
def test_a_start_at_full_speed_rolls_on_through_a_region_too_near_to_stop_in(weights, continuity):
    regions = [Ball([0.2, 0], 0.05), Point([10, 0])]
    mission = Mission(regions, State([0, 0], [1, 0]), None, False, weights, continuity=continuity)
    trajectory = follow(mission).trajectory
    assert trajectory.length == pytest.approx(10, rel=1e-4)
    assert trajectory.duration == pytest.approx(10.5, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_replanning_just_before_a_visit_carries_on_as_planned(seed):
    home = State([0, 0])
    mission = replace(
        generate_mission(6, seed=seed), start=home, weights=Weights(), limits=Limits(2)
    )
    first = plan(mission)
    now = first.trajectory.visit_times[2] - 0.3
    ahead = [name for name, time in zip(first.order, first.trajectory.visit_times) if time > now]
    regions = [mission.regions[mission.ids.index(name)] for name in ahead]
    robot = State(first.trajectory(now), first.trajectory(now, 1))
    _, rest = first.trajectory.split(now)
    again = follow(Mission(regions, robot, home, limits=mission.limits))
    assert again.trajectory.cost < 1.01 * (rest.length + rest.duration)


def test_a_start_that_faces_away_brakes_no_further_than_it_must():
    mission = Mission([Ball([5, 0], 1)], State([0, 0], [-1, 0]), weights=LENGTH_ONLY)
    assert follow(mission).trajectory.length == pytest.approx(9, rel=1e-3)


@pytest.mark.parametrize("budget", [NO_TIME, ALL_THE_TIME])
@pytest.mark.parametrize("continuity", [1, 2])
def test_a_start_over_the_limit_brakes_into_it_and_says_so(budget, continuity):
    regions = [Point([0, 0]), Ball([3, 2], 1)]
    result = follow(Mission(regions, State([0, 0], [1.05, 0]), continuity=continuity), budget)
    assert "1.05 times the speed limit" in result.notes[-1]
    assert np.linalg.norm(result.trajectory(0.051, 1)) <= 1 + 1e-6
    assert result.trajectory.visit_times[0] == 0


def test_a_start_that_faces_the_last_region_reverses_the_order():
    regions = [Point([6, 0]), Point([6, 6]), Point([0, 6])]
    result = plan(Mission(regions, State([0, 0], [0, 1])))
    assert result.order == ("2", "1", "0")
    assert result.length == pytest.approx(24)


def test_a_dearer_order_is_taken_if_it_is_quicker_and_the_status_says_so():
    # The shortest path turns back for the near point; at speed it is better left for last.
    regions = [Point([-1, 0]), Point([3, 0])]
    start, limits = State([0, 0], [2.4, 0]), Limits(2.5)
    mission = Mission(regions, start, None, False, TIME_ONLY, limits)
    result, straight = plan(mission), plan(mission, trajectory=False)
    assert faults(mission, result) == []
    assert (straight.order, straight.status) == (("0", "1"), "optimal")
    assert (result.order, result.status) == (("1", "0"), "feasible")
    assert result.gap == pytest.approx(1 - 5 / 7, abs=1e-3)
    for kept in (replace(mission, weights=LENGTH_ONLY), replace(mission, continuity=0)):
        assert plan(kept).order == ("0", "1")


def test_regions_that_share_a_point_cause_no_stop():
    corners = [[0, 0], [5, 0], [5, 5], [0, 5]]
    mission = Mission([Point(corner) for corner in corners for _ in range(3)])
    trajectory = follow(mission).trajectory
    assert len(trajectory.segments) == 12
    assert speeds(trajectory).min() > 0.5


@pytest.mark.parametrize("closed", [False, True])
def test_a_long_chain_is_smoothed_across_its_windows(closed):
    mission = zigzag(250, return_to_start=closed)
    trajectory = follow(mission).trajectory
    passing = np.linalg.norm(trajectory(trajectory.visit_times[1:-1], 1), axis=1)
    assert passing.min() > 0.9


def test_a_cancel_at_any_moment_leaves_a_valid_trajectory_and_later_is_better():
    mission = zigzag(8, start=State([-2, 0], [0, 1]), weights=TIME_ONLY, limits=Limits(3))
    costs = []
    for checks in (0, 1, 2, 4, 8, 16, 32, 64, 128, 10**6):
        asked = count()
        cancel = SimpleNamespace(is_set=lambda asked=asked, checks=checks: next(asked) >= checks)
        costs.append(follow(mission, Budget(inf, cancel)).trajectory.cost)
    assert costs[0] == max(costs) > 1.2 * costs[-2]
    assert costs[-1] == min(costs)


@pytest.mark.parametrize("damage", ["states", "mixes"])
def test_a_solver_that_goes_wrong_leaves_the_stop_and_go(monkeypatch, damage):
    def faulty_step(solver):
        getattr(solver.iterate, damage)[1] -= 7
        return 0.0, 0.0

    monkeypatch.setattr(smoother, "newton_step", faulty_step)
    mission = zigzag(2)
    result = follow(mission)
    assert result.trajectory.cost == follow(mission, NO_TIME).trajectory.cost
    assert "(stop-and-go): smoothing found nothing better" in result.notes[0]


def test_stop_and_go_is_noted_only_where_it_is_a_fall_back():
    assert "(stop-and-go): there was no time" in follow(zigzag(3), NO_TIME).notes[0]
    cancelled = Budget(inf, SimpleNamespace(is_set=lambda: True))
    assert "cancelled" in follow(zigzag(3), cancelled).notes[0]
    assert follow(zigzag(3)).notes == follow(zigzag(3, weights=LENGTH_ONLY), NO_TIME).notes == ()
    assert follow(Mission([Point([5, 0])], State([0, 0]))).notes == ()


def test_the_result_can_be_repeated():
    mission = replace(generate_mission(8), weights=TIME_ONLY, limits=Limits(3))
    first, second = (plan(mission, time_limit=60).trajectory.spline for _ in range(2))
    assert np.array_equal(first.control_points, second.control_points)


def test_no_motion_is_one_constant_segment():
    trajectory = follow(Mission([Ball([0, 0], 1), Ball([1, 0], 1)])).trajectory
    assert (len(trajectory.segments), trajectory.length, trajectory.gap) == (1, 0, 0)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"limits": Limits(0.9)}, "the velocity reaches"),
        ({"limits": Limits(max_acceleration=0.9)}, "the acceleration reaches"),
        ({"continuity": 2}, "acceleration is not continuous"),
        ({"start": State([-2, 0], [0, 1])}, "an end has the velocity"),
        ({"start": State([-2, 1])}, "does not begin"),
        ({"regions": [Ball([0, 0], 0.4), Ball([3, 2], 0.3)]}, "at their visit times"),
    ],
)
def test_the_judge_of_these_tests_sees_faults(change, words):
    mission = zigzag(2, start=State([-2, 0]))
    assert words in " ".join(faults(replace(mission, **change), follow(mission)))
