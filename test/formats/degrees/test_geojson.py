import json
from math import pi

import numpy as np
import pytest
from support.mission_files import SAMPLES, mission_in

from tsp_gcs_planner import Ball, GeoOrigin, InputError, load_mission
from tsp_gcs_planner.formats.degrees.frame import Frame

SQUARE = [[[5, 52], [5.001, 52], [5.001, 52.001], [5, 52.001], [5, 52]]]


def feature(coordinates, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def local(mission, longitude, latitude, *altitude):
    return np.append(Frame(mission.origin).to_metres(np.array([[longitude, latitude]])), altitude)


def test_the_sample(caplog):
    mission = load_mission(SAMPLES / "field.geojson")
    kitchen, ball, plots = mission.regions
    assert mission.origin == GeoOrigin(52, 5, 0, "ellipsoid")
    assert mission.ids == ("Küche", "007", "plots")
    assert kitchen.position == pytest.approx([68.68, 111.27, 30], abs=0.01)
    assert (kitchen.dwell, kitchen.yaw) == (4, pytest.approx(-pi / 2, abs=1e-4))
    assert (ball.radius, ball.after, ball.look_at.tolist()) == (12, ("Küche",), [0, 0])
    assert mission.start.position.tolist() == [0, 0, 30]
    assert all(plots.contains(local(mission, 5.0039, y, 35)) for y in (52.0001, 52.0021))
    assert not plots.contains(local(mission, 5.0039, 52.0015, 35))
    yard, wire = mission.obstacles
    assert (yard.height.tolist(), len(yard.base.holes)) == ([0, 20], 1)
    assert wire.contains(local(mission, 4.999, 52.001, 40) + np.array([5, 0, 0]))
    assert "not carried over: the property 'crop'" in caplog.text


def test_a_zone_with_no_height_cannot_be_flown_over_or_under():
    mission = load_mission(SAMPLES / "field.geojson")
    (airspace,), (low, high) = mission.keep_in, mission.obstacles[1].height
    assert low < airspace.min[2] <= 30
    assert 40 < airspace.max[2] < high


def test_a_level_flight_among_zones_is_planned_in_the_plane(tmp_path):
    text = collection(feature([5, 51.999, 30]), feature([5, 52], role="Keep-In", radius=500))
    mission = mission_in(tmp_path, text)
    assert (mission.dimension, mission.origin.altitude) == (2, 30)
    assert isinstance(mission.keep_in[0], Ball)


def test_altitudes_are_dropped_aloud_or_set(tmp_path, caplog):
    text = collection(feature([5, 52, 30]), feature([5, 52.001]))
    assert mission_in(tmp_path, text).origin == GeoOrigin(52, 5)
    assert "feature 1 has no altitude" in caplog.text
    assert mission_in(tmp_path, text, altitude=25).origin == GeoOrigin(52, 5, 25, "home")
    with pytest.raises(InputError, match="feature 1 has no altitude"):
        mission_in(tmp_path, text, dimension=3)


def test_a_sloping_area_keeps_its_slope(tmp_path):
    ring = [[x, y, 10 + 1e4 * (y - 52)] for x, y in SQUARE[0]]
    mission = mission_in(tmp_path, collection(feature([ring], "Polygon")))
    holds = [
        mission.regions[0].contains(local(mission, 5.0005, 52.0005, z), 0.01) for z in (15, 12)
    ]
    assert holds == [True, False]


def test_a_long_edge_follows_its_parallel(tmp_path):
    ring = [[25, 70], [25.3, 70], [25.3, 70.01], [25, 70.01]]
    mission = mission_in(tmp_path, collection(feature([ring], "Polygon")))
    holds = [mission.regions[0].contains(local(mission, 25.15, 70 + y)) for y in (2e-6, -2e-6)]
    assert holds == [True, False]


def test_a_lone_line_is_a_list_of_waypoints_and_any_other_is_one_region(tmp_path, caplog):
    line = feature(SQUARE[0], "LineString")
    assert len(mission_in(tmp_path, json.dumps(line)).regions) == 4
    mission = mission_in(tmp_path, collection(line, feature([5, 51.99])))
    assert mission.regions[0].contains(local(mission, 5.001, 52.0005), 0.01)
    assert not mission.regions[0].contains(local(mission, 5.0005, 52.0005), 0.01)
    assert "one touch counts" in caplog.text


def test_names_that_repeat_are_numbered(tmp_path):
    names = ["a", "a", "a (2)", "4", None]
    text = collection(*(feature([5, 52], name=name) for name in names))
    assert mission_in(tmp_path, text).ids == ("a", "a (3)", "a (2)", "4", "4 (2)")


def test_metres_are_read_with_a_warning(tmp_path, caplog):
    text = collection(feature([500_000, 5_700_000]), feature([500_300, 5_700_400]))
    assert mission_in(tmp_path, text).regions[1].position.tolist() == [500_300, 5_700_400]
    assert "read as metres" in caplog.text
    small = collection(feature([0, 0]), feature([40, 30]))
    with pytest.raises(InputError, match="give --metres"):
        mission_in(tmp_path, small)
    assert mission_in(tmp_path, small, metres=True).regions[1].position.tolist() == [40, 30]


def test_a_comment_is_named(tmp_path):
    with pytest.raises(InputError, match="cannot hold comments"):
        mission_in(tmp_path, "// north field\n" + collection(feature([5, 52])))


def test_a_declared_projection_is_undone(tmp_path, caplog):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    text = collection(feature([500_000, 5_700_000]), feature([500_000, 5_700_999.6]), crs=crs)
    mission = mission_in(tmp_path, text)
    assert mission.origin.longitude == pytest.approx(9)
    assert mission.regions[1].position == pytest.approx([0, 1000], abs=0.001)
    assert "EPSG::32632" in caplog.text


@pytest.mark.parametrize(
    ("start", "warning"),
    [((5, 52.001), ""), ((52.001, 5), "latitude,longitude"), ((0, 111.27), "as metres")],
)
def test_a_given_start_is_read_as_what_is_near(tmp_path, caplog, start, warning):
    mission = mission_in(tmp_path, collection(feature([5, 52, 30])), start=start)
    assert mission.start.position == pytest.approx([0, 111.27, 30], abs=0.01)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([feature([5, 52], role="obstacles")], "did you mean 'obstacle'"),
        ([feature([5, 52], role="start")], "no regions"),
        ([feature([37, -122])], "are the two swapped"),
        (
            [
                feature([5, 51.999, 9]),
                feature(
                    SQUARE, "Polygon", role="obstacle", height=[0, 5], altitude_reference="terrain"
                ),
            ],
            "feature 1: its height is above terrain",
        ),
        ([feature([5])], "two or three numbers"),
        ([feature([5, 52], "Circle")], "'Circle' is not one of"),
        ([feature([5, 52], name="a", radius=-1)], r"feature 0 \('a'\): the radius is negative"),
        ([feature([5, 52]), feature(SQUARE, "Polygon", role="end")], "must be one point"),
        ([feature([5, 52]), *[feature([5, 52], role="start")] * 2], "feature 2 is a second start"),
        ([feature([5, 52]), feature([5, 52], role="keep_in")], "polygon, or have a radius"),
        (
            [feature([[SQUARE[0][k] for k in (0, 2, 1, 3)]], "Polygon")],
            "crosses itself at latitude 52.000500.*longitude 5.000500",
        ),
        (
            [feature([5, 52, 9]), feature([5, 52, 9], altitude_reference="terrain")],
            "mix references.*--altitude",
        ),
    ],
)
def test_a_fault_is_named(tmp_path, features, message):
    with pytest.raises(InputError, match=message):
        mission_in(tmp_path, collection(*features))
