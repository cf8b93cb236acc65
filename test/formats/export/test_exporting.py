import json
from dataclasses import replace
from xml.etree import ElementTree

import gpxpy
import numpy as np
import pytest
import shapely
from pymavlink import mavwp
from pyproj import Geod
from support.mission_files import SAMPLES, mission_in

from tsp_gcs_planner import (
    Ball,
    Box,
    GeoOrigin,
    InvalidOption,
    Mission,
    Point,
    Polygon,
    State,
    load_mission,
    load_result,
)
from tsp_gcs_planner.formats.export.exporting import WRITERS, export_tour

EARTH = Geod(ellps="WGS84")
# Astride the date line, far north.
TABLE = """name,lat,lon,rel_alt,bearing,dwell
a,70.01,179.95,30,0,4
b,70.05,-179.9,45.5,,
c,69.99,-179.97,30,270,2.5
"""
POSITIONS = [(179.95, 70.01), (-179.9, 70.05), (-179.97, 69.99)]


def result_along(mission, waypoints=None, visit_indices=None):
    """The regions in their listed order, so that no search is needed."""
    points = np.array([region.inner_point for region in mission.regions])
    corners = None if waypoints is None else np.array(waypoints, float)
    changes = {"waypoints": corners, "visit_indices": np.array(visit_indices)}
    sample = load_result(SAMPLES / "result_v1.json")
    return replace(sample, order=mission.ids, points=points, trajectory=None, **changes)


def exported(folder, suffix, mission=None, *tour):
    mission = mission or mission_in(folder, TABLE)
    export_tour(mission, result_along(mission, *tour), folder / f"tour{suffix}")
    return folder / f"tour{suffix}"


def assert_same_places(found, expected):
    assert len(found) == len(expected)
    assert max(EARTH.inv(*a, *b)[2] for a, b in zip(found, expected)) < 1e-3


def test_pymavlink_loads_the_waypoints(tmp_path):
    loader = mavwp.MAVWPLoader()
    loader.load(str(exported(tmp_path, ".waypoints")))
    items = [loader.wp(index) for index in range(loader.count())]
    assert [item.command for item in items] == [16, 22, 16, 16, 16, 16, 20]
    legs = items[2:-1]
    assert_same_places([(item.y, item.x) for item in legs], [*POSITIONS, POSITIONS[0]])
    assert [(item.frame, item.z, item.param1) for item in legs[:3]] == [
        (3, 30, 4),
        (3, 45.5, 1),
        (3, 30, 3),
    ]
    assert [item.param4 for item in legs[:3]] == pytest.approx([360, np.nan, 270], nan_ok=True)


def test_gpxpy_loads_the_gpx(tmp_path):
    mission = mission_in(tmp_path, TABLE)
    mission = replace(mission, origin=replace(mission.origin, home_altitude=100))
    gpx = gpxpy.parse(exported(tmp_path, ".gpx", mission).read_text())
    assert [(x.name, x.elevation) for x in gpx.waypoints] == [("a", 130), ("b", 145.5), ("c", 130)]
    route = [(x.longitude, x.latitude) for x in gpx.routes[0].points]
    assert_same_places(route, [*POSITIONS, POSITIONS[0]])


def test_shapely_loads_the_geojson_cut_at_the_date_line(tmp_path):
    mission = replace(mission_in(tmp_path, TABLE), keep_in=[Box([-9e3, -9e3, 0], [9e3, 9e3, 99])])
    line, *visits, area = shapely.from_geojson(
        exported(tmp_path, ".geojson", mission).read_text()
    ).geoms
    assert_same_places([(visit.x, visit.y) for visit in visits], POSITIONS)
    assert [len(shape.geoms) for shape in (line, area)] == [3, 2]
    assert all(part.length < 2 for shape in (line, area) for part in shape.geoms)
    assert area.is_valid
    assert all(part.exterior.is_ccw for part in area.geoms)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_tour_loads_back_with_its_dwells_headings_and_altitudes(tmp_path, suffix):
    mission, loaded = mission_in(tmp_path, TABLE), load_mission(exported(tmp_path, suffix))
    assert loaded.origin.altitude_reference == "home"
    dwells = [4, 1, 3] if suffix in (".plan", ".waypoints") else [4, 0, 2.5]
    for before, after, dwell in zip(mission.regions, loaded.regions[:3], dwells, strict=True):
        assert after.position == pytest.approx(before.position, abs=1e-3)
        assert after.dwell == dwell
        assert (
            after.yaw is before.yaw is None
            or abs(np.exp(1j * after.yaw) - np.exp(1j * before.yaw)) < 1e-6
        )


@pytest.mark.parametrize("suffix", [".kml", ".gpx"])
def test_ids_stay_text_in_xml(tmp_path, suffix):
    names = ["</name><b>&amp;", "]]>", "a\rb", "Küche", "bell\x07"]
    mission = Mission([Point([0, 0], id=name) for name in names], origin=GeoOrigin(1, 2))
    path = exported(tmp_path, suffix, mission)
    assert load_mission(path).ids == (*names[:-1], "bell\\x07")
    assert not ElementTree.parse(path).findall(".//{*}b")


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpx", ".plan"])
def test_properties_come_back_with_their_visit(tmp_path, suffix):
    own = {"tag": "<b>007", "pitch": -30}
    regions = [Point([0, 0], id="a", properties=own), Point([40, 0], id="b")]
    loaded = load_mission(exported(tmp_path, suffix, Mission(regions, origin=GeoOrigin(1, 2, 30))))
    assert [(x.id, x.properties) for x in loaded.regions[:2]] == [("a", own), ("b", None)]


