"""Goals that only ask what the plan would be."""

from dataclasses import replace

from ros.rig import FIRST_COMPILE, Code, endless_goal
from ros.rounds import DOCK, FIRST, OK, PALLET, THIRD, Round, ends_at, grid
from support.hall import hall
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner import Ball, Mission
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.ros.client import mission_goal
from tsp_gcs_planner.ros.convert.maps import map_message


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
