"""Rounds with config/nav2.yaml: where they end, and what a replan puts back."""

import json
import re
import shlex

import numpy as np
import pytest
from nav_msgs.msg import Path
from ros.rig import ROOT, Code, fails_with, xy
from ros.rounds import (
    BESIDE_THE_DOCK,
    DOCK,
    ERROR,
    FIRST,
    NAV2,
    PALLET,
    SECOND,
    SHUTTER,
    THIRD,
    Round,
    ends_at,
    grid,
    targets,
)

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.cli.main import main
from tsp_gcs_planner.msg import Endpoint, Itinerary
from tsp_gcs_planner.ros.client import mission_goal, mission_targets_message
from tsp_gcs_planner.ros.convert.maps import map_message


def test_every_replan_of_a_round_trip_ends_at_the_dock(rig):
    trip = Round(rig)
    rig.set(replan=True)
    trip.visit("a", FIRST)
    path = trip.path_after(trip.show_map, grid(PALLET))
    assert (trip.tours[-1].order, ends_at(path, DOCK)) == (["b"], True)
    points = np.array([*map(xy, path.poses)])
    apart = np.linalg.norm(points - np.clip(points, PALLET[:2], PALLET[2:]), axis=1)
    assert (apart.min() >= 0.35 - 1e-6, points[:, 0].min() >= DOCK[0] - 1e-6) == (True, True)

    path = trip.path_after(trip.show_targets, targets(FIRST, SECOND, THIRD))
    assert (trip.tours[-1].order, ends_at(path, DOCK)) == (["b", "c"], True)
    trip.visit("b", SECOND)
    trip.reset_visited()
    path = trip.path_after(trip.show_targets, targets(FIRST))
    assert (trip.tours[-1].order, ends_at(path, DOCK)) == (["a"], True)

    # A box on the dock itself lies where the plan keeps no clearance, and still blocks it.
    trip.show_map(grid(PALLET, (-1, 2.9, -0.7, 3.1)))
    trip.status(ERROR, Code.BLOCKED_END)


def test_a_goal_may_end_at_a_dock_that_the_robot_came_from_and_at_no_other(rig):
    trip = Round(rig)
    trip.visit("a", FIRST)
    assert ends_at(rig.plan(PlanMission.Goal()).path, FIRST)
    as_surveyed = [DOCK[0] - 0.03, DOCK[1] + 0.05]
    result = rig.plan(PlanMission.Goal(end=Endpoint(position=as_surveyed)))
    assert (result.tour.order, ends_at(result.path, as_surveyed)) == (["b"], True)
    assert "end is within the clearance" in result.tour.notes[-1]
    elsewhere = PlanMission.Goal(end=Endpoint(position=BESIDE_THE_DOCK))
    assert rig.outcome(elsewhere).error_code == Code.BLOCKED_END


def test_noise_in_the_odometry_does_not_keep_a_robot_at_its_dock(rig):
    trip = Round(rig)
    trip.odometry.twist.twist.linear.x = -0.004
    result = rig.outcome_once(PlanMission.Goal(), lambda r: "rest_speed" in str(r.tour.notes))
    assert ends_at(result.path, DOCK)
    trip.odometry.twist.twist.linear.x = -0.4
    rig.outcome_once(PlanMission.Goal(), fails_with(Code.NO_ROOM_TO_BRAKE))


def test_with_all_visited_a_goal_can_ask_for_the_way_home(rig):
    trip, resume = Round(rig), mission_goal(resume=True)
    trip.visit("a", FIRST)
    result = rig.plan(resume)
    assert (result.tour.order, ends_at(result.path, DOCK)) == (["b"], True)
    trip.visit("b", SECOND)
    assert rig.outcome(PlanMission.Goal()).error_code == Code.ALL_VISITED
    for goal in (resume, PlanMission.Goal(end=Endpoint(position=DOCK))):
        result = rig.plan(goal)
        assert (result.tour.order, ends_at(result.path, DOCK)) == (["end"], True)
        assert result.tour.length == pytest.approx(SECOND[0] - DOCK[0], abs=0.01)
    trip.move(DOCK)
    rig.outcome_once(resume, fails_with(Code.ALL_VISITED))
    # Taken from its dock after the round, the robot begins the next one where it is.
    trip.move([1.0, 6.0])
    trip.reset_visited()
    assert ends_at(rig.plan(resume).path, [1, 6])


