from dataclasses import replace
from itertools import permutations
from math import pi
from threading import Event

import numpy as np
import pytest
from support.validity import faults
from support.vehicles import UTM, driven_mission

from tsp_gcs_planner import (
    Ball,
    Box,
    Cancelled,
    Limits,
    Mission,
    NoRoomToBrake,
    NoRoomToTurn,
    Point,
    State,
    Vehicle,
    Weights,
    plan,
)

CAR, REVERSING_CAR = Vehicle("car", 1.0), Vehicle("car", 1.0, reverse=True)
DIFFERENTIAL = Vehicle("differential")
# These have moving ends, steep climbs, or short turns far from the origin.
HARD_SEEDS = (76, 163, 204, 296, 476, 703, 445, 801, 897, 1118, 1333, 1509, 1515, 1875, 2521)


def driven(mission, **options):
    result = plan(mission, **options)
    assert faults(mission, result) == []
    return result


def leg(goal, vehicle, start=(0, 0, 0), **changes):
    """From one pose to another, at the cost of its length."""
    usual = {"return_to_start": False, "weights": Weights(1, 0), "vehicle": vehicle}
    regions = [Point(goal[:2], id="goal", yaw=goal[2])]
    return Mission(regions, State(start[:2], yaw=start[2]), **usual | changes)


@pytest.mark.parametrize("seed", [*range(30), *HARD_SEEDS])
def test_mixed_missions_are_valid(seed):
    driven(driven_mission(seed), time_limit=0.3)


@pytest.mark.parametrize(
    ("vehicle", "length", "reverses"),
    [(CAR, 3 + 2 * pi, False), (REVERSING_CAR, 3, True), (DIFFERENTIAL, 3, False)],
)
def test_a_goal_behind_the_robot(vehicle, length, reverses):
    trajectory = driven(leg((-3, 0, 0), vehicle)).trajectory
    assert trajectory.length == pytest.approx(length, rel=2e-3)
    assert (trajectory.gears < 0).any() == reverses


def test_turning_on_the_spot_takes_its_time():
    limits = Limits(max_yaw_rate=0.5)
    trajectory = driven(leg((0, 0, 2), DIFFERENTIAL, limits=limits)).trajectory
    assert (trajectory.duration, trajectory.length) == pytest.approx((4, 0), abs=1e-6)


def test_a_differential_drive_rounds_a_corner_if_that_is_quicker():
    regions, limits = [Point([5, 0]), Point([5, 5])], Limits(max_yaw_rate=1)
    changes = {"regions": regions, "limits": limits, "weights": Weights(0, 1)}
    mission = replace(leg((0, 0, 0), DIFFERENTIAL), **changes)
    on_the_spot = 6 + pi / 2 + 6
    assert driven(mission, time_limit=1e-9).trajectory.duration == pytest.approx(on_the_spot, 1e-3)
    assert driven(mission).trajectory.duration < 11.6


def test_a_free_cycle_through_a_ring_is_its_circle():
    angles = np.arange(6) * pi / 3
    points = [*map(Point, 1.001 * np.c_[np.cos(angles), np.sin(angles)])]
    trajectory = driven(Mission(points, weights=Weights(1, 0), vehicle=CAR)).trajectory
    assert trajectory.length == pytest.approx(2 * pi, rel=5e-3)


def test_an_aeroplane_circles_a_lone_point():
    limits = Limits(20, max_acceleration=9, min_speed=12)
    mission = Mission([Point([0, 0])], limits=limits, vehicle=Vehicle("car", 50))
    assert driven(mission).trajectory.length == pytest.approx(2 * pi * 50, rel=5e-3)


@pytest.mark.parametrize("vehicle", [CAR, DIFFERENTIAL])
def test_a_lone_region_needs_no_motion(vehicle):
    mission = Mission([Ball([1, 2], 1)], return_to_start=False, vehicle=vehicle)
    assert driven(mission).trajectory.length == 0


