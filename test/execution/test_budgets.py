"""Missions with budgets, depots, windows and a battery, on the state machine in simulated time."""

from dataclasses import replace
from math import dist

import pytest
from support.executions import BATTERY, HOME, Site, battery_site, meets, round_mission

from tsp_gcs_planner import Ball, NoPlanExists, State, TripBudget
from tsp_gcs_planner.execution.errors import BatteryLow
from tsp_gcs_planner.execution.machine import Phase
from tsp_gcs_planner.execution.progress_file import SavedMission, load_progress, save_progress
from tsp_gcs_planner.execution.record import Record, TargetState
from tsp_gcs_planner.execution.simulation import SimulatedBattery

GIVEN_UP, LEFT_OUT = TargetState.GIVEN_UP, TargetState.LEFT_OUT
A, B, C, D = round_mission().regions
DOCK = Ball(HOME, 0.4, id="dock", dwell=0.5)
DRIVES = ["omni", "differential", "car"]


def assert_home(site):
    assert (site.execution.phase, site.execution.error) == (Phase.ENDED, None)
    assert dist(site.robot.position, HOME) < 0.3
    assert all(meets(site.track, each) for each in site.mission.regions if each.id in site.ids())
    assert not site.ids(TargetState.PENDING)


def hold(site, seconds):
    site.execution.is_paused = True
    site.run(seconds=seconds).execution.is_paused = False
    return site


def second_of(site, name):
    record = site.execution.record
    return record.outcomes[name].time - record.clock_zero


@pytest.mark.parametrize(("seed", "drive"), list(enumerate(DRIVES)))
@pytest.mark.parametrize("relief", ["depot", "optional", "none"])
def test_a_battery_that_drains_30_percent_faster_than_planned_gets_home(relief, seed, drive):
    site = battery_site(relief, drive, ["time", "length"][seed % 2], seed).run()
    assert_home(site)
    assert site.lowest_charge > BATTERY.reserve
    lost = site.ids(LEFT_OUT if relief == "optional" else GIVEN_UP)
    assert (len(site.ids()) + len(lost), bool(lost)) == (4, relief != "depot")
    assert all("battery" in site.execution.record.outcomes[name].reason for name in lost)
    assert site.ids()
    # The way to the best target and home only just fits the car, so it may take another.
    assert relief != "optional" or drive == "car" or "c" in site.ids()


def test_a_battery_that_lasts_changes_nothing():
    site = battery_site("depot", "omni", "time", 0, drain=0.9).run()
    assert_home(site)
    assert site.execution.record.plans == 1


@pytest.mark.parametrize("is_charged", [True, False])
def test_a_robot_that_begins_flat_first_goes_to_be_charged(is_charged):
    site = Site(round_mission(regions=[A], depots=[dock := replace(DOCK, center=[-1, 0])]))
    site.robot.battery = SimulatedBattery(200, chargers=[dock] * is_charged, level=0.16)
    site.run(lambda: site.execution.phase == Phase.CHARGING)
    assert (site.execution.target, site.ids()) == ("dock", [])
    if is_charged:
        assert site.run(lambda: site.execution.phase == Phase.DRIVING).robot.battery.level > 0.94
        assert_home(site.run())
    else:
        assert isinstance(site.run().execution.error, BatteryLow)


def test_a_mission_that_could_only_retreat_is_not_begun():
    flat = Site(round_mission())
    flat.robot.battery = SimulatedBattery(level=0.1)
    far = Site(round_mission(end=State([9, 0]), budget=TripBudget(length=5)))
    for site, error in ((flat, BatteryLow), (far, NoPlanExists)):
        assert isinstance(site.run().execution.error, error)
        assert dist(site.robot.position, HOME) < 0.01


def test_a_battery_that_suddenly_sags_is_driven_straight_home():
    site = Site(round_mission())
    site.robot.battery = SimulatedBattery(500)
    site.run(site.ids).robot.battery.level = 0.1
    assert_home(site.run())
    assert (len(site.ids()), len(site.ids(GIVEN_UP))) == (1, 3)
    assert site.execution.record.drain["charge"] < 0.05


