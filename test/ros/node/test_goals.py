"""What a goal can ask for, and what comes back."""

import signal
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point as PointMessage
from ros.rig import ROOT, WORKER, Code, Goal, disks, endless_goal, quick_goal, xy
from support.validity import faults

from tsp_gcs_planner import Ball, Box, Ellipsoid, Limits, Mission, Point, State, load_mission, plan
from tsp_gcs_planner.methods import METHODS
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.options import EDGE_COSTS
from tsp_gcs_planner.msg import Endpoint, TargetRegion, TargetRegionArray
from tsp_gcs_planner.ros.client import goal_message, result_from_message

NAN = float("nan")
EVERY_KEY = Mission(
    [Point([3, 1]), Ellipsoid([6, 5], [2, 0.5], [[0.6, -0.8], [0.8, 0.6]]), Box([0, 4], [1, 6])],
    start=State([0, 0], [0.2, 0]),
    end=State([9, 0], [0, -0.1]),
    limits=Limits(1.5, [1.2, 0.8], ([[1, 1]], [0.7]), max_acceleration=0.4),
    continuity=2,
)


def points(*corners):
    return [PointMessage(x=float(x), y=float(y)) for x, y in corners]


def goal_of(*regions, dimension=2):
    targets = TargetRegionArray(dimension=dimension, regions=list(regions))
    return Goal(targets=targets, start_mode=Goal.ANYWHERE)


@pytest.mark.parametrize("name", ["warehouse", "drone_inspection", "arm", None])
def test_the_node_plans_what_the_library_does(rig, name):
    mission = load_mission(ROOT / "examples" / f"{name}.yaml") if name else EVERY_KEY
    sent = rig.send(goal_message(mission, gap=0.02))
    result = result_from_message(rig.result(sent))
    assert sent.status == GoalStatus.STATUS_SUCCEEDED
    assert faults(mission, result) == []
    assert result.lower_bound <= plan(mission, gap=0.02, trajectory=False).cost * (1 + 1e-9)


def test_the_default_shape_reads_points(rig):
    left = TargetRegion(points=points((0, 0), (1, 0), (0, 1)))
    tour = rig.plan(goal_of(left, TargetRegion(points=points((4, 0), (5, 0), (5, 1))))).tour
    assert (tour.order, tour.header.frame_id, tour.status) == (["0", "1"], "map", "optimal")
    assert (tour.length, tour.cost) == pytest.approx((6, 12), rel=1e-4)


def test_defaults_take_the_parameters_and_zeros_do_not(rig):
    rig.set(length_weight=3, time_weight=2.0, max_speed=4.0, continuity=2, return_to_start=False)
    goal = goal_of(TargetRegion(points=points((0, 0))), TargetRegion(points=points((8, 0))))
    result = rig.plan(goal)
    assert (result.tour.cost, result.trajectory.continuity) == (pytest.approx(28), 2)
    goal.length_weight, goal.continuity, goal.return_to_start = 0.0, 0, 1
    result = rig.plan(goal)
    assert (result.tour.cost, result.trajectory.continuity) == (pytest.approx(8), 0)
    rig.set(return_to_start=True)
    goal.return_to_start, goal.end = -1, Endpoint(position=[10.0, 0.0])
    assert rig.plan(goal).tour.length == pytest.approx(10)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"auto"}))
def test_every_method_runs_from_a_goal(rig, method):
    mission = generate_mission(4)
    result = rig.plan(goal_message(mission, method=method, solver="scip"))
    assert result.tour.method == method
    assert faults(mission, result_from_message(result)) == []


@pytest.mark.parametrize("edge_costs", EDGE_COSTS)
def test_method_and_edge_costs_come_from_the_parameters(rig, edge_costs):
    mission = generate_mission(9, seed=3, side=4)
    rig.set(method="greedy", edge_costs=edge_costs, continuity=0)
    result = result_from_message(rig.plan(goal_message(mission, continuity=-1)))
    expected = plan(mission, method="greedy", edge_costs=edge_costs, trajectory=False)
    assert (result.method, result.order) == ("greedy", expected.order)
    assert result.bounded_cost == pytest.approx(expected.bounded_cost)


def test_the_result_names_the_solver(rig):
    rig.set(method="tsp_micp", solver="scip")
    assert "scip" in rig.plan(quick_goal()).tour.solver.lower()


def test_feedback_has_both_bounds(rig):
    sent = rig.send(endless_goal(time_limit=2.0))
    tour = rig.result(sent).tour
    feedback = [each for each in sent.feedback if each.order]
    assert tour.stop_reason == "time_limit"
    assert len(feedback) <= 2 + feedback[-1].elapsed / 0.05
    assert all(a.lower_bound <= b.lower_bound <= b.upper_bound for a, b in pairwise(feedback))
    assert sorted(feedback[0].order) == sorted(tour.order)
    assert feedback[0].phase


def test_feedback_goes_on_while_the_solver_has_no_news(rig):
    rig.signal_child(WORKER, signal.SIGSTOP)
    sent = rig.send(quick_goal(time_limit=600.0))
    rig.until(lambda: len(sent.feedback) >= 3)
    rig.signal_child(WORKER, signal.SIGCONT)
    assert rig.result(sent).error_code == 0


