from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.exports import Exported

from tsp_gcs_planner import (
    Ball,
    Box,
    GeoOrigin,
    InvalidMission,
    Mission,
    Point,
    Polygon,
    State,
)

AT_30 = GeoOrigin(41.2, -3.7, 30, "home")
ELL = Polygon([[-20, -20], [120, -20], [120, 120], [80, 120], [80, 20], [-20, 20]])
FROM_A_PAD = Mission(
    [Point([90, 0, 14], id="a"), Ball([90, 40, 22], 4, id="b")],
    start=State([0, 0, 0]),
    obstacles=[Box([30, -15, 0], [50, 15, 9], id="shed")],
    keep_in=[Box([-20, -40, 0], [120, 60, 35])],
    clearance=2,
)


@pytest.mark.parametrize(("autopilot", "margin"), [("px4", 1), ("ardupilot", 2.5), (None, 2.5)])
def test_visits_and_legs_keep_the_autopilots_margin(tmp_path, autopilot, margin):
    mission = Mission([Ball([100, 100], 9)], State([0, 0]), keep_in=[ELL], origin=AT_30)
    flight = Exported(tmp_path, mission, autopilot=autopilot)
    assert flight.legs.distance(ELL.outline.boundary) == pytest.approx(1.05 * margin, rel=0.05)
    assert flight.legs.distance(shapely.Point(100, 100)) == pytest.approx(9 - margin, abs=0.01)
    assert flight.holds == [0] * 5


def test_keep_in_areas_that_only_touch_stay_joined(tmp_path):
    areas = [Box([-9, -9, 0], [30, 9, 40]), Box([30, -9, 12], [80, 9, 25])]
    flight = Exported(tmp_path, Mission([Point([70, 0, 20])], State([0, 0, 0]), keep_in=areas))
    beyond = flight.corners[flight.corners[:, 0] > 27.4]
    assert beyond[:, 2].min() >= 14.49


def test_a_corner_of_an_obstacle_takes_one_waypoint(tmp_path):
    mission = Mission(
        [Point([60, 60], id="a")],
        State([0, 0]),
        return_to_start=False,
        obstacles=[Box([10, -90], [150, 50])],
        clearance=4,
        origin=AT_30,
    )
    flight = Exported(tmp_path, mission)
    assert len(flight.corners) == 3
    assert flight.legs.distance(shapely.box(10, -90, 150, 50)) >= 6.5


def test_a_place_within_the_margin_is_reached_straight_in_and_out(tmp_path, caplog):
    mission = Mission([Point([50, 19.2], id="gate")], State([0, 0]), keep_in=[ELL], origin=AT_30)
    flight = Exported(tmp_path, mission)
    assert flight.holds == [0, 1, 1, 1, 0]
    assert flight.corners[2, :2] == pytest.approx([50, 19.2], abs=0.01)
    assert flight.corners[1, 1] == flight.corners[3, 1] <= 17.5
    assert "within the margin of 2.5 m from 'gate'" in caplog.text


def test_a_narrow_way_takes_a_smaller_margin_and_stops(tmp_path, caplog):
    def through_a_gap(width):
        walls = [Box([40, -50], [45, 10]), Box([40, 10 + width], [45, 50])]
        field = [Box([-20, -30], [90, 30])]
        return Mission(
            [Ball([70, 0], 6)], State([0, 0]), obstacles=walls, keep_in=field, origin=AT_30
        )

    assert set(Exported(tmp_path, through_a_gap(3)).holds) == {1}
    assert "the legs keep 1.25 m" in caplog.text
    with pytest.raises(InvalidMission, match=r"margin of 0\.62 m, which --flight-margin sets"):
        Exported(tmp_path, through_a_gap(1))


@pytest.mark.parametrize(("safe_height", "lowest"), [(None, 7.5), (10, 12.5), (13, 14)])
def test_it_climbs_from_a_pad_and_stays_up_until_it_lands(tmp_path, safe_height, lowest):
    flight = Exported(tmp_path, FROM_A_PAD, safe_height=safe_height)
    assert flight.params_of(22)[0][6] == pytest.approx(lowest)
    assert flight.corners[:, 2].min() == pytest.approx(lowest, abs=0.01)
    assert np.abs(flight.corners[[0, -1], :2]).max() < 0.01
    assert flight.commands[-1] == 21


def test_a_pad_above_the_sea_is_home(tmp_path):
    flight = Exported(tmp_path, replace(FROM_A_PAD, origin=GeoOrigin(41, -3, 870, "sea_level")))
    assert flight.mission["plannedHomePosition"][2] == 870
    assert flight.params_of(22)[0][6] == flight.corners[0, 2] == 877.5


def test_a_low_region_lowers_the_default_safe_height_but_not_a_given_one(tmp_path, caplog):
    low = replace(FROM_A_PAD, regions=[Point([90, 0, 3], id="valve")])
    assert Exported(tmp_path, low).corners[:, 2].min() == pytest.approx(3, abs=0.01)
    assert "'valve' is only 3 m above home" in caplog.text
    with pytest.raises(InvalidMission, match="under the safe height of 4 m"):
        Exported(tmp_path, low, safe_height=4)


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"regions": [Point([90, 0, 0.3])]}, {}, "on the ground"),
        ({"start": State([40, 0, 20])}, {}, "the takeoff meets the obstacle 'shed'"),
        ({"end": State([40, 0, 20]), "return_to_start": False}, {}, "landing meets.*'shed'"),
        ({"origin": GeoOrigin(41, -3, 0, "terrain")}, {"autopilot": "px4"}, "PX4 refuses"),
        ({"regions": [Point([90, 59.9, 14])]}, {}, "region '0' is within 0.3 m of a fence"),
        ({}, {"ceiling": 16}, "region 'b' is above the ceiling of 16 m"),
    ],
)
def test_an_unsafe_flight_is_not_written(tmp_path, changes, settings, message):
    with pytest.raises(InvalidMission, match=message):
        Exported(tmp_path, replace(FROM_A_PAD, **changes), **settings)
    assert not list(tmp_path.iterdir())


def test_with_no_altitude_it_flies_under_the_ceiling(tmp_path):
    mission = Mission([Point([50, 0])], State([0, 0]), origin=GeoOrigin(41, -3))
    assert set(Exported(tmp_path, mission, ceiling=28).corners[:, 2]) == {23}


@pytest.mark.parametrize("return_to_start", [True, False])
def test_a_free_end_may_lie_at_the_tip_of_a_spur(tmp_path, return_to_start):
    regions = [Point([0, 19]), Point([50, 19])]
    mission = Mission(regions, None, None, return_to_start, keep_in=[ELL], origin=AT_30)
    corners = Exported(tmp_path, mission).corners
    assert corners[[0, -1], 1] == pytest.approx([19, 19], abs=0.01)
    assert len(corners) == 4 + 3 * return_to_start


def test_a_climb_beside_a_wall_and_a_flight_at_the_ceiling_are_warned_of(tmp_path, caplog):
    beside = replace(FROM_A_PAD, start=State([29, 0, 20]), regions=[Point([90, 0, 35], id="top")])
    Exported(tmp_path, beside)
    assert "the takeoff passes only 1 m from the obstacle 'shed'" in caplog.text
    assert "region 'top' is right under the ceiling" in caplog.text