@pytest.mark.parametrize(
    ("suffix", "keys"),
    [
        (".geojson", {"role (2)", "1 a>b"}),
        (".kml", {"role (2)", "1 a>b"}),
        (".gpx", {"role__2_", "_1_a_b"}),
    ],
)
def test_a_property_neither_replaces_ours_nor_breaks_the_file(tmp_path, suffix, keys):
    region = Point([0, 0], id="a", properties={"role": "obstacle", "1 a>b": "c"})
    loaded = load_mission(exported(tmp_path, suffix, Mission([region], origin=GeoOrigin(1, 2))))
    assert set(loaded.regions[0].properties) == keys


def fenced_mission():
    yard = Polygon([[-50, -50], [150, -50], [150, 90], [-50, 90]], [[[0, 60], [9, 60], [9, 70]]])
    return Mission(
        [Point([100, 0], id="far", stop=True)],
        start=State([0, 0]),
        obstacles=[Ball([50, 0], 10), Box([40, -40], [60, -20])],
        keep_in=[yard, Box([140, -50], [200, 0])],
        origin=GeoOrigin(52, 5),
    )


ROUND_THE_MAST = [[0, 0], [50, 20], [100, 0], [50, 20], [0, 0]], [2]


def test_a_plan_flies_every_corner_inside_one_fence(tmp_path, caplog):
    path = exported(tmp_path, ".plan", fenced_mission(), *ROUND_THE_MAST)
    assert [record.message.partition(": ")[2][:27] for record in caplog.records] == [
        "the mission has no altitude"
    ]
    plan = json.loads(path.read_text())
    items = plan["mission"]["items"]
    assert [item["command"] for item in items] == [22, 16, 16, 16, 16, 16, 20]
    assert [item["params"][0] for item in items[1:-1]] == [0, 0, 1, 0, 0]
    polygons = plan["geoFence"]["polygons"]
    assert [fence["inclusion"] for fence in polygons] == [True, False, False]
    assert not any(shapely.LinearRing(np.fliplr(x["polygon"])).is_ccw for x in polygons)
    loaded = load_mission(path)
    legs = shapely.LineString([region.inner_point for region in loaded.regions])
    assert 12.5 <= legs.distance(shapely.Point(50, 0)) < 13
    assert loaded.keep_in[0].outline.area == pytest.approx(200 * 140 + 50 * 50, rel=1e-4)
    assert loaded.obstacles[-1].radius == 10


@pytest.mark.parametrize("suffix", [".geojson", ".kml"])
def test_zones_load_back(tmp_path, suffix):
    mission = fenced_mission()
    loaded = load_mission(exported(tmp_path, suffix, mission, *ROUND_THE_MAST))
    areas = [zone.outline.area for zone in (*loaded.obstacles, *loaded.keep_in)]
    assert areas == pytest.approx([100 * np.pi, 400, 200 * 140 - 45, 3000], rel=2e-3)
    assert (loaded.ids, loaded.regions[0].stop) == (("far",), True)


def test_an_obstacle_that_is_flown_over_is_no_fence(tmp_path, caplog):
    mission = Mission(
        [Point([0, 0, 30])],
        end=State([100, 0, 30]),
        obstacles=[
            Box([40, -9, 0], [60, 9, 20], id="barn"),
            Box([40, -9, 0], [60, 0, 99], id="mast"),
        ],
        origin=GeoOrigin(52, 5, 0, "terrain"),
    )
    plan = json.loads(exported(tmp_path, ".plan", mission).read_text())
    assert [(x["command"], x["frame"]) for x in plan["mission"]["items"]] == [
        (22, 10),
        (16, 10),
        (16, 10),
        (16, 10),
        (21, 3),
    ]
    assert len(plan["geoFence"]["polygons"]) == 1
    assert "left out of the geofence: 'barn'" in caplog.text
    assert "PX4 refuses altitudes above the terrain" in caplog.text
    modes = [x["AltitudeMode"] for x in plan["mission"]["items"]]
    assert modes == [4, 4, 4, 4, 1]


@pytest.mark.parametrize(
    ("reference", "frame", "warning"),
    [
        (None, 3, "no reference"),
        ("ellipsoid", 0, "up to 100 m"),
        ("sea_level", 0, "clear the ground"),
    ],
)
def test_a_doubtful_altitude_is_written_with_a_warning(tmp_path, caplog, reference, frame, warning):
    mission = Mission([Point([0, 0])], origin=GeoOrigin(52, 5, 80, reference))
    item = json.loads(exported(tmp_path, ".plan", mission).read_text())["mission"]["items"][1]
    assert (item["frame"], item["params"][6]) == (frame, 80)
    assert warning in caplog.text


def test_degrees_need_an_origin(tmp_path, caplog):
    mission = Mission([Point([300, 400])])
    with pytest.raises(InvalidOption, match="no origin"):
        exported(tmp_path, ".kml", mission)
    assert "[300.0, 400.0]" in exported(tmp_path, ".geojson", mission).read_text()
    assert "not degrees" in caplog.text