@pytest.mark.parametrize(
    ("ends", "count"),
    [
        ({"start": State([0, 0])}, 4),
        ({"start": State([0, 0]), "return_to_start": False}, 3),
        ({"end": State([0, 9]), "return_to_start": None}, 3),
        ({"return_to_start": False}, 2),
        ({}, 3),
    ],
)
def test_the_legs_are_the_path_cut_at_the_visits(rig, ends, count):
    result = rig.plan(goal_message(replace(disks("a", "b", "c"), **ends)))
    path = [xy(each) for each in result.path.poses]
    visits = [xy(each) for each in result.visit_poses]
    curve = result_from_message(result).trajectory
    assert np.array(visits) == pytest.approx(curve(curve.visit_times), abs=1e-9)
    assert len(result.legs) == count
    assert path[:1] + [xy(each) for leg in result.legs for each in leg.poses[1:]] == path
    for before, after in pairwise(result.legs):
        assert xy(before.poses[-1]) == xy(after.poses[0])
        assert xy(after.poses[0]) in visits
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).max() <= 0.11
    assert {each.header.frame_id for each in [*result.legs, *result.path.poses]} == {"map"}


def test_a_mission_with_no_motion_has_a_path(rig):
    result = rig.plan(goal_message(Mission([Ball([0, 0], 1)], start=State([0.5, 0]))))
    assert [xy(each) for each in result.visit_poses] == [[0.5, 0]]
    assert [xy(leg.poses[-1]) for leg in result.legs] == [[0.5, 0]] * 2


def test_the_safety_margin_keeps_visits_inside_and_names_small_regions(rig):
    mission = Mission([Ball([5, 0], 1, id="big"), Ball([0, 5], 0.2, id="small")], State([0, 0]))
    tour = rig.plan(goal_message(mission, safety_margin=0.3)).tour
    visits = dict(zip(tour.order, np.reshape(tour.points, (-1, 2))))
    assert np.linalg.norm(visits["big"] - [5, 0]) <= 0.7 + 1e-6
    assert visits["small"] == pytest.approx([0, 5])
    assert tour.visited_at_center == ["small"]
    assert any("'small'" in note for note in tour.notes)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"points": points((0, NAN))}, "NaN"),
        ({}, "empty"),
        ({"shape": 1, "points": points((0, 0), (4, 0), (0, 4), (4, 4))}, "crosses itself"),
        ({"shape": 2, "a": [1.0, 0.0], "b": [1.0]}, "unbounded"),
        ({"shape": 2, "a": [1.0, 0.0, 0.0, 1.0, -1.0, -1.0], "b": [0.0, 0.0, -1.0]}, "empty"),
        ({"shape": 2, "a": [1.0, 0.0, 1.0], "b": [1.0]}, "multiple of dimension"),
        ({"shape": 4, "center": [0.0, 0.0, 0.0]}, "dimension is 2"),
        ({"shape": 4, "center": [0.0, 0.0], "radius": -1.0}, "negative"),
        ({"points": points((0, 0)), "radius": 1.0}, "radius is set, but shape is HULL"),
        ({"shape": 6, "points": points((0, 0), (1, 1))}, "one point"),
        ({"shape": 7, "points": points((0, 0), (4, 0), (0, 4))}, "dimension 3"),
        ({"shape": 77}, "unknown shape"),
    ],
)
def test_a_bad_region_is_named_with_the_cause(rig, fields, cause):
    sent = rig.send(goal_of(TargetRegion(points=points((0, 0))), TargetRegion(id="x", **fields)))
    result = rig.result(sent)
    assert (sent.status, result.error_code) == (GoalStatus.STATUS_ABORTED, Code.INVALID_REGION)
    assert "'x'" in result.error_msg
    assert cause in result.error_msg


@pytest.mark.parametrize(
    ("fields", "code", "cause"),
    [
        ({"method": "magic"}, Code.INVALID_OPTION, "magic"),
        ({"time_limit": -1}, Code.INVALID_OPTION, "time_limit"),
        ({"gap": NAN}, Code.INVALID_OPTION, "gap"),
        ({"safety_margin": -0.5}, Code.INVALID_OPTION, "safety_margin"),
        ({"return_to_start": 2}, Code.INVALID_OPTION, "return_to_start"),
        ({"length_weight": 0, "time_weight": 0}, Code.INVALID_MISSION, "both zero"),
        ({"max_speed": -1}, Code.INVALID_MISSION, "max_speed"),
        ({"velocity_set_a": [1.0, 0.0]}, Code.INVALID_MISSION, "velocity_set_b"),
        ({"start_mode": Goal.FROM_GOAL}, Code.INVALID_MISSION, "no position"),
        ({"start_mode": 9}, Code.INVALID_MISSION, "start_mode"),
        ({"start": Endpoint(position=[0.0, 0.0])}, Code.INVALID_MISSION, "not FROM_GOAL"),
        ({"end": Endpoint(position=[0.0, NAN])}, Code.INVALID_MISSION, "end.position"),
        ({"end": Endpoint(position=[0.0])}, Code.INVALID_MISSION, "dimension"),
        ({"frame_id": "nowhere"}, Code.TF_ERROR, "'map' to 'nowhere'"),
        ({"end": Endpoint(frame_id="nowhere", position=[0.0, 0.0])}, Code.TF_ERROR, "the end"),
    ],
)
def test_a_bad_goal_gets_its_code_and_the_cause(rig, fields, code, cause):
    result = rig.outcome(quick_goal(**fields))
    assert result.error_code == code
    assert cause in result.error_msg


def test_too_many_regions_are_refused_by_the_node_and_by_a_method(rig):
    assert rig.outcome(endless_goal(method="agcs_micp")).error_code == Code.TOO_LARGE
    rig.set(max_regions=2)
    result = rig.outcome(quick_goal())
    assert result.error_code == Code.TOO_LARGE
    assert "too many regions: 3" in result.error_msg
