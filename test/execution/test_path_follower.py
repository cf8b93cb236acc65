"""The driver that hands paths to Nav2, against a controller that keeps the rules of Nav2's."""

from dataclasses import replace

import numpy as np
import pytest
from support.executions import Site, hall_mission, meets
from support.hall import hall

from tsp_gcs_planner import Ball, Mission, State
from tsp_gcs_planner.execution.errors import DriverLost, EndNotReached, Setback
from tsp_gcs_planner.execution.record import TargetState
from tsp_gcs_planner.model.errors import InvalidMission


def test_a_tour_that_crosses_itself_and_ends_at_its_start_is_driven_whole():
    places = [[6, 6], [6, 0], [0, 6], [3, 3.2], [0.1, 0.4]]
    regions = [Ball(place, 0.4, id=str(k)) for k, place in enumerate(places)]
    site = Site(Mission(regions, start=State([0, 0], yaw=0.0), order="given"), "nav2").run()
    assert (site.ids(), site.execution.record.plans) == (list("01234"), 1)
    assert all(meets(site.track, region) for region in regions)


def test_an_end_that_is_near_but_behind_a_wall_is_not_handed_over_early():
    behind = Ball([1, 2.7], 0.35, id="behind")
    mission = hall_mission(regions=[behind], map=hall((-1, 2, 5, 2.1)), start=State([0.5, 1.4]))
    site = Site(mission, "nav2").run()
    x, y = np.transpose(site.track)
    assert (site.ids(), site.execution.error) == (["behind"], None)
    assert (x[np.abs(y - 2.05) < 0.1] > 5).all()


def test_a_path_ends_at_each_cusp():
    bay = Ball([3.2, 3], 0.35, id="bay", yaw=np.pi, stop=True)
    site = Site(hall_mission("reversing car", regions=[bay]), "nav2")
    assert len(site.run(lambda: site.execution.course).execution.course.plan.trajectory.cusp_times)
    for path in site.run().controller.paths:
        steps = np.diff(path, axis=0)
        assert ((steps[1:] * steps[:-1]).sum(axis=1) > -1e-9).all()


def test_a_dead_controller_leaves_the_robot_at_rest_at_once_and_ends_the_mission():
    site = Site(hall_mission(), "nav2").run_to_speed()
    site.controller.is_alive = False
    assert (site.run(seconds=1.5).is_at_rest, site.execution.error) == (True, None)
    assert isinstance(site.run(seconds=10).execution.error, DriverLost)
    assert site.is_at_rest


@pytest.mark.parametrize("seconds_inactive", [2, 10])
def test_an_inactive_controller_is_waited_for_a_while(seconds_inactive):
    site = Site(hall_mission(), "nav2")
    site.controller.is_active = False
    site.run(seconds=seconds_inactive).controller.is_active = True
    error = site.run().execution.error
    assert (len(site.ids()), "inactive" in str(error)) == (
        (3, 0) if seconds_inactive < 3 else (0, 1)
    )


def test_what_the_controller_gives_up_on_is_tried_again_and_then_given_up():
    mission = hall_mission(regions=hall_mission().regions[:1])
    site = Site(replace(mission, end=State([1, 5]), return_to_start=False), "nav2")
    site.controller.error = Setback("no valid control")
    outcome = site.run().execution.record.outcomes["near"]
    assert (outcome.state, outcome.reason) == (TargetState.GIVEN_UP, "no valid control")
    assert (type(site.execution.error), len(site.controller.paths)) == (EndNotReached, 6)
    assert site.now > 5, "each try waits for the way to clear"


def test_a_restarted_executor_stops_what_the_dead_one_set_moving():
    site = Site(hall_mission(regions=hall_mission().regions[1:2]), "nav2").run_to_speed()
    site.begin(site.execution.record)
    site.execution.is_paused = True
    assert site.run(seconds=1.5).is_at_rest


def test_nav2_is_refused_a_mission_in_space():
    site = Site(Mission([Ball([1, 1, 1], 0.5)], start=State([0, 0, 0])), "nav2").run()
    assert isinstance(site.execution.error, InvalidMission)
