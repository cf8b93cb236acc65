from math import pi

import numpy as np
import pytest
from support.mission_files import SAMPLES, mission_in, sample_text

from tsp_gcs_planner import GeoOrigin, InputError, load_mission

PLAN, WAYPOINTS = sample_text("field.plan"), sample_text("field.waypoints")


def test_the_plan_sample(caplog):
    mission = load_mission(SAMPLES / "field.plan")
    first, second = mission.regions
    # One altitude is above home and one above the sea, and both come to 30 m.
    assert mission.origin == GeoOrigin(52, 5, 30, "home", 100)
    assert (mission.ids, mission.limits.max_speed) == (("2", "4"), 6)
    assert (first.dwell, first.yaw, second.yaw) == (4, pytest.approx(pi / 2), None)
    assert mission.start.position.tolist() == [0, 0]
    assert mission.end.position == pytest.approx([137.36, 0], abs=0.01)
    assert [zone.radius for zone in mission.obstacles] == [20]
    for dropped in ("camera command 2000", "'survey'", "rally points"):
        assert dropped in caplog.text


def test_a_vehicle_stays_inside_every_inclusion_fence():
    (area,) = load_mission(SAMPLES / "field.plan").keep_in
    places = [[290, 0], [310, 0], [-100, 0]]
    assert [area.contains(np.array(place, float)) for place in places] == [True, False, False]


def test_in_space_a_round_fence_holds_its_circle_at_every_height(tmp_path):
    mission = mission_in(tmp_path, PLAN.replace("130", "160"))
    (mast,), (area,) = mission.obstacles, mission.keep_in
    rim = 20 * np.exp(1j * np.linspace(0, 2 * pi, 50)) + complex(68.676, 111.268)
    assert all(mast.contains(np.array([x.real, x.imag, 45]), 0.01) for x in rim)
    assert mast.height[0] < area.height[0] <= 30 < 60 < area.height[1] < mast.height[1]


def test_the_waypoints_sample(caplog):
    mission = load_mission(SAMPLES / "field.waypoints")
    first, second = mission.regions
    assert (mission.origin, mission.return_to_start) == (GeoOrigin(52, 5, 0, "home", 100), True)
    assert mission.start.position.tolist() == [0, 0, 20]
    assert first.position == pytest.approx([0, 111.27, 30.5], abs=0.01)
    assert (first.dwell, first.yaw, second.radius) == (5, None, 8)
    assert "servo or relay command 183" in caplog.text


def test_version_120_has_no_home(tmp_path):
    mission = mission_in(tmp_path, "QGC WPL 120\n0 1 3 16 0 0 0 0 52 5 10 1\n")
    assert (mission.start, mission.regions[0].position.tolist()) == (None, [0, 0, 10])


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (PLAN, '"frame": 0', '"frame": 10', "mix references.*terrain"),
        (PLAN, "[52, 5, 100]", "[52, 5, 0]", "mix references"),
        (PLAN, '"frame": 0', '"frame": 1', "item 4, item 1: frame 1 is not one of latitude"),
        (PLAN, '"center": [52, 5]', '"center": [52.1, 5]', "inside all inclusion fences"),
        (PLAN, "[4, 0, 0, 0, ", "[", "item 2: params must be seven"),
        (PLAN, '"Plan"', '"GeoFence"', "fileType"),
        (WAYPOINTS, "110", "100", "QGC WPL 100 is not known"),
        (WAYPOINTS, "\t30.5", "", "line 4: a mission item must be 12 numbers"),
        (WAYPOINTS, "52.001", "52,001", "line 4.*decimal point"),
    ],
    ids=lambda value: value[:12],
)
def test_a_fault_is_named(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        mission_in(tmp_path, text.replace(old, new))