def test_a_retreat_is_no_visit_of_a_target_that_is_called_as_the_end_is():
    site = Site(round_mission(regions=[A, replace(C, id="end", reward=1)]))
    site.robot.battery = SimulatedBattery(500)
    site.run(seconds=2).robot.battery.level = 0.1
    assert_home(site.run())
    assert (site.ids(LEFT_OUT), site.execution.record.plans) == (["end"], 2)


@pytest.mark.parametrize("driver", ["cmd_vel", "nav2"])
def test_a_basket_is_emptied_in_time_even_across_a_restart(driver, tmp_path):
    def save():
        save_progress(path, SavedMission("goal", site.execution.record, is_under_way=True))

    path, in_a_row = str(tmp_path / "progress.json"), [[1.5, 0], [3, 0], [4.5, 0]]
    regions = [Ball(at, 0.5, id=name, load=2) for name, at in zip("abc", in_a_row)]
    start = State(HOME, yaw=0.0, spent=TripBudget(load=1))
    keys = {"regions": regions, "start": start, "depots": [DOCK], "budget": TripBudget(load=4)}
    site = Site(round_mission("differential", **keys), driver)
    site.begin(Record(0.0), save)
    site.run(site.ids).robot.move(2.0)
    site.begin(load_progress(path).record, save)
    loads = []
    site.run(lambda: loads.append(site.execution.record.carried.get("load", 0)))
    assert_home(site)
    assert (len(site.ids()), max(loads), min(loads)) == (3, 4, 0)


def test_a_window_is_waited_for_and_a_delay_shortens_the_wait():
    crossed_early = Ball([2, 0], 0.5, id="door", window=(130, 133))
    start = State(HOME, time=100)
    site = Site(round_mission(regions=[crossed_early, replace(A, window=(None, 120))], start=start))
    hold(site.run(seconds=2), 8)
    assert_home(site.run())
    assert (site.ids(), site.execution.record.plans) == (["a", "door"], 1)
    assert 130 <= second_of(site, "door") < 131


def test_a_window_that_a_delay_puts_out_of_reach_is_given_up_at_once():
    site = Site(round_mission(regions=[A, replace(C, window=(None, 15))]))
    assert_home(hold(site.run(seconds=1), 12).run())
    assert (site.ids(), site.ids(GIVEN_UP), meets(site.track, C)) == (["a"], ["c"], False)
    assert "late" in site.execution.record.outcomes["c"].reason


def test_a_robot_that_runs_late_drops_optional_targets_and_keeps_its_budget():
    regions = [A, *(replace(each, optional=True) for each in (B, C, D))]
    site = Site(round_mission(regions=regions, budget=TripBudget(time=21)))
    assert_home(hold(site.run(seconds=1), 9).run())
    assert "a" in site.ids() and site.ids(LEFT_OUT)
    assert site.now - site.execution.record.clock_zero < 21.5


def test_a_target_that_was_left_out_comes_back_when_there_is_room():
    there, back = replace(A, reward=2), Ball([-5, 0], 0.4, id="back", reward=1)
    site = Site(round_mission(regions=[there, back], budget=TripBudget(length=13)))
    assert site.run(seconds=1).ids(LEFT_OUT) == ["back"]
    site.assign([back])
    assert_home(site.run())
    assert (site.ids(), site.execution.record.reward) == (["back"], 1)


def test_a_mission_in_which_nothing_fits_ends_where_it_is():
    site = Site(round_mission(regions=[replace(C, reward=3)], budget=TripBudget(length=2))).run()
    assert_home(site)
    assert site.ids(LEFT_OUT) == ["c"]


def test_a_robot_that_is_slower_than_its_plans_does_not_turn_back_for_ever():
    keys = {"regions": [A], "depots": [DOCK], "budget": TripBudget(time=9)}
    site = Site(round_mission("differential", **keys), "nav2")
    assert_home(site.run(seconds=300))
    assert site.ids(GIVEN_UP) == ["a"]
