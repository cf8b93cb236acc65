"""Items that mean more than they say, as an autopilot flies them."""

import json
from dataclasses import replace
from math import pi

import pytest
from pyproj import Proj
from support.exports import Exported
from support.mission_files import mission_in

from tsp_gcs_planner import Box, InvalidMission, export_tour, load_mission, plan, save_mission

PLACE = Proj(proj="aeqd", lat_0=-33.1, lon_0=148.2)


def at(east, north, altitude):
    return [*PLACE(east, north, inverse=True)[::-1], altitude]


def waypoints(*items):
    rows = [(16, [0] * 4, at(0, 0, 310)), (22, [0] * 4, [0, 0, 25]), *items]
    lines = (
        " ".join(map(str, [index, 0, 3 * bool(index), command, *params, *place, 1]))
        for index, (command, params, place) in enumerate(rows)
    )
    return "\n".join(["QGC WPL 110", *lines])


def to(east, north, altitude, hold=0, yaw=0):
    return 16, [hold, 0, 0, yaw], at(east, north, altitude)


def plan_file(*items, **mission):
    entries = [
        {"type": "SimpleItem", "command": item[0], "frame": 3, "params": [*item[1], *item[2]]}
        if isinstance(item, tuple)
        else item
        for item in [(22, [0, 0, 0, None], at(0, 0, 25)), *items]
    ]
    mission |= {"plannedHomePosition": at(0, 0, 310), "items": entries}
    return json.dumps({"fileType": "Plan", "version": 1, "mission": mission})


def positions(mission):
    return [region.position.round(2).tolist() for region in mission.regions]


def test_a_waypoint_with_no_place_climbs_where_the_vehicle_is(tmp_path):
    here = [(16, [3, 0, 0, 0], [0, 0, 55]), (19, [4, 0, 0, 0], [0, 0, 0])]
    mission = mission_in(tmp_path, waypoints(to(70, 0, 25), *here))
    assert positions(mission) == [[70, 0, 25], [70, 0, 55]]
    assert mission.dwells.tolist() == [0, 7]


def test_an_altitude_of_zero_keeps_the_altitude_except_in_px4(tmp_path, caplog):
    items = to(70, 0, 0), to(70, 50, 40), to(0, 50, 0)
    assert [z for *_, z in positions(mission_in(tmp_path, waypoints(*items)))] == [25, 40, 40]
    assert '"keep the altitude", as ArduPilot flies it: line 4, line 6' in caplog.text
    in_px4 = mission_in(tmp_path, plan_file(*items, firmwareType=12))
    assert [z for *_, z in positions(in_px4)] == [0, 40, 0]


def test_a_landing_with_no_place_ends_under_the_last_waypoint(tmp_path):
    mission = mission_in(tmp_path, waypoints(to(70, 0, 25), to(90, 9, 30), (21, [0] * 4, [0] * 3)))
    assert mission.end_position == pytest.approx([90, 9, 30], abs=0.01)
    assert not mission.return_to_start


@pytest.mark.parametrize(
    ("yaws", "expected"),
    [
        ([0, 0, None], [None, None, None]),
        ([0, 90, None], [pi / 2, 0, None]),
        ([0, None, None], [pi / 2, None, None]),
    ],
)
def test_a_yaw_of_zero_is_north_only_where_it_was_chosen(tmp_path, yaws, expected):
    items = [to(0, 9 * k, 25, yaw=yaw) for k, yaw in enumerate(yaws, 1)]
    found = [region.yaw for region in mission_in(tmp_path, plan_file(*items)).regions]
    assert found == pytest.approx(expected, abs=1e-4)


def test_a_turn_belongs_to_the_item_after_it(tmp_path):
    def turn(heading):
        return 115, [heading, 0, 0, 0], [0] * 3

    items = turn(180), to(0, 9, 25), to(0, 20, 25), turn(90), (93, [5, 0, 0, 0], [0] * 3)
    first, second = mission_in(tmp_path, waypoints(*items)).regions
    assert (first.yaw, second.yaw, second.dwell) == pytest.approx((-pi / 2, 0, 5), abs=1e-4)


