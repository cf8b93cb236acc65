import numpy as np
import pytest
import shapely

from tsp_gcs_planner import Box, Mission, Point, State
from tsp_gcs_planner.guard.flights import fence_fault, route_fault
from tsp_gcs_planner.model.result import Tour

MISSION = Mission(
    [Point([60, 0, 10])],
    State([0, 0, 10]),
    return_to_start=False,
    obstacles=[Box([20, -5, 0], [30, 5, 12])],
    clearance=2,
)


@pytest.mark.parametrize(
    ("bend", "fault"),
    [
        ([25, 20, 10], None),
        ([25, 7, 10], "a tour leaves the free space"),
        ([25, 20, 4], "a leg goes under the floor"),
        ([25, 0, 31], "a leg goes above the ceiling"),
    ],
)
def test_the_legs_keep_the_clearance_and_the_heights(bend, fault):
    corners = np.array([[0, 0, 10], bend, [60, 0, 10]], float)
    tour = Tour.along(MISSION, np.array([0]), corners, np.array([2]))
    assert route_fault(MISSION, 0.0, tour, (5, 30)) == fault


@pytest.mark.parametrize(
    ("ring", "is_inclusion", "fault"),
    [
        ([(0, 0), (4, 0), (4, 4), (0, 4)], True, None),
        ([(0, 0), (2, 0), (2, 4), (0, 4)], True, "a leg leaves the inclusion fence"),
        ([(0, 0), (2, 0), (2, 4), (0, 4)], False, "a leg enters an exclusion fence"),
        ([(0, 0), (4, 4), (4, 0), (0, 4)], True, "a fence crosses itself"),
    ],
)
def test_the_legs_keep_to_the_fences(ring, is_inclusion, fault):
    legs = shapely.LineString([(1, 1), (3, 1)])
    assert fence_fault(legs, [(shapely.Polygon(ring), is_inclusion)], 0.01) == fault