def test_an_aeroplane_circles_to_climb():
    limits = Limits(max_velocity=[20, 20, 2], max_acceleration=9, min_speed=12)
    start, regions = State([0, 0, 0]), [Point([100, 0, 150])]
    mission = Mission(
        regions, start, return_to_start=False, limits=limits, vehicle=Vehicle("car", 40)
    )
    assert 150 / 2 <= driven(mission).trajectory.duration < 2 * 150 / 2


def test_the_order_is_chosen_for_the_turns():
    # Rows that are closer than a turn is wide are best not driven one after another.
    points = [Point([x, y]) for x in (0, 6) for y in (0, 1)]
    mission = Mission(
        points, State([-3, 0], yaw=0), weights=Weights(1, 0), vehicle=Vehicle("car", 2)
    )
    lengths = [
        driven(replace(mission, regions=order, order="given"), time_limit=0.1).trajectory.length
        for order in permutations(mission.regions)
    ]
    assert driven(mission).trajectory.length <= 1.005 * min(lengths)
    assert min(lengths) < 0.8 * np.median(lengths)


def test_a_visit_leaves_the_point_of_the_tour():
    # The tour touches the box at its nearest corner, which lies beside the car.
    mission = replace(leg((0, 0, 0), Vehicle("car", 5)), regions=[Box([0, 1], [20, 3])])
    result = driven(mission)
    assert result.length == pytest.approx(1)
    assert result.trajectory.length == pytest.approx(5 * np.arccos(4 / 5), rel=5e-3)


def test_a_car_takes_the_side_that_it_faces():
    wall = Box([1.5, -19], [2, 20])
    result = driven(leg((4, 0, -pi / 2), CAR, (0, 0, pi / 2), obstacles=[wall]))
    path = result.trajectory.spline.control_points
    assert result.waypoints[:, 1].min() <= -19
    assert path[..., 1].min() > -1 and result.trajectory.length < 43


def test_a_car_goes_round_a_gap_that_it_cannot_pass():
    # The gap is a narrow zigzag, and the wall ends far away.
    wall = [Box([5, -40], [6, 0.5]), Box([6, -40], [7, -0.6]), Box([5, 0.6], [7, 30])]
    wall.append(Box([6.1, -0.5], [7, 0.6]))
    result = driven(leg((12, 0, 0), CAR, obstacles=wall))
    assert result.length < 14
    assert 60 < result.trajectory.length < 68


DEAD_END = [Box([5, 0.4], [12, 1]), Box([5, -1], [12, -0.4]), Box([11, -1], [12, 1])]


def with_dead_end(vehicle, **changes):
    regions = [Point([10, 0], id="bay"), Point([0, 8], id="yard")]
    return Mission(regions, State([0, 0]), obstacles=DEAD_END, vehicle=vehicle, **changes)


def test_a_dead_end_is_named_with_the_radius():
    with pytest.raises(NoRoomToTurn, match="region 'bay' with a turning radius of 1") as error:
        plan(with_dead_end(CAR), time_limit=0.5)
    assert list(error.value.ids) == ["bay"]


def test_a_dead_end_is_left_backwards_or_skipped_or_saved_for_last():
    assert (driven(with_dead_end(REVERSING_CAR), time_limit=0.5).trajectory.gears < 0).any()
    assert driven(with_dead_end(CAR, skip_unreachable=True), time_limit=0.5).skipped == ("bay",)
    assert driven(with_dead_end(CAR, return_to_start=False), time_limit=0.5).order[-1] == "bay"


def test_a_cancel_ends_the_search_for_a_way_out():
    cancel = Event()

    def on_progress(progress):
        if progress.phase == "smoothing":
            cancel.set()

    with pytest.raises(Cancelled):
        plan(with_dead_end(CAR), time_limit=60, progress=on_progress, cancel=cancel)


def test_a_moving_start_swerves_or_is_refused():
    limits = Limits(2, max_acceleration=1)
    mission = leg((-5, 0, pi), DIFFERENTIAL, limits=limits)
    mission = replace(mission, start=State([0, 0], [2, 0]))
    driven(replace(mission, obstacles=[Box([1.8, -0.05], [2, 0.05])]))
    with pytest.raises(NoRoomToBrake, match="too fast"):
        plan(replace(mission, obstacles=[Box([1, -9], [2, 9])]), time_limit=0.1)


