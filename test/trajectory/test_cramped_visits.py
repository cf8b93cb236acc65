import pytest
from support.validity import faults

from tsp_gcs_planner import Box, Limits, Mission, Point, State, plan


@pytest.mark.parametrize("continuity", [1, 2])
def test_a_region_that_is_free_only_along_a_wall_does_not_stall_the_smoother(continuity):
    mission = Mission(
        [Box([4, 1], [6, 2]), Point([10, 5]), Point([12, -3])],
        State([0, 6]),
        limits=Limits(3, max_acceleration=0.5),
        continuity=continuity,
        order="given",
        obstacles=[Box([3, 0], [7, 2])],
    )
    result = plan(mission, time_limit=60)
    assert not faults(mission, result)
    # Stopping at each corner costs 73.
    assert result.trajectory.cost < 68
