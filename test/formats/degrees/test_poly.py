import pytest
from support.mission_files import mission_in

from tsp_gcs_planner import GeoOrigin, InputError

RING = "52 5\n52.001 5\n52.001 5.002\n52 5\n"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#saved by Mission Planner 1.3.80\n" + RING, "input"),
        ("#saved by APM Planner 1.2\n" + RING.replace(".", ",").replace(" ", "\t"), "input"),
        (RING.replace(" ", ","), "field.POLY"),
    ],
)
def test_the_corners_are_waypoints_with_the_latitude_first(tmp_path, text, name):
    mission = mission_in(tmp_path, text, name)
    assert (mission.origin, len(mission.regions)) == (GeoOrigin(52, 5), 3)
    assert mission.regions[2].position == pytest.approx([137.35, 111.27], abs=0.01)


def test_a_broken_line_is_named(tmp_path):
    with pytest.raises(InputError, match="line 5: a corner"):
        mission_in(tmp_path, RING + "52.1\n", "a.poly")
