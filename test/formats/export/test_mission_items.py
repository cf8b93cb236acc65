import pytest
from support.exports import Exported

from tsp_gcs_planner import Ball, GeoOrigin, Limits, Mission, Point, State, load_mission

MISSION = Mission(
    [
        Point([40, 0, 20], id="point"),
        Ball([80, 0, 20], 6, id="brief", dwell=0.4),
        Ball([120, 0, 20], 6, id="facing", yaw=0),
        Ball([160, 0, 20], 6, id="wide"),
    ],
    start=State([0, 0, 20]),
    return_to_start=False,
    limits=Limits(max_velocity=[9, 7, 1.5]),
)


def test_px4_gets_acceptance_radii_and_the_waypoints_yaw(tmp_path, caplog):
    flight = Exported(tmp_path, MISSION, autopilot="px4")
    assert (flight.mission["firmwareType"], flight.commands) == (12, [22, 178, *[16] * 5])
    assert flight.holds == [0, 1, 0.4, 1, 0]
    assert flight.radii[1:] == [0.2, 0.5, 0.5, 0.5]
    assert flight.params_of(16)[3][3] == pytest.approx(90, abs=0.01)
    assert flight.params_of(178)[0][:2] == [1, 7]
    assert "1.5 m/s up and 1.5 m/s down are left out" in caplog.text
    assert "stops at 'point', which" in caplog.text


def test_ardupilot_gets_whole_seconds_a_turn_and_all_speeds(tmp_path):
    flight = Exported(tmp_path, MISSION, autopilot="ardupilot")
    assert flight.commands == [22, 178, 178, 178, 16, 16, 16, 115, 16, 16]
    assert flight.holds == [0, 1, 1, 1, 0]
    assert flight.params_of(115)[0][:4] == pytest.approx([90, 0, 0, 0], abs=0.01)
    assert [params[:2] for params in flight.params_of(178)] == [[1, 7], [2, 1.5], [3, 1.5]]
    assert load_mission(flight.path).ids[1:] == MISSION.ids


def test_ardupilot_is_never_given_an_altitude_of_zero(tmp_path):
    mission = Mission([Point([9, 0])], origin=GeoOrigin(41, -3, 0, "home"))
    flight = Exported(tmp_path, mission, autopilot="ardupilot", safe_height=0)
    assert flight.params_of(22)[0][6] == 2.5
    assert 0.01 <= flight.corners[0, 2] < 0.02
