from itertools import combinations

import numpy as np
import pytest
from pyproj import Geod
from support.mission_files import mission_in

from tsp_gcs_planner import TooLarge
from tsp_gcs_planner.formats.degrees.frame import Frame

EARTH = Geod(ellps="WGS84")
PLACES = {"equator": (0, 0), "70 north": (25, 70), "date line": (180, -17), "pole": (0, 89.99)}


def scattered(place, reach):
    rng = np.random.default_rng(0)
    around = np.full((2, 20), np.array(place)[:, None], float)
    return np.column_stack(
        EARTH.fwd(*around, rng.uniform(0, 360, 20), rng.uniform(0, reach, 20))[:2]
    )


def mission_at(folder, positions, extra=""):
    rows = "".join(f"{x!r},{y!r},{extra}\n" for x, y in positions.tolist())
    return mission_in(folder, "lon,lat,bearing\n" + rows)


@pytest.mark.parametrize("reach", [10_000, 50_000])
@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
def test_lengths_are_geodesics_and_points_come_back(tmp_path, place, reach):
    positions = scattered(place, reach)
    mission = mission_at(tmp_path, positions)
    points = np.array([region.position for region in mission.regions])
    for a, b in combinations(range(len(points)), 2):
        geodesic = EARTH.inv(*positions[a], *positions[b])[2]
        assert np.linalg.norm(points[a] - points[b]) == pytest.approx(geodesic, rel=1e-4)
    back = Frame(mission.origin).to_degrees(points)
    assert EARTH.inv(*positions.T, *back.T)[2].max() < 1e-6


def test_north_is_true_north_far_from_the_origin(tmp_path):
    far, ahead = mission_at(tmp_path, np.array([[25, 70], [26, 70], [26, 70.001]]), "0").regions[1:]
    step = ahead.position - far.position
    assert far.yaw == pytest.approx(np.arctan2(step[1], step[0]), abs=1e-4)
    assert far.yaw > np.pi / 2 + 0.01


def test_too_large_an_area_is_refused(tmp_path):
    with pytest.raises(TooLarge, match=r"line 3 is 111 km from the origin.*flat frame"):
        mission_at(tmp_path, np.array([[5, 52], [5, 53]]))
