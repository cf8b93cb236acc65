import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from pyproj import Proj
from support import aeroplanes
from support.mission_files import EXAMPLES

from tsp_gcs_planner import (
    Ball,
    Box,
    FlightSettings,
    GeoOrigin,
    InvalidMission,
    InvalidOption,
    Limits,
    Mission,
    Point,
    State,
    Vehicle,
    export_tour,
    load_mission,
    plan,
)

TAKEOFF, SPEED, WAYPOINT, RETURN, LAND = 22, 178, 16, 20, 21
TURNS_BACK = Mission(
    [Point([600, 0], id="out"), Point([600, 100], id="back", yaw=3.14)],
    start=State([0, 0], yaw=0),
    order="given",
    vehicle=Vehicle("car", 80),
    limits=Limits(max_speed=20, min_speed=14, max_acceleration=4),
    origin=GeoOrigin(41.2, -3.7, 45, "home"),
)


@cache
def planned(mission):
    return plan(mission, gap=0.1, time_limit=1)


class Export:
    """A .waypoints file in metres. `corners` and `radii` are those of its waypoints."""

    def __init__(self, folder, mission, result=None, **settings):
        result = result or planned(mission)
        mission = replace(mission, flight=replace(mission.flight_settings, **settings))
        export_tour(mission, result, folder / "flight.waypoints")
        rows = np.loadtxt(folder / "flight.waypoints", skiprows=1)
        degrees = Proj(proj="aeqd", lat_0=mission.origin.latitude, lon_0=mission.origin.longitude)
        places = np.column_stack([*degrees(rows[:, 9], rows[:, 8]), rows[:, 10]])
        self.home, self.places, rows = places[0], places[1:], rows[1:]
        self.commands, self.params = rows[:, 3].tolist(), rows[:, 4:8]
        is_waypoint = rows[:, 3] == WAYPOINT
        self.corners, self.radii = self.places[is_waypoint], self.params[is_waypoint, 1]
        self.speed = self.params[self.commands.index(SPEED), 1]
        self.legs = shapely.LineString(self.corners[:, :2])


def test_the_waypoints_keep_the_turns_of_the_trajectory(tmp_path):
    export, curve = Export(tmp_path, TURNS_BACK), planned(TURNS_BACK).trajectory
    assert export.legs.hausdorff_distance(shapely.LineString(curve.sample_by_distance(1)[1])) < 3
    legs = np.diff(export.corners[:, 0] + 1j * export.corners[:, 1])
    assert np.degrees(np.abs(np.angle(legs[1:] / legs[:-1]))).max() < 35
    assert len(export.corners) < 40
    # At 20 m/s the turn would need 5 m/s^2.
    assert export.speed == pytest.approx((4 * 80) ** 0.5)


def test_it_climbs_into_the_start_and_never_holds_or_lands_straight_down(tmp_path, caplog):
    export = Export(tmp_path, TURNS_BACK)
    assert export.commands == [TAKEOFF, SPEED, *[WAYPOINT] * len(export.corners), RETURN]
    assert export.home[:2] == pytest.approx([-300, 0], abs=0.01)
    assert (export.params[0, 0], export.params[2:, 0].any()) == (15, False)
    assert "home lies 300 m before its start" in caplog.text
    assert "has no landing" in caplog.text
    elsewhere = replace(TURNS_BACK, end=State([0, 200]), return_to_start=None)
    assert Export(tmp_path, elsewhere).commands[-1] == WAYPOINT
    assert Export(tmp_path, elsewhere, airframe="vtol").commands[-1] == 85


@pytest.mark.parametrize("guidance", [aeroplanes.px4, aeroplanes.ardupilot])
def test_the_example_is_flown_through_its_sites_and_clear_of_the_village(example, guidance):
    mission, export = example
    track = aeroplanes.track_of(export.corners, export.radii, export.speed, guidance)
    for region in mission.regions[:-1]:
        assert any(region.contains(point) for point in track[::2]), region.id
    (village,) = mission.obstacles
    assert np.hypot(*(track - village.center).T).min() >= village.radius + mission.clearance
    assert shapely.distance(shapely.points(track), export.legs).max() < 10
    assert export.commands[-3:] == [189, WAYPOINT, LAND]
    assert export.places[-1] == pytest.approx([0, 0, 0], abs=0.01)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    mission = load_mission(EXAMPLES / "aeroplane.yaml")
    return mission, Export(tmp_path_factory.mktemp("example"), mission)


def test_a_result_with_no_trajectory_is_flown_too_and_a_plan_names_its_airframe(tmp_path):
    export_tour(TURNS_BACK, plan(TURNS_BACK, trajectory=False), tmp_path / "flight.plan")
    written = json.loads((tmp_path / "flight.plan").read_text())["mission"]
    assert (written["vehicleType"], len(written["items"]) > 12) == (1, True)


def test_a_start_on_the_ground_is_lifted_and_a_steep_climb_is_named(tmp_path, caplog):
    mission = replace(
        TURNS_BACK,
        regions=[Ball([500, 0, 200], 40), Ball([500, 500, 200], 40)],
        start=State([0, 0, 0], yaw=0),
        origin=replace(TURNS_BACK.origin, altitude=0),
    )
    export = Export(tmp_path, mission)
    assert export.places[0, 2] == pytest.approx(5 + export.speed)
    assert export.corners[:, 2].min() > 5
    assert "climbs or sinks by more than 15%" in caplog.text


def test_a_climb_through_an_obstacle_is_refused_and_one_over_a_fence_is_named(tmp_path, caplog):
    with pytest.raises(InvalidMission, match="takeoff meets the obstacle 'mast'"):
        Export(tmp_path, replace(TURNS_BACK, obstacles=[Ball([-250, 0], 40, id="mast")]))
    Export(tmp_path, replace(TURNS_BACK, keep_in=[Box([-200, -400], [1100, 500])]))
    assert "climb leaves the keep-in area" in caplog.text


@pytest.mark.parametrize("velocity", [[0, 0, 15], [9, 0, -14]])
def test_a_start_that_is_too_steep_to_fly_from_is_refused(velocity):
    with pytest.raises(InvalidMission, match=r"start\.velocity is steeper than 45 degrees"):
        replace(TURNS_BACK, regions=[Point([600, 0, 50])], start=State([0, 0, 50], velocity))


def test_a_glide_that_px4_refuses_is_named(tmp_path, caplog):
    mission = replace(TURNS_BACK, end=State([300, 100]), return_to_start=None)
    Export(tmp_path, mission, approach="back")
    assert "glide to the landing is 8.5 degrees" in caplog.text
    with pytest.raises(InvalidMission, match=r"within flight\.loiter_radius"):
        Export(tmp_path, mission, approach="back", loiter_radius=-400)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits": Limits()}, "this car drive is not known to fly"),
        ({"flight": FlightSettings(airframe="multicopter")}, "min_speed is for a wing"),
    ],
)
def test_a_flight_is_refused_for_the_wrong_kind_of_vehicle(tmp_path, changes, message):
    with pytest.raises(InvalidOption, match=message):
        export_tour(replace(TURNS_BACK, **changes), planned(TURNS_BACK), tmp_path / "flight.plan")
