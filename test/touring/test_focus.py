import numpy as np
import pytest
from support.shapes import distance_outside

from tsp_gcs_planner import Ball, Box, Ellipsoid, Halfspaces, Hull, Limits, Mission, Point, Weights
from tsp_gcs_planner.geometry.packing import pack
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.touring.focus import focused
from tsp_gcs_planner.touring.problem import Problem

LENGTH = Weights(1, 0)
FAR = 2e9
SQUARE = [[1, 0], [-1, 0], [0, 1], [0, -1]]


@pytest.mark.parametrize(
    ("vast", "length"),
    [
        (Box([-FAR, -FAR], [FAR, FAR]), 0.06),
        (Ball([5, 1], FAR), 0.06),
        (Ellipsoid([5, 1], [FAR, FAR / 9]), 0.06),
        (Hull([[-FAR, -FAR], [FAR, -FAR], [0, FAR]]), 0.06),
        (Box([0.1, -FAR], [FAR, FAR]), 0.2),
        (Halfspaces(SQUARE, [FAR, -0.1, FAR, FAR]), 0.2),
        (Hull([[0.1, 0], [FAR, FAR], [FAR, -FAR]]), 0.2),
        (Hull([[0.1, 0], [FAR, 0]]), 0.2),
        (Ball([1e6 + 0.1, 0], 1e6), 0.2),
    ],
)
@pytest.mark.parametrize("place", [0, 2])
def test_a_vast_region_does_not_blur_the_small_ones(vast, length, place):
    regions = [Point([0, 0]), Point([0.03, 0])]
    regions.insert(place, vast)
    tour, bound = Problem(Mission(regions, weights=LENGTH)).solve_order(range(3))
    assert (tour.cost, bound) == pytest.approx((length, length), rel=1e-5)
    assert all(distance_outside(regions[i], p) <= 1e-6 for i, p in zip(tour.order, tour.points))


def test_points_that_are_near_on_the_local_scale_are_not_taken_for_one():
    rim_passes_by = Ball([FAR, 0], FAR)
    mission = Mission([Point([0, 0]), Point([0.03, 0]), rim_passes_by], weights=LENGTH)
    tour, bound = Problem(mission).solve_order(range(3))
    assert tour.points[:2] == pytest.approx(np.array([[0, 0], [0.03, 0]]))
    assert bound <= 0.06 <= tour.cost


def test_an_alternative_that_is_far_away_is_dropped():
    near, far = Ball([1, 0], 0.5), Ball([FAR, 0], 0.5)
    mission = Mission([Point([0, 0]), AnyOf([far, near], id="either")])
    hulls = Mission([Point([0, 0]), Hull([near.center, far.center])])
    kept = focused(mission, pack(hulls)).regions[1]
    assert (kept.id, kept.center.tolist()) == ("either", [1, 0])


@pytest.mark.parametrize("slack", [{"max_speed": 3e6}, {"max_velocity": [3e6, 1e8]}])
def test_a_limit_that_never_binds_changes_nothing(slack):
    wind = (SQUARE, [1, 2, 3, 4])
    regions = [Ball([0, 0], 1), Ball([5, 1], 1), Point([2, 7])]
    tight, loose = (
        Problem(Mission(regions, weights=Weights(0, 1), limits=Limits(velocity_set=wind, **more)))
        for more in ({}, slack)
    )
    assert loose.cost_unit == pytest.approx(tight.cost_unit)
    assert loose.solve_order(range(3))[1] == pytest.approx(tight.solve_order(range(3))[0].cost)
