from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.validity import faults

from tsp_gcs_planner import (
    Ball,
    BlockedEnd,
    BlockedStart,
    Box,
    InvalidOption,
    Mission,
    Point,
    Polygon,
    State,
    UnreachableRegion,
    Weights,
    plan,
)
from tsp_gcs_planner.model.mission import Dock

ROCK = Box([4, -1], [6, 1])
PEN = Polygon([[10, 0], [16, 0], [16, 6], [10, 6]], holes=[[[11, 1], [15, 1], [15, 5], [11, 5]]])
OPEN, BURIED, PENNED = Ball([8, 0], 0.5, id="open"), Ball([5, 0], 0.5, id="buried"), [13, 3]
MISSION = Mission([OPEN], State([0, 0]), weights=Weights(1, 0), obstacles=[ROCK, PEN])


def test_unreachable_regions_are_named_with_their_cause():
    mission = replace(MISSION, regions=[OPEN, BURIED, Point(PENNED, id="penned")])
    with pytest.raises(UnreachableRegion, match=r"'buried' is blocked.*'penned' is cut off"):
        plan(mission)


def test_what_must_follow_a_skipped_region_is_skipped_and_named():
    later = [Point([1, 1], id="next", after=["buried"]), Point([1, 2], id="last", after=["next"])]
    mission = replace(MISSION, regions=[*later, OPEN, BURIED], skip_unreachable=True)
    result = plan(mission)
    assert (result.order, result.skipped) == (("open",), ("next", "last", "buried"))
    assert "'next' is to come after the skipped 'buried'" in " ".join(result.notes)
    assert not faults(mission, result)


def test_a_given_order_goes_on_past_a_skipped_region():
    regions = [OPEN, BURIED, Point([1, 1], id="last")]
    result = plan(replace(MISSION, regions=regions, order="given", skip_unreachable=True))
    assert result.order == ("open", "last")


def test_skipping_every_region_is_an_error():
    with pytest.raises(UnreachableRegion, match=r"no region is left.*'buried'"):
        plan(replace(MISSION, regions=[BURIED], skip_unreachable=True))


def test_with_no_start_the_tour_is_where_most_regions_are():
    regions = [OPEN, Point(PENNED), Point([12, 2])]
    result = plan(replace(MISSION, regions=regions, start=None, skip_unreachable=True))
    assert result.skipped == ("open",)


@pytest.mark.parametrize(
    ("ends", "error", "cause"),
    [
        ({"start": State([5, 0])}, BlockedStart, r"start, \(5, 0\), is in an obstacle"),
        ({"end": State([5, 0])}, BlockedEnd, r"end, \(5, 0\), is in an obstacle"),
        ({"end": State([3.9, 0]), "clearance": 0.3}, BlockedEnd, "within the clearance"),
        ({"end": State(PENNED)}, BlockedEnd, "cut off from the start"),
    ],
)
def test_an_end_that_is_not_free_has_its_own_error(ends, error, cause):
    with pytest.raises(error, match=cause):
        plan(replace(MISSION, return_to_start=None, **ends))


@pytest.mark.parametrize("return_to_start", [False, True])
def test_a_start_within_the_clearance_leaves_without_coming_nearer(return_to_start):
    changes = {"start": State([3.9, 0]), "clearance": 0.3, "return_to_start": return_to_start}
    seen = []
    result = plan(replace(MISSION, weights=Weights(), **changes), progress=seen.append)
    positions = result.trajectory.sample_by_distance(0.01).positions
    apart = shapely.distance(shapely.box(4, -1, 6, 1), shapely.points(positions))
    is_near = np.linalg.norm(positions - [3.9, 0], axis=1) < 0.5
    assert apart[is_near].min() > 0.1 - 1e-6
    assert apart[~is_near].min() > 0.3 - 1e-6
    assert result.waypoints[0].tolist() == positions[0].tolist() == [3.9, 0]
    assert "within the clearance" in result.notes[0]
    assert (result.status, result.stop_reason) == ("feasible", "finished")
    assert seen[-1].lower_bound == result.lower_bound < result.cost


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("start", [[0, 0, 0], [3.8, 0.5, 0], [23.9, 0, 0]])
def test_a_dock_within_the_clearance_is_entered_without_coming_nearer(dimension, start):
    walls = [Box([x, -1, -9][:dimension], [x + 2, 1, 9][:dimension]) for x in (4, 24)]
    start, dock = start[:dimension], [3.9, 0, 0][:dimension]
    mission = Mission(
        [Point([1, 4, 0][:dimension])], State(start), Dock(dock), obstacles=walls, clearance=0.3
    )
    result = plan(mission, gap=0.2)
    positions = result.trajectory.sample_by_distance(0.01).positions
    apart = shapely.distance(shapely.box(4, -1, 6, 1), shapely.points(positions[:, :2]))
    assert positions[-1] == pytest.approx(dock)
    assert apart.min() > 0.1 - 1e-6
    assert apart[np.linalg.norm(positions - dock, axis=1) > 1].min() > 0.3 - 1e-6
    assert "the end is within the clearance" in " ".join(result.notes)
    with pytest.raises(BlockedEnd, match="in an obstacle"):
        plan(replace(mission, end=Dock([5, 0, 0][:dimension])))


def test_a_method_that_knows_no_obstacles_says_so():
    with pytest.raises(InvalidOption, match="agcs does not support obstacles"):
        plan(MISSION, method="agcs")
