import numpy as np
import pytest
import shapely
from support.exports import Exported

from tsp_gcs_planner import Box, GeoOrigin, Hull, Mission, Point, Polygon, Prism, State

AT_30 = GeoOrigin(41.2, -3.7, 30, "home")


def ring(center, radii):
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    return Polygon(center + np.column_stack([np.cos(angles), np.sin(angles)]) * np.c_[radii])


def points_in(flight):
    return len(flight.fence["circles"]) + sum(len(x["polygon"]) for x in flight.fence["polygons"])


def test_round_masts_in_space_are_circles(tmp_path):
    masts = [Prism(ring([x, 30], [5] * 32), [0, 60]) for x in (20, 50, 80)]
    flight = Exported(tmp_path, Mission([Point([99, 0, 20])], State([0, 0, 0]), obstacles=masts))
    assert flight.fence["polygons"] == []
    radii = [entry["circle"]["radius"] for entry in flight.fence["circles"]]
    assert radii == pytest.approx([5, 5, 5], rel=0.01)


def test_a_long_outline_is_simplified_inward_until_it_fits(tmp_path, caplog):
    field = ring([0, 0], 200 + 30 * np.sin(np.linspace(0, 6 * np.pi, 400, endpoint=False)))
    flight = Exported(
        tmp_path, Mission([Point([99, 0])], State([0, 0]), keep_in=[field], origin=AT_30)
    )
    assert 20 < points_in(flight) <= 64
    assert field.outline.buffer(0.02).covers(flight.polygons[0])
    assert "simplified" in caplog.text


def test_the_farthest_fences_are_left_out_and_named(tmp_path, caplog):
    sheds = [Box([0, 9 * k], [5, 9 * k + 5], id=f"shed {k}") for k in range(1, 19)]
    flight = Exported(
        tmp_path, Mission([Point([99, 0])], State([0, 0]), obstacles=sheds, origin=AT_30)
    )
    assert points_in(flight) == 64
    assert "left out of the geofence: 'shed 17', 'shed 18'\n" in caplog.text


@pytest.mark.parametrize("latitude", [-60, 35, 70])
def test_edges_that_all_but_touch_do_not_cross_in_degrees(tmp_path, latitude):
    """Straight lines in metres are curves in degrees, so a long edge passes the tip of a notch."""
    for side in (1, -1):
        corners = [[-900, 0], [900, 0], [900, 500], [40, 500], [0, 0.01], [-40, 500], [-900, 500]]
        area = Polygon(np.array(corners) * [1, side])
        origin = GeoOrigin(latitude, 11, 30, "home")
        mission = Mission([Point([400, 200 * side])], keep_in=[area], origin=origin)
        (entry,) = Exported(tmp_path, mission).fence["polygons"]
        assert shapely.Polygon(entry["polygon"]).is_valid


def test_a_polygon_across_the_date_line_is_left_out(tmp_path, caplog):
    area = Hull([[-300, -99], [300, -60], [250, 99], [-200, 80]])
    mission = Mission([Point([0, 0])], keep_in=[area], origin=GeoOrigin(-17, 179.999, 30, "home"))
    assert Exported(tmp_path, mission).fence["polygons"] == []
    assert "across the date line" in caplog.text
