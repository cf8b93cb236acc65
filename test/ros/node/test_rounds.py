"""A round from a dock against a wall, with config/nav2.yaml: replans, faults and dry runs."""

import json
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rcl_interfaces.msg import Log
from ros.rig import FIRST_COMPILE, ROOT, Code, endless_goal, fails_with, hall, pose, xy
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner import Ball, Mission, load_mission
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.cli.main import main
from tsp_gcs_planner.msg import BezierTrajectory, Endpoint, Itinerary, Tour, VisitedRegions
from tsp_gcs_planner.ros.client import mission_goal, mission_targets_message
from tsp_gcs_planner.ros.convert.maps import map_message

NAV2 = yaml.safe_load((ROOT / "config" / "nav2.yaml").read_text())["/**"]["ros__parameters"]
# The dock is 0.2 m from the hall's wall, and the clearance is 0.35 m.
DOCK, FIRST, SECOND, THIRD = [-0.8, 3.0], [4.0, 0.5], [9.0, 3.0], [5.0, 6.0]
PALLET, SHUTTER = (2, 2.2, 3, 4), (7, -1, 7.5, 7)
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def targets(*places):
    balls = [Ball(place, 0.5, id=name) for name, place in zip("abc", places)]
    return mission_targets_message(Mission(balls, order="given", frame_id="map"))


def grid(*walls):
    return map_message(hall(*walls), "map")


def ends_at(path, place):
    return bool(path.poses) and xy(path.poses[-1]) == pytest.approx(place, abs=1e-6)


class Round:
    """The node beside Nav2, once it has planned a round trip from the dock to `a` and `b`."""

    def __init__(self, rig, *walls, dock=DOCK, **parameters):
        self.rig = rig
        rig.set(**NAV2 | {"max_state_age": 100.0} | parameters)
        self.odometry = rig.stream_odometry(*dock)
        self.show_map = rig.latch("map", grid(*walls))
        self.show_targets = rig.latch("mission_targets", targets(FIRST, SECOND))
        self.move(dock)
        self.reset_visited()
        self.first = rig.outcome_once(
            PlanMission.Goal(),
            lambda result: ends_at(result.path, dock) and "a" in result.tour.order,
        )
        self.paths, self.tours = rig.listen(Path, "tour_path"), rig.listen(Tour, "tour")
        self.statuses = rig.listen(DiagnosticStatus, "plan_status")
        self.visited = rig.listen(VisitedRegions, "visited_regions")
        rig.until(lambda: self.paths and self.tours and self.visited)

    def reset_visited(self):
        client = self.rig.node.create_client(Trigger, "reset_visited")
        self.rig.call(client, Trigger.Request())
        self.rig.node.destroy_client(client)

    def move(self, place):
        self.odometry.pose.pose = pose(*place)
        self.rig.catch_up()

    def visit(self, name, place):
        self.move(place)
        self.rig.until(lambda: name in self.visited[-1].ids)

    def path_after(self, change, message):
        """The next path on the topic, once the tour that goes with it has come too."""
        count = len(self.paths)
        change(message)
        path = self.rig.until(lambda: self.paths[count:])[0]
        self.rig.until(lambda: not path.poses or self.tours[-1].header == path.header)
        return path

    def status(self, level, code=Code.NONE):
        def matches(status):
            values = {each.key: each.value for each in status.values}
            return (status.level, values["error_code"]) == (level, str(code))

        return self.rig.until(
            lambda: self.statuses and matches(self.statuses[-1]) and self.statuses
        )[-1]

    def marked(self, label):
        """Waits until the markers show this fault, or with no label until they show none."""
        heard = self.rig.listen(MarkerArray, "tour_markers")
        self.rig.until(
            lambda: heard and "".join(m.text for m in heard[-1].markers if m.ns == "fault") == label
        )
        return {marker.ns for marker in heard[-1].markers}


def log_of(rig):
    """A function that gives what the node has logged since this call."""
    heard, since = rig.listen(Log, "/rosout", 1000), rig.node.get_clock().now().to_msg()
    name = f"{rig.namespace[1:]}.planner_node"
    rig.catch_up()
    return lambda words: [
        each.msg
        for each in heard
        if each.name == name and words in each.msg and each.stamp.sec >= since.sec
    ]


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
    elsewhere = PlanMission.Goal(end=Endpoint(position=[DOCK[0], 5.0]))
    assert rig.outcome(elsewhere).error_code == Code.BLOCKED_END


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