def test_changed_targets_keep_the_end_of_a_round_trip_in_the_open(rig):
    trip = Round(rig, dock=[1.0, 3.0])
    rig.set(replan=True)
    trip.visit("a", FIRST)
    assert ends_at(trip.path_after(trip.show_targets, targets(FIRST, SECOND, THIRD)), [1, 3])


def test_a_goal_that_fails_changes_neither_the_round_nor_the_replan_that_it_ended(rig):
    trip = Round(rig)
    rig.set(replan=True, solver_grace=100.0)
    trip.visit("a", FIRST)
    with trip.slow_solver():
        trip.show_targets(targets(FIRST, SECOND, THIRD))
        rig.diagnosis("planner", "planning")
        sent = rig.send(PlanMission.Goal(end=Endpoint(position=BESIDE_THE_DOCK)))
        rig.until(lambda: sent.feedback)
    assert rig.result(sent).error_code == Code.BLOCKED_END
    rig.until(lambda: trip.tours[-1].order == ["b", "c"])
    assert ends_at(rig.of_plan(Path, "tour_path", PlanMission.Result(tour=trip.tours[-1])), DOCK)


def test_a_robot_that_is_shut_out_before_its_first_visit_is_sent_home(rig):
    trip, wall = Round(rig, skip_unreachable=True), (2.5, -1, 3, 7)
    rig.set(replan=True)
    trip.move([0.5, 2.4])
    assert ends_at(trip.path_after(trip.show_map, grid(wall)), DOCK)
    trip.move(DOCK)
    rig.outcome_once(mission_goal(resume=True), fails_with(Code.UNREACHABLE_REGION))


def test_a_skipped_target_is_put_back_when_its_aisle_reopens(rig):
    trip = Round(rig, SHUTTER, dock=[1.0, 3.0], skip_unreachable=True)
    assert trip.first.itinerary.skipped == ["b"]
    rig.set(replan=True)
    trip.visit("a", FIRST)
    assert ends_at(trip.path_after(trip.show_map, grid()), [1, 3])
    assert trip.tours[-1].order == ["b"]
    # With nothing left in reach the robot is sent home, and turns back when it can.
    path = trip.path_after(trip.show_map, grid(SHUTTER))
    assert (trip.tours[-1].order, ends_at(path, [1, 3])) == (["end"], True)
    assert rig.until(rig.listen(Itinerary, "itinerary").copy)[0].skipped == ["b"]
    trip.path_after(trip.show_map, grid())
    assert trip.tours[-1].order == ["b"]


def test_the_tutorial_previews_the_tour_that_the_node_plans(rig, capsys, monkeypatch):
    text = (ROOT / "docs" / "tutorial.md").read_text().replace("\\\n", " ")
    words = shlex.split(re.search(r"^tsp-gcs (plan .*) --plot", text, re.MULTILINE)[1])
    for name in (
        "clearance",
        "safety_margin",
        "max_speed",
        "max_acceleration",
        "max_yaw_rate",
        "gap",
    ):
        assert float(words[words.index(f"--{name.replace('_', '-')}") + 1]) == NAV2[name]
    monkeypatch.chdir(ROOT)
    assert main([*words, "--json", "--time-limit", "20"]) == 0
    preview = json.loads(capsys.readouterr().out)

    rig.set(**NAV2 | {"time_limit": 20.0, "max_state_age": 100.0})
    rig.stream_odometry(0, 0)
    rig.latch("map", map_message(load_mission("examples/warehouse.yaml").map, "map"))
    rig.latch("mission_targets", mission_targets_message(load_mission(words[1])))
    result = rig.outcome_once(
        PlanMission.Goal(), lambda r: ends_at(r.path, [0, 0]) and "bolts" in r.tour.order
    )
    assert result.tour.order == preview["order"]
    assert result.tour.points == pytest.approx(np.ravel(preview["points"]), abs=1e-3)
    assert result.trajectory.duration == pytest.approx(preview["trajectory"]["duration"], rel=0.01)
