from math import pi

import pytest
from support.mission_files import document_of, mission_in, sample_document

from tsp_gcs_planner import InputError, load_mission, save_mission

HALF = 0.5**0.5


def test_the_quaternion_of_nav2s_panel_begins_with_w(caplog):
    assert sample_document("poses.yaml")["regions"] == [
        {"id": "waypoint0", "point": [1.5, -2], "yaw": pytest.approx(pi)},
        {"id": "waypoint1", "point": [4, 2.5], "yaw": 0},
    ]
    assert not caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "waypoints:\n- {name: a, x: 1, y: 2, yaw: 1.5708}",
        "waypoints:\n  a: {x: 1, y: 2, z: 0, theta: 1.5708}",
        "waypoints:\n- a: {x: 1, y: 2, yaw_deg: 90}",
        "a: {x: 1, y: 2, yaw: 1.5708}",
        "patrol_points:\n- {name: a, pose: {position: {x: 1, y: 2}, orientation: {yaw: 1.5708}}}",
        "- {id: a, position: [1, 2, 0], yaw: 1.5708}",
        "waypoints:\n- {name: a, pose: [1, 2, 1.5708]}",
        f"waypoints:\n- {{name: a, position: [1, 2], orientation: [0, 0, {HALF}, {HALF}]}}",
        f"waypoints:\n  a: [[1, 2, 0], [0, 0, {HALF}, {HALF}]]",
        "patrol:\n  ros__parameters:\n    waypoints:\n      a: {x: 1, y: 2, yaw: 1.5708}",
        '{"poses": [{"name": "a", "pose": {"position": {"x": 1, "y": 2, "z": 0},'
        '"orientation": {"x": 0, "y": 0, "z": 0.7071, "w": 0.7071}}}]}',
    ],
)
def test_ways_to_list_one_waypoint(tmp_path, text):
    (region,) = document_of(tmp_path, text, "list.yaml")["regions"]
    assert region == {"id": "a", "point": [1, 2], "yaw": pytest.approx(pi / 2, abs=1e-4)}


def test_the_frame_is_kept_and_other_keys_are_named(tmp_path, caplog):
    text = "header: {frame_id: odom}\nloop: true\nwaypoints: [{x: 1, y: 2, z: 3, action: beep}]"
    document = document_of(tmp_path, text)
    assert (document["frame_id"], document["regions"][0]["point"]) == ("odom", [1, 2, 3])
    assert "'loop'" in caplog.text
    assert document["regions"][0]["properties"] == {"action": "beep"}


def test_a_second_robots_list_is_named(tmp_path, caplog):
    text = "one:\n  waypoints: [{x: 1, y: 2}]\ntwo:\n  waypoints: [{x: 3, y: 4}]"
    assert document_of(tmp_path, text)["regions"] == [{"id": "0", "point": [1, 2]}]
    assert "keys not used: 'two'" in caplog.text


def test_nav2s_gps_waypoints_have_their_yaw_from_east(tmp_path):
    document = document_of(tmp_path, "waypoints:\n- {latitude: 38, longitude: -122, yaw: 1.0}")
    assert document["origin"] == {"latitude": 38, "longitude": -122}
    assert document["regions"][0]["yaw"] == 1


def test_a_flat_list_is_cut_by_its_columns(tmp_path):
    regions = document_of(tmp_path, "waypoints: [1, 2, 0.5, 3, 4, 0]", columns="x,y,yaw")["regions"]
    assert [(x["point"], x["yaw"]) for x in regions] == [([1, 2], 0.5), ([3, 4], 0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("waypoints: [1, 2, 3, 4]", "flat list of 4 values.*--columns"),
        ("waypoints: [[5, 2, 3], [9, 1, 2]]", "a yaw, z or a radius"),
        ("waypoints: [[5, 2, 3, 90], [9, 1, 2, 0]]", "unclear which is which"),
        ("waypoints: [{a: 1, b: 2}]", "needs x and y"),
        ("waypoints: [{x: 1, y: 2}, {x: 3}]", "waypoint 2, column y: an empty value"),
        ("waypoints:\n  a: {x: 1, y: 2}\n  a: {x: 3, y: 4}", "the key 'a' is repeated"),
        ("waypoints: []", "no regions"),
    ],
)
def test_what_is_wrong_or_unclear_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        document_of(tmp_path, text)


def test_quoted_names_and_keys_can_be_saved(tmp_path):
    mission = mission_in(tmp_path, "waypoints:\n  '007': {x: '1', y: 2, 'tag': '12'}", "a.yaml")
    save_mission(mission, tmp_path / "saved.yaml")
    (region,) = load_mission(tmp_path / "saved.yaml").regions
    assert (region.id, region.properties) == ("007", {"tag": "12"})
