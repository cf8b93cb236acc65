from dataclasses import replace

import numpy as np
import pytest
from trajectory.awkward_missions import among_rocks, with_work
from trajectory.following import ALL_THE_TIME, NO_TIME, follow, speeds

from tsp_gcs_planner import Box, Hull, Limits, Mission, Point, State, Weights, plan
from tsp_gcs_planner.model.errors import NoRoomToBrake
from tsp_gcs_planner.trajectory.timing import braking

EITHER_BUDGET = pytest.mark.parametrize("budget", [NO_TIME, ALL_THE_TIME])


def along(waypoints, budget=ALL_THE_TIME, velocity=None, **settings):
    """The trajectory to a point at the last of the waypoints."""
    start = State(waypoints[0], velocity)
    settings = {"weights": Weights(0, 1), "return_to_start": False, **settings}
    mission = Mission([Point(waypoints[-1])], start, **settings)
    return follow(mission, budget, waypoints, [len(waypoints) - 1]).trajectory


@pytest.mark.parametrize("seed", [0, 2, 3, 5, 12, 21, 22])
def test_tours_among_rocks_are_smoothed_and_stay_free(seed):
    mission = among_rocks(seed)
    mission = with_work(mission, seed) if seed % 3 == 2 else mission
    tour = plan(mission, trajectory=False, gap=0.05)
    listed = replace(mission, regions=[mission.regions[int(name)] for name in tour.order])
    halting, smooth = (
        follow(listed, budget, tour.waypoints, tour.visit_indices).trajectory
        for budget in (NO_TIME, ALL_THE_TIME)
    )
    assert smooth.cost < 0.95 * halting.cost


@pytest.mark.parametrize("continuity", [1, 2])
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_corner_is_swung_round_at_speed(continuity, dimension):
    waypoints = np.array([[0, -10, 0], [0, 0, 0], [10, 0, 0]])[:, :dimension]
    block = Box([0, -20, -20][:dimension], [20, 0, 20][:dimension])
    curve = along(waypoints, obstacles=[block], continuity=continuity)
    # Straight legs take 21 s. An arc through the corner adds 0.17 s to that, and a stop 1 s.
    assert curve.duration < 21.35
    assert speeds(curve)[50:-50].min() > 0.9


@pytest.mark.parametrize("angle", [0, 0.4])
@pytest.mark.parametrize("origin", [0, 5.3e6])
def test_a_passage_of_no_width_is_taken_at_speed(angle, origin):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    rooms = [Box([-9, -9], [0, 9]), Box([-1, -1e-8], [4, 1e-8]), Box([3, -9], [12, 9])]
    keep_in = [Hull(origin + room.vertices @ turn) for room in rooms]
    waypoints = origin + np.array([[-6, 4], [0, 0], [3, 0], [9, 4]]) @ turn
    assert speeds(along(waypoints, keep_in=keep_in))[50:-50].min() > 0.8


def test_a_dive_stays_above_the_floor():
    points = [Point(at) for at in ([5, 0, 8], [12, 0, 0.3], [35, 0, 0.3], [42, 0, 8])]
    free = Mission(points, State([0, 0, 15]), State([47, 0, 15]), limits=Limits(5))
    floored = replace(free, keep_in=[Box([-50, -50, 0.2], [90, 50, 40])])
    waypoints = free.corners(np.array([point.position for point in points]))
    dipping, curve = (
        follow(one, waypoints=waypoints, visits=[1, 2, 3, 4]) for one in (free, floored)
    )
    assert dipping.trajectory.sample_by_time(0.1).positions[:, 2].min() < 0
    assert curve.trajectory.cost < 1.05 * dipping.trajectory.cost


@EITHER_BUDGET
@pytest.mark.parametrize("continuity", [1, 2])
def test_a_start_brakes_before_a_wall_if_there_is_room(budget, continuity):
    settings = {
        "obstacles": [Box([2, -50], [3, 50])],
        "limits": Limits(3),
        "continuity": continuity,
    }
    curve = along([[0, 0], [-5, 0]], budget, [1.95, 0], **settings)
    assert 1.9 < curve.sample_by_time(0.01).positions[:, 0].max() <= 2
    with pytest.raises(NoRoomToBrake, match="the start is too fast"):
        along([[0, 0], [-5, 0]], budget, [2.05, 0], **settings)


@EITHER_BUDGET
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_start_that_cannot_stop_short_of_a_wall_swerves_along_it(budget, dimension):
    wall = Box([2, -50, -50][:dimension], [3, 50, 50][:dimension])
    waypoints, velocity = [[0] * dimension, [-5, 0, 0][:dimension]], [1.8, 1.8, 0][:dimension]
    curve = along(waypoints, budget, velocity, obstacles=[wall], limits=Limits(3))
    assert curve.sample_by_time(0.01).positions[:, 0].max() <= 2


@EITHER_BUDGET
def test_a_start_that_can_neither_stop_nor_swerve_follows_the_winding_tour(budget):
    # The lane shifts to the side just ahead, by more than its width and with no room to stop in.
    lane = [
        Box([-1, -0.1], [1, 0.1]),
        Hull([[1, -0.1], [1, 0.1], [4, 0.2], [4, 0.4]]),
        Box([4, 0.2], [30, 0.4]),
    ]
    waypoints = [[0, 0], [1, 0.1], [4, 0.2], [29, 0.3]]
    curve = along(waypoints, budget, [4, 0], keep_in=lane, limits=Limits(4))
    assert curve(0, 1) == pytest.approx([4, 0])


@EITHER_BUDGET
def test_a_moving_end_takes_its_run_up_where_there_is_room(budget):
    def arriving(speed):
        settings = {"obstacles": [Box([2, -50], [3, 50])], "limits": Limits(3)}
        return along([[-5, 0], [0, 0]], budget, end=State([0, 0], [-speed, 0]), **settings)

    assert arriving(1.9).sample_by_time(0.01).positions[:, 0].max() > 1.8
    with pytest.raises(NoRoomToBrake, match="the end is too fast"):
        arriving(2.1)


def test_swerves_that_hit_a_wall_are_ruled_out_without_being_built(monkeypatch):
    built, build = [], braking._through
    monkeypatch.setattr(braking, "_through", lambda *given: built.append(1) or build(*given))
    wall, limits = Box([1.2, -0.6, -4], [1.4, 3, 4]), Limits(3, max_jerk=12)
    with pytest.raises(NoRoomToBrake):
        along([[0, 0, 0], [-5, 0, 0]], NO_TIME, [2.4, 0, 0], obstacles=[wall], limits=limits)
    assert len(built) < 10
