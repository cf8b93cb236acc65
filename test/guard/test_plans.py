"""A fault for each check is planted in a valid plan. The tests' own checker must see it too."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from support.validity import faults

from tsp_gcs_planner import (
    Ball,
    Box,
    Limits,
    Mission,
    Point,
    Result,
    State,
    Trajectory,
    Vehicle,
    Weights,
)
from tsp_gcs_planner.guard.faults import PlannerFault
from tsp_gcs_planner.guard.plans import Plan, first_valid, valid_bound, valid_own_bound
from tsp_gcs_planner.model.errors import SolverFailure
from tsp_gcs_planner.model.headings import Headings
from tsp_gcs_planner.model.result import Tour, relative_gap
from tsp_gcs_planner.model.spline import Spline

A = Ball([4, 1], 1, id="a", dwell=2, yaw=0.0)
B = Point([4, 3], id="b", after=["a"], look_at=[4, 9])
LIMITS = Limits(max_speed=2.1, max_acceleration=2.0, max_jerk=4.0, max_yaw_rate=0.5)
MISSION = Mission(
    [A, B], start=State([0, 0]), return_to_start=False, limits=LIMITS, weights=Weights(1, 0)
)
TOUR = Tour.through(MISSION, np.array([0, 1]), np.array([[4.0, 0], [4, 3]]))
# Three moves from rest to rest, of which the second is the dwell.
POINTS = np.array([[0.0, 0], [4, 0], [4, 0], [4, 3]]).repeat([3, 6, 6, 3], axis=0).reshape(3, 6, 2)


def trajectory_of(points=POINTS, durations=(4, 2, 4), visit_times=(4, 10)):
    spline = Spline(points, np.array(durations, float))
    return Trajectory(spline, visit_times, spline.length, spline.length, 0.0, 0.0)


def moved(by, *places):
    points = POINTS.copy()
    for place in places:
        points[place] += by
    return trajectory_of(points)


def planted(tour=TOUR, trajectory=None, bound=7.0, **changes):
    return replace(MISSION, **changes), Plan(tour, trajectory or trajectory_of()), bound


def limited(**changes):
    return planted(limits=replace(LIMITS, **changes))


def bent(*waypoints):
    return planted(Tour.along(MISSION, TOUR.order, np.array(waypoints, float), TOUR.visit_indices))


BULGE = moved([0, -0.1], (0, 2), (0, 3))
FAULTS = [
    ("each region once", planted(replace(TOUR, order=np.array([0, 0])))),
    ("rule on the order", planted(regions=[replace(A, after=["b"]), replace(B, after=[])])),
    ("one waypoint after another", planted(replace(TOUR, visit_indices=np.array([2, 1])))),
    ("not finite", bent([0, 0], [4, np.nan], [4, 3])),
    ("not that of its legs", planted(replace(TOUR, cost=6.9), bound=0.0)),
    ("not that of its legs", planted(replace(TOUR, length=7.1))),
    ("tour misses 'a'", bent([0, 0], [4, -0.001], [4, 3])),
    ("tour does not begin", bent([0.1, 0], [4, 0], [4, 3])),
    ("tour does not begin", planted(return_to_start=True)),
    ("tour leaves the free", planted(obstacles=[Box([1, 0.2], [2, 1])], clearance=0.3)),
    ("tour leaves the free", planted(keep_in=[Box([-1, -1], [1, 1]), Box([2, -1], [5, 4])])),
    ("above the cost 7 of", planted(bound=7.001)),
    ("one visit time", planted(trajectory=trajectory_of(visit_times=[4]))),
    ("out of order", planted(trajectory=trajectory_of(visit_times=[4, 5]))),
    ("trajectory misses 'b'", planted(trajectory=trajectory_of(visit_times=[4, 9]))),
    ("has a break", planted(trajectory=moved([0, 0.01], (2, slice(3))))),
    ("trajectory does not begin", planted(trajectory=moved([0, 0.01], (0, slice(3))))),
    ("moves during a dwell", planted(regions=[replace(A, dwell=2.5), B])),
    ("ends before its last", planted(regions=[A, replace(B, dwell=1)])),
    (
        "turns during a dwell",
        planted(trajectory=replace(trajectory_of(), headings=Headings([4, 10], [0, np.pi / 2]))),
    ),
    ("limit on velocity", limited(max_speed=1.87)),
    ("limit on velocity", limited(max_velocity=[3, 1.4])),
    ("jump in velocity", planted(trajectory=moved([0.01, 0], (2, 1)))),
    ("wrong velocity at an end", planted(start=State([0, 0], [0.1, 0]))),
    ("wrong velocity at an end", planted(end=State(velocity=[0, 0.1]))),
    (
        "not at rest",
        planted(
            trajectory=trajectory_of(visit_times=[7, 10]),
            regions=[replace(A, dwell=0, yaw=None), B],
        ),
    ),
    ("limit on acceleration", limited(max_acceleration=1.4)),
    ("limit on acceleration", limited(max_acceleration=[2, 1])),
    ("jump in acceleration", planted(trajectory=moved([0.01, 0], (2, 2)))),
    ("limit on jerk", limited(max_jerk=3.7)),
    ("limit on jerk", limited(max_jerk=[4, 2.7])),
    ("no time to turn", limited(max_yaw_rate=0.39)),
    ("no time to turn", planted(start=State([0, 0], yaw=3))),
    ("no time to turn", planted(end=State(yaw=0))),
    (
        "trajectory leaves the free",
        planted(
            trajectory=BULGE,
            obstacles=[Box([1, -1], [3, -0.03])],
            limits=Limits(9, max_acceleration=9),
            continuity=1,
        ),
    ),
    ("not its own", planted(trajectory=replace(trajectory_of(), cost=7.5))),
]


def checked(mission, plans, bound, notes):
    plan = first_valid(mission, 0.0, plans, notes)
    return plan, valid_bound(mission, plan, bound, notes)


def judged(mission, plan, bound):
    tour = plan.tour
    figures = tour.length, tour.cost, bound, relative_gap(tour.cost, bound), 0.0
    result = Result("", "", "", mission.ids_of(tour.order), tour.points, *figures, plan.trajectory)
    return faults(
        mission, replace(result, waypoints=tour.waypoints, visit_indices=tour.visit_indices)
    )


@pytest.mark.parametrize(
    "case",
    [
        planted(),
        limited(max_speed=1.876, max_acceleration=[1.45, 1.09], max_yaw_rate=0.393),
        planted(obstacles=[Box([1, 0.2], [2, 1])], clearance=0.19),
    ],
)
def test_a_valid_plan_passes_even_if_its_control_points_are_past_a_limit(case):
    mission, plan, bound = case
    assert checked(mission, [plan], bound, []) == (plan, bound)
    assert judged(*case) == []


@pytest.mark.parametrize(("words", "case"), FAULTS, ids=[words for words, _ in FAULTS])
def test_each_check_can_fail(words, case):
    mission, plan, bound = case
    with pytest.raises(PlannerFault, match=words):
        checked(mission, [plan], bound, [])
    assert judged(*case)


@pytest.mark.parametrize("kink", [0.0, 0.03])
def test_a_car_has_no_kink_even_within_the_error_of_its_headings(kink):
    corners = np.array([[0, 0], [1, 0], [1 + np.cos(kink), np.sin(kink)]])
    keys = {"continuity": 0, "return_to_start": False, "vehicle": Vehicle("car", 10)}
    mission = Mission([Point(corners[2])], State(corners[0]), **keys)
    legs = Spline(np.stack([corners[:-1], corners[1:]], axis=1), np.ones(2))
    headings = Headings(legs.knot_times, np.full(3, kink / 2), is_steered=True)
    curve = Trajectory(legs, [2.0], 2.0, 4.0, 0.0, 0.0, headings)
    plans = [Plan(Tour.through(mission, np.zeros(1, np.int64), corners[2:]), curve)]
    with pytest.raises(PlannerFault, match="has a kink") if kink else nullcontext():
        first_valid(mission, 0.0, plans, [])


def test_a_bound_on_trajectories_above_a_valid_one_is_noticed_and_dropped(monkeypatch):
    plan, notes = Plan(TOUR, trajectory_of()), []
    cost = plan.trajectory.cost
    assert valid_own_bound(MISSION, plan, cost, 1.0, notes) == cost
    with pytest.raises(PlannerFault, match="bound on trajectories"):
        valid_own_bound(MISSION, plan, 1.001 * cost, 1.0, notes)
    monkeypatch.delenv("TSP_GCS_STRICT")
    assert valid_own_bound(MISSION, plan, 1.001 * cost, 1.0, notes) == 1.0
    assert "the bound on tours is used" in notes[0]


def test_a_bound_above_the_trajectory_is_noticed():
    longer = Tour.through(MISSION, TOUR.order, np.array([[4.9, 0.9], [4, 3]]))
    assert longer.cost > 7.2
    with pytest.raises(PlannerFault, match="above the cost of a valid trajectory"):
        checked(MISSION, [Plan(longer, trajectory_of())], 7.2, [])


def test_on_a_robot_the_next_plan_is_taken_and_a_false_bound_dropped(monkeypatch, caplog):
    monkeypatch.delenv("TSP_GCS_STRICT")
    bad, notes = Plan(TOUR, trajectory_of(durations=(1, 2, 7), visit_times=(1, 10))), []
    plan, bound = checked(MISSION, [bad, Plan(TOUR, trajectory_of())], 10.5, notes)
    assert (plan.trajectory.visit_times[0], bound) == (4, 0)
    assert "limit on velocity" in notes[0] and "the bound is dropped" in notes[1]
    assert all(note in caplog.text for note in notes)
    with pytest.raises(SolverFailure, match="limit on velocity"):
        checked(MISSION, [bad], 0.0, notes)
