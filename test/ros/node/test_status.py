"""What the node says of a plan that is blocked or out of date, and of its world."""

import signal
from dataclasses import replace

from ros.rig import WORKER, Code, xy
from ros.rounds import (
    ERROR,
    FIRST,
    OK,
    PALLET,
    SECOND,
    SHUTTER,
    THIRD,
    WARN,
    Round,
    grid,
    log_of,
    targets,
)
from support.hall import hall

from tsp_gcs_planner import Ball, Mission
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.msg import BezierTrajectory, TargetArray, TargetRegion, TargetRegionArray, Tour
from tsp_gcs_planner.ros.client import mission_goal, trajectory_from_message
from tsp_gcs_planner.ros.convert.maps import map_message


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
    assert trajectory_from_message(rig.until(lambda: curves)[0]) is None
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


def test_a_map_is_checked_again_if_the_worker_dies_during_the_check(rig):
    trip = Round(rig)
    rig.signal_child(WORKER, signal.SIGSTOP)
    trip.show_map(grid(PALLET))
    rig.catch_up()
    rig.signal_child(WORKER, signal.SIGKILL)
    assert "blocked" in trip.status(ERROR).message


def test_a_replan_is_made_again_if_its_worker_dies(rig):
    trip = Round(rig)
    rig.set(replan=True)
    rig.signal_child(WORKER, signal.SIGSTOP)
    trip.show_targets(targets(THIRD))
    rig.diagnosis("planner", "planning")
    rig.signal_child(WORKER, signal.SIGKILL)
    rig.until(lambda: trip.tours[-1].order == ["a"])
    trip.status(OK)


def test_a_goal_that_fails_does_not_call_off_the_retry_of_a_replan(rig):
    trip, niche = Round(rig), (4, 5, 6, 7)
    rig.set(replan=True)
    trip.show_map(grid(niche))
    trip.show_targets(targets(THIRD))
    trip.status(WARN, Code.UNREACHABLE_REGION)
    assert rig.outcome(PlanMission.Goal()).error_code == Code.UNREACHABLE_REGION
    trip.path_after(trip.show_map, grid())
    assert trip.tours[-1].order == ["a"]


def test_a_plan_for_older_targets_is_never_called_good(rig):
    trip = Round(rig)
    rig.set(replan=True, solver_grace=100.0)
    with trip.slow_solver():
        trip.show_targets(targets(FIRST, SECOND, THIRD))
        rig.diagnosis("planner", "planning")
        trip.show_targets(TargetArray())
        trip.status(WARN, Code.NO_TARGETS)
    assert not trip.path_after(trip.show_map, grid(PALLET)).poses
    trip.status(ERROR, Code.NO_TARGETS)
    assert trip.path_after(trip.show_map, grid()) == trip.first.path
    trip.status(WARN, Code.NO_TARGETS)
    assert all(tour == trip.first.tour for tour in trip.tours)


def test_a_bad_message_on_one_topic_does_not_hide_a_block_on_another(rig):
    trip = Round(rig)
    rig.latch("obstacles", TargetRegionArray(regions=[TargetRegion()]))
    assert rig.diagnosis("world", "rejected").level == ERROR
    trip.show_map(grid(PALLET))
    trip.status(ERROR)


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
