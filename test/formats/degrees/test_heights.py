import pytest
import shapely
from pyproj import Proj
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
    ("altitude", "clearance", "obstacles", "floor"),
    [(24, 0, 0, 18), (24, 5, 0, 23), (24, 7, 1, 8), (15, 0, 1, 8), (None, 0, 1, 8)],
)
def test_a_flat_plan_passes_over_what_it_clears(tmp_path, altitude, clearance, obstacles, floor):
    mission = mission_in(tmp_path, site_with(), altitude=altitude, clearance=clearance)
    assert (mission.dimension, len(mission.obstacles)) == (2, obstacles)
    assert (mission.flight.floor, mission.flight.ceiling) == (floor, 52)


def test_a_tour_begins_on_the_floor_above_its_pad(tmp_path):
    assert mission_in(tmp_path, site_with(pad=0, target=20)).start_position[2] == 8


def test_a_pad_above_the_sea_is_the_ground_that_obstacles_stand_on(tmp_path):
    mission = mission_in(tmp_path, site_with(ground=640, pad=0, target=20))
    assert (mission.origin.home_altitude, mission.obstacles[0].height[1]) == (640, 657)


def test_a_start_at_the_altitude_of_the_whole_flight_is_no_pad(tmp_path):
    assert mission_in(tmp_path, site_with(640, pad=20, target=20)).origin.home_altitude is None
