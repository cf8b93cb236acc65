"""The driver that sends velocities."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.executions import STEP, VEHICLES, Site, hall_mission, meets

from tsp_gcs_planner import Ball, Limits, Mission, State, Vehicle
from tsp_gcs_planner.execution.errors import StaleState
from tsp_gcs_planner.execution.machine import Phase


def deviation(site, curve):
    path = shapely.LineString(curve.sample_by_distance(0.01).positions[:, :2])
    return shapely.distance(path, shapely.points(np.array(site.track)[:, :2])).max()


def planned(site):
    return site.run(lambda: site.execution.course).execution.course.plan.trajectory


@pytest.mark.parametrize("drive", VEHICLES)
def test_the_robot_keeps_to_its_plan_and_no_command_breaks_a_limit(drive):
    site = Site(mission := hall_mission(drive))
    curve = planned(site)
    assert deviation(site.run(), curve) < 0.08
    assert site.now < 1.1 * curve.duration + 1.5
    forwards, leftwards, upwards, yaw_rate = np.transpose(site.commands)
    vehicle, limits = mission.vehicle, mission.limits
    assert np.hypot(forwards, leftwards).max() <= limits.max_speed + 1e-9
    assert np.abs(yaw_rate).max() <= limits.max_yaw_rate + 1e-9
    assert (np.abs(yaw_rate) * vehicle.least_radius <= np.abs(forwards) + 1e-9).all()
    assert (leftwards.any(), upwards.any()) == (not vehicle.is_steered, False)
    assert vehicle.reverse or not vehicle.is_steered or forwards.min() >= 0


@pytest.mark.parametrize("drive", VEHICLES)
@pytest.mark.parametrize("lag", [0.03, 0.3])
def test_a_base_that_is_quicker_or_slower_than_expected_still_finishes(drive, lag):
    limits = Limits(max_speed=1.0, max_acceleration=0.5, max_yaw_rate=1.0)
    site = Site(hall_mission(drive, limits=limits), lag=lag)
    curve = planned(site)
    assert deviation(site.run(), curve) < 0.12
    assert (site.execution.record.plans, len(site.ids())) == (1, 3)


@pytest.mark.parametrize("drive", VEHICLES)
def test_pauses_anywhere_keep_the_robot_on_its_path(drive):
    site = Site(hall_mission(drive))
    curve = planned(site)
    while site.execution.phase != Phase.ENDED:
        site.execution.is_paused = True
        site.run(lambda: site.execution.phase == Phase.PAUSED).execution.is_paused = False
        site.run(seconds=1.3)
    assert (deviation(site, curve) < 0.1, site.execution.record.plans) == (True, 1)


@pytest.mark.parametrize("drive", ["omni", "differential"])
def test_with_no_news_of_the_robot_it_brakes_at_its_limit_along_the_plan(drive):
    site = Site(hall_mission(drive))
    curve = planned(site)
    # Just after a visit, since one that is crossed unseen is missed, and needs another plan.
    site.run(site.ids).run(lambda: np.hypot(*site.robot.motion[:2]) > 1.8).is_measured = False
    sent = len(site.commands)
    assert site.run(seconds=2.5).is_at_rest
    speeds = np.hypot(*np.transpose(site.commands[sent:])[:2])
    assert 0.5 < STEP * np.count_nonzero(speeds) < 1.6
    site.is_measured = True
    assert (deviation(site.run(), curve) < 0.15, site.execution.error) == (True, None)


def test_states_that_always_come_late_end_the_mission():
    site = Site(hall_mission())
    site.observe = lambda: site.robot.measure(site.now - 0.35)
    assert isinstance(site.run(seconds=20).execution.error, StaleState)


def test_a_car_backs_into_a_bay_and_out_again():
    bay = Ball([3.3, 3], 0.3, id="bay", yaw=np.pi, dwell=1.0)
    site = Site(hall_mission("reversing car", regions=[bay])).run()
    assert (site.ids(), site.execution.record.plans, site.execution.error) == (["bay"], 1, None)
    assert min(command.forwards for command in site.commands) < -0.2


@pytest.mark.parametrize("drive", ["omni", "differential"])
def test_a_robot_climbs_in_three_dimensions_at_utm_coordinates(drive):
    origin = np.array([500_000.0, 4_000_000.0, 100.0])
    regions = [Ball(origin + place, 0.5) for place in ([4, 0, 2], [4, 4, 4])]
    mission = Mission(regions, start=State(origin, yaw=1.0), vehicle=Vehicle(drive))
    site = Site(replace(mission, limits=Limits(max_yaw_rate=1.0))).run()
    assert all(meets(site.track, region) for region in regions)
    assert (site.execution.record.plans, site.execution.error) == (1, None)
