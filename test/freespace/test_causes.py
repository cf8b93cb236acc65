"""Each place is tried as a region, as the start and as the end."""

from dataclasses import replace

import numpy as np
import pytest

from tsp_gcs_planner import Ball, Box, Mission, OccupancyMap, Point, State, plan
from tsp_gcs_planner.model.errors import BlockedEnd, BlockedStart, UnreachableRegion


def grid(*blocks, **settings):
    """From -20 to 0 in x and 0 to 30 in y, since it is turned by a right angle."""
    cells = np.zeros((10, 15), np.int8)
    for row, column, value in blocks:
        cells[row, column] = value
    return OccupancyMap(cells, 2.0, [0, 0, np.pi / 2], **settings)


FLOOR = Mission(
    [Point([-2, 2])],
    State([-3, 3]),
    map=grid((2, 4, 100), (2, 7, -1), (2, 10, 99), is_costmap=True),
    keepout_mask=grid((6, 4, 100)),
    obstacles=[Box([-14, 14], [-12, 16]), Ball([-13, 21], 1, id="tank")],
    keep_in=[Box([-30, -9], [9, 27])],
    clearance=0.5,
)
SITE = Mission(
    [Point([1, 1, 6])],
    State([2, 2, 6]),
    obstacles=[Ball([20, 20, 10], 2, id="dome")],
    keep_in=[Box([0, 0, 4], [40, 40, 35])],
    clearance=1.0,
)
SOLID = [
    (FLOOR, [-5, 9], "in an occupied cell of the map"),
    (FLOOR, [-5, 15], "in the map's unknown cells.*--unknown-is-free"),
    (FLOOR, [-13, 9], "in the keep-out mask"),
    (FLOOR, [-13, 15], r"in an obstacle, obstacles\[0\]"),
    (FLOOR, [-13, 21.5], "in an obstacle, 'tank'"),
    (FLOOR, [3, -4], "5 off the map"),
    (FLOOR, [-9, 28], "outside the keep-in areas"),
    (SITE, [20, 20, 11], "in an obstacle, 'dome'"),
    (SITE, [5, 5, 50], "above the ceiling of the keep-in areas, which is at 35"),
    (SITE, [5, 5, 0], "below the floor of the keep-in areas, which is at 4"),
    (SITE, [45, 5, 50], "outside the keep-in areas"),
]
# A start may leave these.
SOFT = [
    (FLOOR, [-5, 21], "in the costmap's inscribed cells"),
    (FLOOR, [-3.8, 9], "within the clearance of 0.5, 0.2 from an occupied cell"),
    (FLOOR, [-13, 22.25], "within the clearance of 0.5, 0.25 from an obstacle, 'tank'"),
    (FLOOR, [-0.1, 12], "within the clearance of 0.5, 0.1 from the map's edge"),
    (SITE, [20, 20, 12.6], "within the clearance of 1, 0.6 from an obstacle, 'dome'"),
]


@pytest.mark.parametrize(("mission", "place", "cause"), SOLID + SOFT)
def test_a_region_or_an_end_is_given_its_one_cause(mission, place, cause):
    regions = [*mission.regions, Ball(place, 0.05, id="here")]
    with pytest.raises(UnreachableRegion, match=rf"'here' is blocked \(centre {cause}") as caught:
        plan(replace(mission, regions=regions))
    assert caught.value.ids == ("here",)
    with pytest.raises(BlockedEnd, match=rf"\), is {cause}") as caught:
        plan(replace(mission, end=State(place), return_to_start=False))
    assert " or " not in str(caught.value)


@pytest.mark.parametrize(("mission", "place", "cause"), SOLID)
def test_so_is_a_start(mission, place, cause):
    with pytest.raises(BlockedStart, match=rf"\), is {cause}"):
        plan(replace(mission, start=State(place)))


def test_a_region_that_the_safety_margin_blocks_names_it():
    mission = replace(FLOOR, regions=[*FLOOR.regions, Ball([-0.1, 12], 0.6, id="meter")])
    assert "meter" in plan(mission, trajectory=False).order
    result = plan(replace(mission, safety_margin=0.3, skip_unreachable=True), trajectory=False)
    assert "safety margin takes away (safety_margin is 0.3)" in result.notes[0]
