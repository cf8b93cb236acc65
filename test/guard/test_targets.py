import numpy as np
import pytest
from support.missions import random_region
from support.shapes import distance_outside

from tsp_gcs_planner import Ball, Halfspaces, Hull, Mission, Polygon
from tsp_gcs_planner.guard.targets import Targets
from tsp_gcs_planner.model.checks import set_fields
from tsp_gcs_planner.model.unions import AnyOf, Prism

NOTCHED = Polygon([[0, 0], [4, 0], [4, 4], [2, 1], [0, 4]])


def is_missed(region, point, tolerance=1e-7):
    regions = Mission([region]).regions
    return bool(Targets(regions).missed(np.array([0]), np.array([point], float), tolerance))


@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
def test_agrees_with_the_distances_of_the_tests(dimension):
    random = np.random.default_rng(dimension)
    regions = [random_region(random, np.zeros(dimension), 1.0, False) for _ in range(400)]
    regions = Mission(regions).regions
    points = np.array([region.inner_point for region in regions])
    points += random.normal(size=points.shape) * 10 ** random.uniform(-4, 0, (len(points), 1))
    order = random.permutation(len(regions))
    missed = Targets(regions).missed(order, points[order], 1e-7)
    outside = [r.id for r, point in zip(regions, points) if distance_outside(r, point) > 1e-7]
    assert missed == outside and 40 < len(missed) < 360


def test_the_true_shape_counts_and_not_its_hull():
    either = AnyOf([Ball([0, 0], 1), Ball([4, 0], 1)])
    for region, inside, between in (
        (NOTCHED, [2, 0.9], [2, 1.1]),
        (either, [4.5, 0], [2, 0]),
        (Prism(NOTCHED, [0, 1]), [2, 0.9, 1], [2, 1.1, 1]),
    ):
        assert not is_missed(region, inside) and is_missed(region, between)


def test_a_small_miss_of_a_vast_hull_is_seen():
    vast = Hull([[-1e9, 1e9], [1e9, -1e9], [1e9, 1e9]])
    assert is_missed(vast, [-0.01, 0]) and not is_missed(vast, [0.01, 0])


def test_half_spaces_count_and_not_the_corners_computed_from_them():
    square = Halfspaces([[1, 0], [0, 1], [-1, 0], [0, -1]], [1, 1, 1, 1])
    set_fields(square, vertices=2 * square.vertices)
    assert is_missed(square, [1.5, 0]) and not is_missed(square, [1, 0])
