"""What the files say of a vehicle that drives out, and reverses round a bend."""

import csv
import json
from dataclasses import replace
from math import pi
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from tsp_gcs_planner import (
    GeoOrigin,
    InputError,
    Mission,
    Point,
    State,
    Vehicle,
    export_tour,
    load_result,
    plan,
    save_result,
)
from tsp_gcs_planner.formats.result_table import result_to_table
from tsp_gcs_planner.plot.plan import plan_figure

MISSION = Mission(
    [Point([10, 0], id="out"), Point([4, -6], id="bay", yaw=pi / 2)],
    start=State([0, 0], yaw=0),
    return_to_start=False,
    order="given",
    vehicle=Vehicle("car", 4, reverse=True),
)


@pytest.fixture(scope="module")
def result():
    return plan(MISSION, time_limit=1)


def test_geojson_follows_the_trajectory_and_faces_as_it_does(result, tmp_path):
    curve = result.trajectory
    export_tour(MISSION, result, tmp_path / "tour.geojson")
    line, start, *visits = json.loads((tmp_path / "tour.geojson").read_text())["features"]
    driven = shapely.LineString(curve.sample_by_distance(0.01).positions)
    assert shapely.geometry.shape(line["geometry"]).hausdorff_distance(driven) < 0.025
    assert line["properties"]["length"] == curve.length
    headings = [feature["properties"]["heading"] for feature in (start, *visits)]
    yaws = curve.yaw([0, *curve.visit_times])
    assert np.exp(1j * np.radians(90 - np.array(headings))) == pytest.approx(np.exp(1j * yaws))


def test_a_result_says_for_itself_that_it_is_steered(result, tmp_path):
    """The node may have planned it for a vehicle that only its parameters name."""
    export_tour(replace(MISSION, vehicle=Vehicle()), result, tmp_path / "tour.geojson")
    line = json.loads((tmp_path / "tour.geojson").read_text())["features"][0]
    assert line["properties"]["length"] == result.trajectory.length
    save_result(result, path := tmp_path / "result.json")
    path.write_text(path.read_text().replace('"is_steered": true', '"is_steered": "yes"'))
    with pytest.raises(InputError, match="is_steered must be true or false"):
        load_result(path)


def test_the_route_of_gpx_has_the_bend(result, tmp_path):
    export_tour(replace(MISSION, origin=GeoOrigin(52, 5)), result, tmp_path / "tour.gpx")
    assert 8 < len(ElementTree.parse(tmp_path / "tour.gpx").findall(".//{*}rtept")) < 60


def test_a_saved_result_and_its_table_face_against_the_velocity_in_reverse(result, tmp_path):
    save_result(result, tmp_path / "result.json")
    loaded = load_result(tmp_path / "result.json")
    assert f"its bound   {result.trajectory.lower_bound:.6g}, gap" in str(loaded)
    rows = list(csv.DictReader(result_to_table(loaded, 0.1).splitlines()))
    yaws, east, north = (np.array([float(x[key]) for x in rows]) for key in ("yaw", "vx", "vy"))
    in_own_frame = (east + 1j * north) * np.exp(-1j * yaws)
    assert in_own_frame.imag == pytest.approx(0, abs=1e-6)
    assert in_own_frame.real.min() < -0.5 < 0.5 < in_own_frame.real.max()


def test_the_picture_marks_what_is_driven_backwards_and_shows_the_curvature(result):
    panels = {axes.get_ylabel(): axes for axes in plan_figure(MISSION, result).axes}
    curvature, limit = (line.get_ydata() for line in panels["curvature"].lines)
    assert 0.1 < max(curvature) <= 1.001 * limit[0] == 1.001 / 4
    (band,) = (line for line in panels["y"].lines if line.get_label() == "reversing")
    marked = band.get_xydata()[np.isfinite(band.get_xdata())]
    assert marked[0] == pytest.approx(result.trajectory(result.trajectory.cusp_times[0]))
    assert marked[-1] == pytest.approx([4, -6])
