"""Whole missions on the state machine, in simulated time."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from support.executions import (
    NORTH_DOOR,
    RACK,
    ROUND_FAR,
    SOUTH_DOOR,
    VEHICLES,
    Site,
    hall_mission,
    is_clear,
    meets,
)
from support.hall import hall

from tsp_gcs_planner import Ball, Limits, Point, State, plan
from tsp_gcs_planner.execution.errors import EndNotReached, PlannerLost, ProgressFileError
from tsp_gcs_planner.execution.interfaces import Refusal
from tsp_gcs_planner.execution.machine import Phase
from tsp_gcs_planner.execution.progress_file import SavedMission, load_progress, save_progress
from tsp_gcs_planner.execution.record import Record, TargetState, TaskState
from tsp_gcs_planner.model.errors import BlockedEnd, Cancelled, InvalidMission, PlannerError

DRIVERS = ["cmd_vel", "nav2"]
NEAR, FAR, SHELF = hall_mission().regions


def change_map(site, *walls):
    site.mission = replace(site.mission, map=hall(*walls))


def assert_done(site, *given_up):
    """Every other target was truly met, and the robot is home and at rest."""
    execution, regions = site.execution, site.assignment().mission.regions
    assert (execution.phase, execution.error) == (Phase.ENDED, None)
    assert site.ids(TargetState.GIVEN_UP) == list(given_up)
    assert all(meets(site.track, region) for region in regions if region.id not in given_up)
    assert set(site.ids()) == {region.id for region in regions} - set(given_up)
    assert site.robot.position == pytest.approx(site.track[0], abs=0.3)
    assert site.is_at_rest


@pytest.mark.parametrize(
    ("drive", "driver"), [*((drive, "cmd_vel") for drive in VEHICLES), ("differential", "nav2")]
)
def test_a_round_trip_is_driven_on_one_plan(drive, driver):
    site = Site(hall_mission(drive), driver).run()
    assert_done(site)
    record = site.execution.record
    assert (record.plans, driver == "nav2" or is_clear(site.track, site.mission)) == (1, True)
    length = np.linalg.norm(np.diff(site.track, axis=0), axis=1).sum()
    assert record.distance == pytest.approx(length, rel=0.05)
    visit = record.outcomes["shelf"]
    assert SHELF.contains(np.array(visit.position))
    assert abs(np.exp(1j * visit.yaw) - np.exp(1j * SHELF.yaw)) < 0.35


def test_a_dwell_is_kept_in_full_even_across_a_pause():
    site = Site(hall_mission(regions=[replace(NEAR, dwell=4.0)]))
    site.run(lambda: site.execution.phase == Phase.DWELLING).run(seconds=3)
    site.execution.is_paused = True
    resumed_at = site.run(seconds=10).now
    site.execution.is_paused = False
    assert_done(site.run())
    assert site.execution.record.outcomes["near"].time >= resumed_at + 4


@pytest.mark.parametrize("drive", ["omni", "differential", "reversing car"])
def test_a_corridor_that_closes_is_driven_round(drive):
    site = Site(hall_mission(drive, order="given")).run_to_speed()
    change_map(site, RACK, SOUTH_DOOR)
    assert_done(site.run())
    assert is_clear(site.track, site.mission)
    assert site.execution.record.outcomes["far"].failed_tries == 0


@pytest.mark.parametrize("order", ["free", "given"])
def test_a_target_that_is_walled_in_is_tried_and_then_given_up_with_its_followers(order):
    last = Ball([1, 4], 0.4, id="last", after=["far"])
    site = Site(hall_mission(regions=[NEAR, FAR, SHELF, last], order=order)).run_to_speed()
    change_map(site, RACK, ROUND_FAR)
    assert_done(site.run(), "far", "last")
    outcomes = site.execution.record.outcomes
    assert (outcomes["far"].failed_tries, "blocked" in outcomes["far"].reason) == (3, True)
    # In a given order, the robot may not go on until it has decided.
    assert (outcomes["far"].time < outcomes["shelf"].time) == (order == "given")


def test_a_target_that_is_freed_between_two_tries_is_visited():
    site = Site(hall_mission(map=hall(RACK, ROUND_FAR)))
    site.run(lambda: site.execution.phase == Phase.WAITING)
    change_map(site, RACK)
    assert_done(site.run())
    assert site.execution.record.outcomes["far"].failed_tries == 1


def test_a_target_that_only_the_reserve_hides_is_visited_without_it():
    sliver = Ball([3.75, 3], 0.2, id="sliver")
    site = Site(hall_mission(regions=[sliver])).run()
    assert (site.ids(), [each.margin for each in site.planner.requests]) == (["sliver"], [0.1, 0])


def test_a_point_counts_within_the_tolerance_and_a_region_only_from_inside():
    site = Site(
        hall_mission(regions=[Point([3, 0], id="point"), replace(SHELF, dwell=0, stop=False)])
    )
    outcomes = site.run().execution.record.outcomes
    assert outcomes["point"].position == pytest.approx([3, 0], abs=0.1)
    assert SHELF.contains(np.array(outcomes["shelf"].position), 1e-5)


def test_a_jump_of_the_localisation_across_a_region_is_no_visit():
    site = Site(hall_mission(regions=[Ball([2, 1], 0.3, id="jumped")]))
    site.execution.is_paused = True
    site.run(seconds=1).robot.position = np.array([3.0, 1])
    assert site.run(seconds=1).ids() == []


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_robot_that_is_pushed_off_its_plan_gets_another(driver):
    site = Site(hall_mission(order="given"), driver).run_to_speed()
    site.robot.position = np.array([1.5, 3.0])
    assert_done(site.run())
    assert "strayed" in site.execution.record.outcomes["near"].reason


def test_a_robot_that_cannot_move_visits_nothing_and_says_so():
    site = Site(hall_mission(regions=[NEAR], end=State([1, 5])), lag=1e9).run()
    assert isinstance(site.execution.error, EndNotReached)
    assert (site.ids(), site.ids(TargetState.GIVEN_UP)) == ([], ["near"])
    assert "does not move" in site.execution.record.outcomes["near"].reason


def test_targets_are_added_moved_and_withdrawn_on_the_way():
    site = Site(hall_mission(order="given"))
    site.run(lambda: site.ids())
    plans = site.execution.record.plans
    site.assign([FAR, SHELF])
    assert site.run(seconds=0.5).execution.record.plans == plans
    site.assign([replace(NEAR, center=[1, 3]), SHELF, Ball([0, 5], 0.4, id="added")])
    assert_done(site.run())
    assert (site.ids(), site.ids(TargetState.WITHDRAWN)) == (["near", "shelf", "added"], ["far"])


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_task_is_done_once_at_rest_in_its_region_and_its_outcome_is_kept(driver):
    site = Site(hall_mission(order="given"), driver, tasks={"near": "good", "far": "bad"})
    site.run(lambda: site.execution.phase == Phase.WORKING)
    assert site.run(seconds=0.8).is_at_rest
    assert_done(site.run())
    (first, at_first), (second, at_second) = site.tasks.begun
    assert (first, second, NEAR.contains(at_first), FAR.contains(at_second)) == (
        "near",
        "far",
        1,
        1,
    )
    states = [outcome.task_state for outcome in site.execution.record.outcomes.values()]
    assert states == [TaskState.SUCCEEDED, TaskState.FAILED, TaskState.NONE]


def test_a_cancel_breaks_off_a_task_whose_outcome_stays_unknown():
    site = Site(hall_mission(order="given"), tasks={"near": "good"})
    site.run(lambda: site.execution.phase == Phase.WORKING).execution.end(Cancelled())
    outcome = site.run().execution.record.outcomes["near"]
    assert (site.tasks.cancels, outcome.task_state) == (1, TaskState.BEGUN)


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_pause_holds_the_robot_and_needs_no_new_plan(driver):
    site = Site(hall_mission(), driver).run_to_speed()
    site.execution.is_paused = True
    held_at = site.run(seconds=3).robot.position
    assert (site.run(seconds=20).execution.phase, site.is_at_rest) == (Phase.PAUSED, True)
    assert site.robot.position == pytest.approx(held_at, abs=1e-3)
    site.execution.is_paused = False
    assert_done(site.run())
    assert site.execution.record.plans == 1


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("source", ["client", "state or transform", "planner"])
def test_each_fault_brings_the_robot_to_rest_and_is_the_error(driver, source):
    site, fault = Site(hall_mission(), driver).run_to_speed(), PlannerLost(source)
    if source == "client":
        site.execution.end(fault)
    else:
        (site.planner if source == "planner" else site).fault = fault
    assert site.run(seconds=4).execution.phase == Phase.ENDED
    assert (site.execution.error, site.is_at_rest) == (fault, True)
    assert is_clear(site.track, site.mission)


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_turn_on_the_spot_has_ended_before_the_mission_does(driver):
    here = Ball([0.8, 1], 0.4, yaw=3.0, stop=True)
    site = Site(hall_mission("omni", regions=[here]), driver, lag=0.3)
    site.run(lambda: site.robot.motion[3] > 1.5).execution.end(Cancelled())
    assert abs(site.run().robot.motion[3]) < 0.12


def test_inputs_may_come_late_but_not_never_and_bad_ones_are_not_waited_for():
    site = Site(hall_mission())
    site.fault = PlannerError("no state yet")
    assert site.run(seconds=1).execution.note == "no state yet"
    site.fault = None
    assert_done(site.run())
    for fault, seconds in ((PlannerError("no state"), 3), (InvalidMission("bad"), 0.5)):
        site.fault = fault
        site.begin(Record(site.now))
        assert (site.run(seconds=seconds).execution.error, site.is_at_rest) == (fault, True)


def test_a_plan_that_is_refused_again_and_again_ends_the_mission_with_that_error():
    site = Site(hall_mission(order="given")).run_to_speed()
    site.planner.refusal = Refusal(BlockedEnd("the end is cut off"))
    change_map(site, RACK, SOUTH_DOOR, NORTH_DOOR)
    assert (site.run().execution.error, site.is_at_rest) == (site.planner.refusal.error, True)
    assert (len(site.planner.requests), site.ids(TargetState.GIVEN_UP)) == (1 + 3, [])


def test_a_map_that_flickers_costs_no_try_while_the_robot_gets_on():
    site = Site(hall_mission("omni", regions=[FAR], limits=Limits(max_speed=0.3)))
    while site.run(seconds=2).execution.phase != Phase.ENDED:
        change_map(site, RACK)
    record = site.execution.record
    assert (record.plans > 30, record.outcomes["far"].failed_tries) == (True, 0)
    assert_done(site)


def test_a_map_that_never_ceases_to_change_does_not_hold_the_mission_for_ever():
    site = Site(hall_mission("omni", regions=[NEAR]))
    assert site.run(lambda: change_map(site, RACK), 60).execution.phase == Phase.ENDED
    assert "map has changed" in site.execution.record.outcomes["near"].reason


@pytest.mark.parametrize("phase", [Phase.DRIVING, Phase.DWELLING, Phase.WORKING])
@pytest.mark.parametrize("driver", DRIVERS)
def test_a_restart_neither_repeats_nor_loses_a_visit(phase, driver, tmp_path):
    path = str(tmp_path / "progress.json")
    tasks = dict.fromkeys(["near", "far", "shelf"], "good")
    site = Site(hall_mission(order="given"), driver, tasks)

    def save():
        save_progress(path, SavedMission("goal", site.execution.record, is_under_way=True))

    site.begin(Record(0.0), save)
    site.run(lambda: (site.execution.phase, site.execution.target) == (phase, "far"))
    site.robot.move(3.0)
    site.begin(load_progress(path).record, save)
    assert_done(site.run())
    assert [name for name, _ in site.tasks.begun] == ["near", "far", "shelf"]


@pytest.mark.parametrize("is_added", [False, True])
def test_a_task_that_comes_or_goes_in_mid_mission_costs_no_try(is_added):
    site = Site(hall_mission(regions=[NEAR]), tasks={} if is_added else {"near": "good"})
    site.run_to_speed().assign([NEAR], {"near": "good"} if is_added else {})
    assert_done(site.run())
    assert (len(site.tasks.begun), site.execution.record.outcomes["near"].reason) == (is_added, "")


def test_no_task_begins_whose_visit_could_not_be_saved():
    site = Site(hall_mission(order="given"), tasks={"near": "good"})

    def save():
        if site.ids():
            raise ProgressFileError("the disk is full")

    site.begin(Record(0.0), save)
    assert isinstance(site.run().execution.error, ProgressFileError)
    assert (site.tasks.begun, site.is_at_rest) == ([], True)


@pytest.mark.parametrize("seed", range(12))
def test_random_pauses_cancels_and_map_changes_never_report_a_false_visit(seed):
    random = np.random.default_rng(seed)
    # Any plan will do, and the wall clock cuts short a car's search for a way that is not there.
    quickly = partial(plan, time_limit=0.1, gap=0.02)
    site = Site(hall_mission(list(VEHICLES)[seed % 4]), seed=seed, plan=quickly)
    for _ in range(6):
        site.run(seconds=random.uniform(0, 4))
        site.execution.is_paused = random.random() < 0.3
        if random.random() < 0.3:
            change_map(site, RACK, [SOUTH_DOOR, NORTH_DOOR, ROUND_FAR][random.integers(3)])
        if random.random() < 0.05:
            site.execution.end(Cancelled())
    site.execution.is_paused = False
    assert (site.run().execution.phase, site.is_at_rest) == (Phase.ENDED, True)
    assert all(meets(site.track, each) for each in site.mission.regions if each.id in site.ids())
    assert site.execution.error or not site.ids(TargetState.PENDING)
