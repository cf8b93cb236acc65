from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from tsp_gcs_planner import Ball, Box, Cancelled, Mission, Point, Polygon, Weights, plan
from tsp_gcs_planner.freespace import grid
from tsp_gcs_planner.freespace import prepare as preparing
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


def test_preparing_is_reported_once_for_a_new_world():
    new, phases = replace(mission(), regions=[Point([1, 9])], clearance=0.0625), []
    for _ in range(2):
        seen = []
        plan(new, progress=seen.append)
        phases.append(seen[0].phase)
    assert phases[0] == "preparing" != phases[1]


def test_a_cancel_does_not_wait_for_a_slow_world_which_is_still_kept(monkeypatch):
    slow, cancel, go_on, made = replace(mission(), clearance=0.03125), Event(), Event(), []

    def new_space(_):
        go_on.wait(60)
        made.append(object())
        return made[-1]

    monkeypatch.setattr(preparing, "_new_space", new_space)
    monkeypatch.setattr(preparing, "_SECONDS_DESPITE_CANCEL", 0.0)
    with pytest.raises(Cancelled):
        plan(slow, progress=lambda _: cancel.set(), cancel=cancel)
    assert not made
    go_on.set()
    assert [free_space_of(slow)] == made
