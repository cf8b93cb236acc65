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


def test_the_sample():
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
    assert (kitchen.properties, plots.properties) == (None, {"crop": "rye"})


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


def in_utm(name, z=30):
    points = feature([500_000, 5_700_000, z]), feature([500_000, 5_700_999.6], altitude=50)
    return collection(*points, crs={"type": "name", "properties": {"name": name}})


@pytest.mark.parametrize(
    ("name", "altitude", "reference"),
    [
        ("urn:ogc:def:crs:EPSG:6.18.3:32632", 30, "ellipsoid"),
        ("http://www.opengis.net/def/crs/EPSG/0/32632", 30, "ellipsoid"),
        ("http://www.opengis.net/gml/srs/epsg.xml#32632", 30, "ellipsoid"),
        ("urn:ogc:def:crs,crs:EPSG::32632,crs:EPSG::5773", 30, "sea_level"),
        ("epsg:32632+5773", 30, "sea_level"),
        ("EPSG:5555", 30, "sea_level"),
        ("EPSG:32632+EPSG:8228", 9.144, "sea_level"),
        ("EPSG:32632+5715", -30, "sea_level"),
        (
            "http://www.opengis.net/def/crs-compound?1=http://www.opengis.net/def/crs/EPSG/0/32632"
            "&2=http://www.opengis.net/def/crs/EPSG/0/5773",
            30,
            "sea_level",
        ),
    ],
)
def test_a_crs_says_what_z_means(tmp_path, caplog, name, altitude, reference):
    mission = mission_in(tmp_path, in_utm(name), start=(500_000, 5_699_900.04, 30))
    assert mission.origin.altitude_reference == reference
    assert mission.regions[0].position[2] == pytest.approx(altitude)
    assert mission.regions[1].position == pytest.approx([0, 1000, 50], abs=0.001)
    assert mission.start.position == pytest.approx([0, -100, altitude], abs=0.001)
    assert "z is " in caplog.text


def test_degrees_may_have_a_vertical_datum_and_a_geometry_its_own_crs(tmp_path):
    text = collection(feature([5, 52, 9]), crs="urn:ogc:def:crs,crs:OGC:1.3:CRS84,crs:EPSG::5773")
    assert mission_in(tmp_path, text).origin == GeoOrigin(52, 5, 0, "sea_level")
    point = feature([500_000, 5_700_000])
    point["geometry"]["crs"] = {"type": "name", "properties": {"name": "EPSG:32632"}}
    assert mission_in(tmp_path, collection(point)).origin.longitude == pytest.approx(9)
    with pytest.raises(InputError, match="mixes systems"):
        mission_in(tmp_path, collection(point, crs="EPSG:4326"))


@pytest.mark.parametrize("name", ["EPSG:99999", "site grid 2056", "EPSG:5773", "EPSG:4978"])
def test_a_crs_that_is_no_map_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=f"the crs '{name}' is"):
        mission_in(tmp_path, in_utm(name))


@pytest.mark.parametrize("start", [(9, 51.451182), (51.451182, 9), (0, 0)])
def test_a_start_beside_a_projection_may_still_be_degrees_or_metres(tmp_path, start):
    mission = mission_in(tmp_path, in_utm("EPSG:32632"), start=start)
    assert mission.start.position == pytest.approx([0, 0, 30], abs=0.1)


def test_a_route_graph_holds_its_maps_metres(tmp_path, caplog):
    nodes = [feature([x, 2], id=k, frame="map", metadata={"dock": k}) for k, x in [(4, 1), (0, 7)]]
    edge = {"properties": {"startid": 4, "endid": 0}, "geometry": {"type": "MultiLineString"}}
    mission = mission_in(tmp_path, collection(*nodes, edge, crs="urn:ogc:def:crs:EPSG::3857"))
    assert (mission.ids, mission.frame_id, mission.origin) == (("4", "0"), "map", None)
    assert [x.position.tolist() for x in mission.regions] == [[1, 2], [7, 2]]
    assert mission.regions[0].properties == {"metadata": {"dock": 4}}
    assert "an edge" in caplog.text


def test_a_network_on_the_earth_is_no_route_graph(tmp_path):
    road = feature([[556_597, 6_800_125], [556_700, 6_800_125]], "LineString", startid=1, endid=2)
    mission = mission_in(tmp_path, collection(road, crs="EPSG:3857"))
    assert mission.origin.longitude == pytest.approx(5, abs=1e-4)
    assert mission_in(tmp_path, collection(feature([5, 52], frame="map"))).origin == GeoOrigin(
        52, 5
    )


def with_building(**properties):
    building = feature(SQUARE, "Polygon", role="obstacle", **properties)
    return collection(feature([5, 51.999, 9], altitude_reference="home"), building)


@pytest.mark.parametrize(
    ("key", "value", "top"),
    [
        ("height", "12.5 m", 12.5),
        ("height", "12,5m", 12.5),
        ("height", "12,5", 12.5),
        ("height", "2,5 metres", 2.5),
        ("height", "0.02 km", 20),
        ("height", "50 FT", 15.24),
        ("height", "50'", 15.24),
        ("height", "7'6\"", 2.286),
        ("height", "[0 m, 50 ft]", 15.24),
        ("height", "0,20", 20),
        ("Height (ft)", 50, 15.24),
    ],
)
def test_a_length_may_have_a_unit(tmp_path, key, value, top):
    (building,) = mission_in(tmp_path, with_building(**{key: value}), dimension=3).obstacles
    assert building.height[1] == pytest.approx(top)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("1,200 ft", "decimals or thousands"),
        ("3 storeys", "'storeys' is not one of m"),
        ("9 s", "'s'"),
    ],
)
def test_an_unclear_length_is_refused(tmp_path, value, message):
    with pytest.raises(InputError, match=message):
        mission_in(tmp_path, with_building(height=value))


def test_heights_that_are_not_used_are_named(tmp_path, caplog):
    tags = {"height": "2,5", "min_height": 3, "building:levels": 4, "altitude": 20}
    mission_in(tmp_path, with_building(**tags))
    for warning in ("as two heights", "'min_height'", "'building:levels'", "a zone's outline"):
        assert warning in caplog.text


def one_point(properties, **members):
    geometry = {"type": "Point", "coordinates": [7, 46]}
    return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties} | members)


@pytest.mark.parametrize("point", [{"lat": 46.001, "lon": 7}, [7, 46.001, None]])
def test_a_point_to_face_is_read_by_its_keys_and_may_lack_an_altitude(tmp_path, point):
    (region,) = mission_in(tmp_path, one_point({"look_at": point, "altitude_m": "n/a"})).regions
    assert region.look_at == pytest.approx([0, 111.15], abs=0.01)


def test_a_crs_that_links_to_a_file_is_named_and_not_used(tmp_path, caplog):
    text = one_point({}, crs={"type": "link", "properties": {"href": "site.crs"}})
    assert mission_in(tmp_path, text).origin.latitude == 46
    assert "the crs names no code" in caplog.text