@pytest.mark.parametrize("vehicle", [CAR, REVERSING_CAR, DIFFERENTIAL])
@pytest.mark.parametrize("continuity", [1, 2])
def test_far_from_the_origin_costs_about_the_same(vehicle, continuity):
    def cost(origin):
        regions = [Ball(origin + place, 0.5) for place in ([8, 1], [9, 9], [1, 7])]
        changes = {"limits": Limits(max_yaw_rate=1), "continuity": continuity, "vehicle": vehicle}
        return driven(Mission(regions, State(origin, yaw=0), **changes)).trajectory.cost

    assert cost(UTM[:2]) == pytest.approx(cost(np.zeros(2)), rel=0.03)


def test_a_moving_end_that_cannot_be_met_is_named_with_its_speed():
    limits, wall = Limits(2, min_speed=1), Box([-9, -1.5], [9, -1])
    ends = {"end": State([0, 0], [0, 2]), "return_to_start": False}
    mission = Mission([Point([5, 9])], limits=limits, obstacles=[wall], vehicle=CAR, **ends)
    with pytest.raises(NoRoomToTurn, match=r"into the end, \(0, 0\), at a speed of 2, with"):
        plan(mission, time_limit=0.1)


@pytest.mark.parametrize(
    ("start", "limits"),
    [
        (State([0, 0, 0], [0.1, 0, 0.9], yaw=0.015), Limits()),
        (State([0, 0, 0], [1.2, 0, 0.45]), Limits(max_velocity=[2, 2, 0.45], min_speed=1.2)),
        (State([0, 0, 0], yaw=0), Limits(max_velocity=[2, 2, 0.02], min_speed=1.4)),
        (State([0, 0], yaw=0), Limits(max_velocity=[1, 1], min_speed=1)),
    ],
)
def test_starts_and_limits_that_leave_little_choice(start, limits):
    goal = Point([9, 0, 1][: len(start.position)])
    driven(Mission([goal], start, limits=limits, vehicle=Vehicle("car", 8)), time_limit=0.5)


@pytest.mark.parametrize("vehicle", [Vehicle("car", 0.3), DIFFERENTIAL])
def test_a_replan_in_a_turn_meets_the_region_just_ahead(vehicle):
    regions = [Ball([3, 0], 0.3, id="a"), Ball([4, 3], 0.3, id="b")]
    usual = {"limits": Limits(max_yaw_rate=1), "vehicle": vehicle, "return_to_start": False}
    first = driven(Mission(regions, State([0, 0], yaw=0), **usual)).trajectory
    now = first.visit_times[0] - 0.2
    robot = State(first(now), first(now, 1), first.yaw(now))
    again = driven(Mission(regions, robot, **usual), warm_start=["a", "b"]).trajectory
    assert again.duration == pytest.approx(first.duration - now, rel=0.03)


@pytest.mark.parametrize("vehicle", [CAR, REVERSING_CAR, DIFFERENTIAL])
def test_very_many_regions_with_no_time(vehicle):
    points = [*map(Point, np.random.default_rng(0).uniform(0, 300, (600, 2)))]
    result = driven(Mission(points, weights=Weights(1, 0), vehicle=vehicle), time_limit=0.01)
    assert result.trajectory.length < 1.3 * result.length


def test_a_moving_end_is_blamed_and_not_the_start_at_rest():
    ends = {"start": State([3, 3]), "end": State([0, 0], [1, 0]), "return_to_start": False}
    mission = Mission(
        [Point([3, 0])], obstacles=[Box([-1, -9], [-0.1, 9])], vehicle=DIFFERENTIAL, **ends
    )
    with pytest.raises(NoRoomToBrake, match="the end is too fast"):
        plan(mission, time_limit=0.1)


def test_one_seed_gives_one_answer():
    mission = with_dead_end(REVERSING_CAR)
    one, other = (plan(mission, time_limit=60).trajectory.spline for _ in range(2))
    assert np.array_equal(one.control_points, other.control_points)