def test_a_failed_replan_withdraws_the_blocked_plan_and_shows_until_a_plan_is_made(rig):
    trip, logged = Round(rig), log_of(rig)
    rig.set(replan=True)
    trip.visit("a", FIRST)
    assert not trip.path_after(trip.show_map, grid(SHUTTER)).poses
    assert "'b'" in trip.status(ERROR, Code.UNREACHABLE_REGION).message
    assert rig.diagnosis("plan", "'b'").level == ERROR
    assert "path" not in trip.marked("blocked\nreplan:UNREACHABLE_REGION")
    assert rig.until(lambda: logged("'b'"))
    curves, tours = rig.listen(BezierTrajectory, "trajectory"), rig.listen(Tour, "tour")
    assert not rig.until(lambda: curves)[0].segments
    path = trip.path_after(trip.show_map, grid())
    assert rig.until(lambda: tours)[0].header == path.header
    trip.status(OK)
    assert "path" in trip.marked("")
    assert rig.diagnosis("plan", "good").level == OK

    # A plan that is still free stays, beside a warning.
    trip.show_targets(targets(FIRST, SECOND, [30, 30]))
    trip.status(WARN, Code.UNREACHABLE_REGION)
    assert "path" in trip.marked("replan:UNREACHABLE_REGION")
    assert trip.paths[-1] == path


def test_without_replan_a_blocked_plan_is_withdrawn_until_its_way_is_free(rig):
    trip, logged = Round(rig), log_of(rig)
    assert not trip.path_after(trip.show_map, grid(PALLET)).poses
    assert "blocked" in trip.status(ERROR).message
    assert rig.diagnosis("plan", "blocked").level == ERROR
    assert "path" not in trip.marked("blocked")
    assert rig.until(lambda: logged("blocked"))
    assert trip.path_after(trip.show_map, grid((9, 6, 10, 7))) == trip.first.path
    trip.status(OK)
    assert "path" in trip.marked("")


def test_goals_and_replans_wait_for_a_mask_that_is_required(rig):
    trip = Round(rig)
    rig.set(require_keepout_mask=True, replan=True)
    result = rig.outcome(PlanMission.Goal())
    assert result.error_code == Code.NO_KEEPOUT_MASK
    assert f"{rig.namespace}/keepout_mask" in result.error_msg
    assert rig.diagnosis("world", "no keep-out mask").level == WARN
    trip.show_targets(targets(SECOND))
    trip.status(WARN, Code.NO_KEEPOUT_MASK)
    path = trip.path_after(lambda mask: rig.latch("keepout_mask", mask), grid(PALLET))
    assert max(abs(y - 3) for _, y in map(xy, path.poses)) > 1
    trip.status(OK)


def test_a_dry_run_leaves_the_topics_the_visits_and_the_replans_alone(rig):
    trip = Round(rig)
    rig.set(replan=True)
    trip.visit("a", FIRST)
    pictures = rig.listen(MarkerArray, "tour_markers")
    what_if = Mission([Ball(FIRST, 0.9, id="here"), Ball(THIRD, 0.5, id="there")], frame_id="map")
    sent = rig.send(mission_goal(what_if, dry_run=True, start_mode=PlanMission.Goal.FROM_ROBOT))
    rig.until(sent.ended.done, FIRST_COMPILE)
    assert sorted(rig.result(sent).tour.order) == ["here", "there"]
    assert rig.outcome(mission_goal(dry_run=True, clearance=9.0)).error_code
    assert rig.diagnosis("planner", "").level == OK

    # One that goes on and on holds up neither a replan nor a goal, and neither ends it.
    rig.set(preempt=False)
    endless = endless_goal(
        dry_run=True, map=map_message(replace(hall(), resolution=9, origin=[-99, -99, 0]), "")
    )
    sent = rig.start_solving(endless)
    assert rig.outcome(mission_goal(dry_run=True)).error_code == Code.BUSY
    assert ends_at(trip.path_after(trip.show_map, grid(PALLET)), DOCK)
    rig.plan(PlanMission.Goal())
    sent.handle.cancel_goal_async()
    assert len(rig.result(sent).tour.order) == 100
    rig.until(lambda: len(trip.tours) >= 3)
    assert [tour.order for tour in trip.tours] == [["a", "b"], ["b"], ["b"]]
    assert trip.visited[-1].ids == ["a"]
    labels = {m.text for picture in pictures for m in picture.markers if m.ns == "order"}
    assert labels <= {"1:a", "2:b", "1:b"}


def test_a_dry_run_does_not_end_a_running_goal(rig):
    live = rig.start_solving(endless_goal(time_limit=FIRST_COMPILE))
    sent = rig.send(mission_goal(Mission([Ball(FIRST, 1)]), dry_run=True))
    rig.until(sent.ended.done, FIRST_COMPILE)
    live.handle.cancel_goal_async()
    assert (rig.result(sent).error_code, rig.result(live).tour.stop_reason) == (0, "cancelled")


def test_a_map_with_a_yaw_is_warned_of_once(rig):
    logged = log_of(rig)
    rig.set(use_map=True)
    show = rig.latch("map", map_message(replace(hall(), origin=[0, 0, 0.37]), "map"))
    assert rig.diagnosis("world", "yaw of 0.37").level == WARN
    show(map_message(replace(hall(PALLET), origin=[0, 0, 0.37]), "map"))
    rig.catch_up()
    show(grid())
    rig.until(lambda: rig.diagnosis("world", "").level == OK)
    rig.outcome(mission_goal(Mission([Ball([1, 3], 1)], map=replace(hall(), origin=[0, 0, 0.21]))))
    rig.until(lambda: logged("yaw of 0.21"))
    assert len(logged("yaw of 0.37")) == 1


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
