"""A cancel before the first plan. The signal counts its checks, so nothing here is timed."""

from dataclasses import replace
from math import inf
from threading import Event

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from support.validity import faults

from tsp_gcs_planner import (
    Ball,
    Box,
    Cancelled,
    Mission,
    NoWayFound,
    Point,
    State,
    Vehicle,
    cancelling,
    plan,
)
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.driving.following import _LayerSearch
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.travel.solids.visibility import flood

TOWERS = [Box([x, y, 0], [x + 2, y + 2, 9]) for x in range(3, 30, 5) for y in range(3, 30, 5)]
# The six walls of a room about (-5, -5, 5).
ROOM = [
    Box([-8, -8, 2] + 5 * axis * side, [-2, -2, 8] - 5 * axis * (1 - side))
    for axis in np.eye(3)
    for side in (0, 1)
]
PLACES = np.random.default_rng(0).uniform(0, [30, 30, 4], (8, 3))
CITY = Mission([Ball(place, 1.5) for place in PLACES], State([0, 0, 1]), obstacles=TOWERS + ROOM)
SEALED = replace(CITY, regions=[*CITY.regions, Point([-5, -5, 5], id="sealed")])


class CancelAfter:
    def __init__(self, checks):
        self.left = checks

    def is_set(self):
        self.left -= 1
        return self.left < 0


@pytest.fixture(autouse=True)
def quick_to_cancel(monkeypatch):
    monkeypatch.setattr(cancelling, "_SECONDS_DESPITE_CANCEL", -inf)


def test_a_cancel_from_the_start_gives_a_plan_only_in_the_plane():
    flat, solid = (Mission([Point([3] * d)], obstacles=[Box([1] * d, [2] * d)]) for d in (2, 3))
    assert not faults(flat, plan(flat, cancel=CancelAfter(0)))
    with pytest.raises(Cancelled):
        plan(solid, cancel=CancelAfter(0))


@pytest.mark.parametrize("warm_start", [None, CITY.ids])
def test_a_cancel_at_any_moment_gives_no_plan_until_it_gives_a_valid_one(warm_start):
    has_plan = []
    for checks in range(0, 150, 5):
        try:
            result = plan(CITY, time_limit=inf, cancel=CancelAfter(checks), warm_start=warm_start)
        except Cancelled:
            has_plan.append(False)
        else:
            assert (faults(CITY, result), result.stop_reason) == ([], "cancelled")
            has_plan.append(True)
    assert has_plan == sorted(has_plan)
    assert has_plan[0] < has_plan[-1]


@pytest.mark.parametrize("skips", [False, True])
def test_a_cancel_is_not_taken_for_a_region_with_no_way(skips):
    never = CancelAfter(10**9)
    with pytest.raises(NoWayFound, match="sealed"):
        plan(SEALED, time_limit=inf, cancel=never)
    for share in (0.1, 0.4, 0.7, 0.95):
        cancel = CancelAfter(int(share * (10**9 - never.left)))
        with pytest.raises(Cancelled):
            plan(replace(SEALED, skip_unreachable=skips), time_limit=inf, cancel=cancel)
        assert cancel.left > -10


def test_a_flood_reaches_all_that_is_joined_by_free_edges():
    scene, random = free_space_of(CITY).scene, np.random.default_rng(0)
    # No point of the far cluster is among the near neighbours of the others.
    boxes = ([-8, -8, 0], [30, 30, 9]), ([-7, -7, 3], [-3, -3, 7]), ([90, 0, 0], [91, 1, 1])
    points = np.concatenate([random.uniform(*box, (300, 3)) for box in boxes])
    points = points[scene.allows(points)]
    sees = [scene.sees(np.broadcast_to(point, points.shape), points) for point in points]
    labels = connected_components(np.array(sees))[1]
    parents = flood(scene, points, 0, Budget(inf))
    assert np.array_equal(reached := parents >= 0, labels == labels[0])
    assert reached[-1] > reached.all()
    assert scene.sees(points[parents[reached]], points[reached]).all()


@pytest.mark.parametrize("hard_effort", [1, 2])
def test_a_cancel_interrupts_a_hard_leg_of_a_car(hard_effort, monkeypatch):
    searched, cancel, ended = _LayerSearch._searched, Event(), []

    def cancel_at_a_hard_leg(search, layers, legs, effort):
        if effort == hard_effort:
            cancel.set()
        leg = searched(search, layers, legs, effort)
        ended.append(effort)
        return leg

    monkeypatch.setattr(_LayerSearch, "_searched", cancel_at_a_hard_leg)
    regions, obstacles = [Point([-5, -5, 5])], ROOM[1:]
    mission = Mission(regions, State([-20, -5, 5]), obstacles=obstacles, vehicle=Vehicle("car", 5))
    with pytest.raises(Cancelled):
        plan(mission, time_limit=60, gap=0.1, cancel=cancel)
    assert max(ended) < hard_effort
