from dataclasses import replace

import numpy as np
import pytest

from tsp_gcs_planner import Ball, Box, Mission, Point, Polygon, Weights
from tsp_gcs_planner.freespace import grid
from tsp_gcs_planner.freespace.prepare import KEPT_WORLDS, free_space_of, prepare
from tsp_gcs_planner.model.errors import TooLarge
from tsp_gcs_planner.model.occupancy import OccupancyMap

RING = [[0, 0], [7, 0], [7, 7], [0, 7]]


def mission():
    cells = OccupancyMap(100 * np.eye(5, dtype=int), 2.0)
    return Mission([Point([1, 3])], map=cells, obstacles=[Polygon(RING)], clearance=0.125)


def test_open_space_needs_nothing():
    assert prepare(Mission([Point([1, 3])])) == (None, 0.0)


def test_a_world_is_kept_by_its_content_until_others_push_it_out():
    space, seconds = prepare(mission())
    again = replace(mission(), regions=[Ball([4, 4], 1)], weights=Weights(2, 0))
    assert seconds > 0 and prepare(again) == (space, 0.0)
    for step in range(KEPT_WORLDS):
        prepare(replace(mission(), clearance=step))
    assert free_space_of(mission()) is not space


@pytest.mark.parametrize(
    "change",
    [
        {"unknown_is_free": True},
        {"obstacles": [Polygon(RING, holes=[[[1, 1], [2, 1], [1, 2]]])]},
        {"obstacles": (), "keep_in": [Polygon(RING)]},
        {"obstacles": [Box([0, 0], [7, 6])]},
        {"map": None, "keepout_mask": mission().map},
        {"map": replace(mission().map, origin=[0, 0, 0.1])},
    ],
)
def test_any_change_makes_another_world(change):
    assert free_space_of(mission()) is not free_space_of(replace(mission(), **change))


def test_a_map_that_is_too_finely_speckled_is_refused(monkeypatch):
    monkeypatch.setattr(grid, "MAX_BLOCKED_RUNS", 5)
    with pytest.raises(TooLarge, match="runs of blocked cells"):
        prepare(replace(mission(), clearance=0.75))
