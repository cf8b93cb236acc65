from dataclasses import replace

import pytest
import shapely
from pyproj import Proj
from support.exports import Exported
from support.flight_sites import Site
from support.mission_files import mission_in

from tsp_gcs_planner import InvalidMission


def site_with(ground=0, pad=None, target=None, height=(8, 52)):
    site = Site(Proj(proj="aeqd", lat_0=12.5, lon_0=77.6), 0, ground, None)
    site.add(shapely.Point(0, 0), role="start", **({} if pad is None else {"altitude": pad}))
    site.add(shapely.box(-30, -30, 99, 30), role="keep_in", name="yard", height=list(height))
    site.add(shapely.box(30, -9, 50, 9), role="obstacle", name="barn", height=17)
    site.add(shapely.Point(80, 0), **({} if target is None else {"altitude": target}))
    return site.geojson()


@pytest.mark.parametrize(
    ("altitude", "message"), [(55, "above the ceiling of.*'yard'.*52 m"), (6, "under the floor")]
)
def test_a_flat_plan_outside_the_keep_in_heights_is_refused(tmp_path, altitude, message):
    with pytest.raises(InvalidMission, match=message):
        mission_in(tmp_path, site_with(), altitude=altitude)


@pytest.mark.parametrize(
    ("altitude", "clearance", "obstacles", "top"),
    [(24, 0, 0, 17), (24, 5, 0, 17), (24, 7, 1, None), (15, 0, 1, None), (None, 0, 1, None)],
)
def test_a_flat_plan_passes_over_what_it_clears(tmp_path, altitude, clearance, obstacles, top):
    mission = mission_in(tmp_path, site_with(), altitude=altitude, clearance=clearance)
    assert (mission.dimension, len(mission.obstacles)) == (2, obstacles)
    assert (mission.flight.floor, mission.flight.ceiling) == (8, 52)
    assert mission.flight.obstacle_top == top


def test_a_tour_begins_on_the_floor_above_its_pad(tmp_path):
    assert mission_in(tmp_path, site_with(pad=0, target=20)).start_position[2] == 8


def test_a_pad_above_the_sea_is_the_ground_that_obstacles_stand_on(tmp_path):
    mission = mission_in(tmp_path, site_with(ground=640, pad=0, target=20))
    assert (mission.origin.home_altitude, mission.obstacles[0].height[1]) == (640, 657)


def test_a_start_at_the_altitude_of_the_whole_flight_is_no_pad(tmp_path):
    assert mission_in(tmp_path, site_with(640, pad=20, target=20)).origin.home_altitude is None


@pytest.mark.parametrize(("altitude", "reference"), [(60, None), (700, "sea_level")])
def test_a_flag_does_not_part_the_ceiling_from_the_files_reference(tmp_path, altitude, reference):
    with pytest.raises(InvalidMission, match="above the ceiling"):
        mission_in(tmp_path, site_with(640, 0, 20), altitude=altitude, altitude_reference=reference)


def test_heights_above_the_sea_are_not_taken_for_heights_above_home(tmp_path):
    tower = site_with(640, 0, 20).replace('"height": 17', '"height": [640, 690]')
    mission = mission_in(tmp_path, tower, altitude=30)
    assert (len(mission.obstacles), mission.flight.ceiling) == (1, 52)


def test_a_ceiling_that_cannot_be_related_still_holds_the_export(tmp_path):
    mission = mission_in(tmp_path, site_with(640, target=20), altitude=30)
    with pytest.raises(InvalidMission, match="under the floor of 648 m"):
        Exported(tmp_path, mission)


def test_an_export_refuses_what_no_longer_clears_an_obstacle_that_was_left_out(tmp_path):
    mission = mission_in(tmp_path, site_with(), altitude=24)
    with pytest.raises(InvalidMission, match="not 9 m clear of an obstacle at 17 m"):
        Exported(tmp_path, replace(mission, clearance=8))