def test_an_estimated_speed_times_the_plan_and_is_not_commanded(tmp_path):
    mission = mission_in(tmp_path, plan_file(to(70, 0, 25), vehicleType=2, hoverSpeed=7))
    flight = Exported(tmp_path, mission)
    assert (mission.limits.max_speed, flight.mission["hoverSpeed"]) == (7, 7)
    assert 178 not in flight.commands


@pytest.mark.parametrize(
    ("kind", "vehicle", "last"), [("fwLandingPattern", 1, 21), ("vtolLandingPattern", 20, 85)]
)
def test_a_landing_pattern_ends_the_tour_and_is_written_again(tmp_path, kind, vehicle, last):
    pattern = {
        "type": "ComplexItem",
        "complexItemType": kind,
        "altitudesAreRelative": True,
        "landingApproachCoordinate": at(200, 300, 40),
        "landCoordinate": at(700, 300, -2),
        "loiterRadius": 75,
        "loiterClockwise": False,
        "useLoiterToAlt": True,
    }
    text = plan_file(to(300, 0, 60), to(900, 0, 60), pattern, vehicleType=vehicle)
    save_mission(mission_in(tmp_path, text), tmp_path / "converted.yaml")
    mission = load_mission(tmp_path / "converted.yaml")
    result = plan(mission, trajectory=False)
    assert result.waypoints[-2:].round(1).tolist() == [[200, 300, 40], [700, 300, 40]]

    flight = Exported(tmp_path, mission)
    assert (flight.mission["vehicleType"], flight.holds) == (vehicle, [0, 0])
    assert {key: flight.items[-1][key] for key in pattern} == {
        key: pytest.approx(x) if isinstance(x, list) else x for key, x in pattern.items()
    }
    export_tour(mission, result, tmp_path / "flight.waypoints")
    lines = (tmp_path / "flight.waypoints").read_text().splitlines()
    assert [int(line.split()[3]) for line in lines[-3:]] == [189, 31, last]
    assert load_mission(tmp_path / "flight.waypoints").flight.loiter_radius == -75


def test_a_multicopters_landing_sequence_keeps_its_order_and_its_airframe(tmp_path):
    start, land = (189, [0] * 4, [0] * 3), (21, [0] * 4, at(0, 90, 0))
    items = to(300, 0, 25), start, to(9, 0, 25), to(300, 9, 25), land
    mission = mission_in(tmp_path, plan_file(*items, vehicleType=2))
    assert plan(mission, trajectory=False).order == mission.ids
    assert Exported(tmp_path, mission).mission["vehicleType"] == 2


def test_a_glide_through_an_obstacle_is_not_written(tmp_path):
    approach, land = (31, [1, 60, 0, 1], at(400, 0, 40)), (21, [0] * 4, at(900, 0, 0))
    mission = mission_in(
        tmp_path, waypoints(to(99, 0, 40), (189, [0] * 4, [0] * 3), approach, land)
    )
    trees = replace(mission, obstacles=[Box([700, -9, 0], [720, 9, 20], id="trees")])
    with pytest.raises(InvalidMission, match="the landing meets the obstacle 'trees'"):
        Exported(tmp_path, trees)
    hedge = replace(mission, obstacles=[Box([700, -9, 0], [720, 9, 3])])
    assert Exported(tmp_path, hedge).fence["polygons"] == []


def test_a_takeoff_does_not_tell_the_altitude_of_the_ground(tmp_path):
    text = "QGC WPL 120\n0 1 0 22 0 0 0 0 52 5 430 1\n1 0 0 16 0 0 0 0 52.001 5 440 1"
    assert mission_in(tmp_path, text).origin.home_altitude is None
