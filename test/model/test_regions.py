import numpy as np
import pytest

from tsp_gcs_planner import (
    Ball,
    Box,
    Ellipsoid,
    Halfspaces,
    Hull,
    InvalidRegion,
    Point,
    Polygon,
    TooLarge,
)
from tsp_gcs_planner.model.regions import balls_and_points

SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2]]
TURN = [[0.6, -0.8], [0.8, 0.6]]


@pytest.mark.parametrize(
    ("region", "on_edge", "outside"),
    [
        (Hull([*SQUARE, [1, 1]]), [2, 1], [2.001, 1]),
        (Hull([[0, 0], [2, 2]]), [1, 1], [1, 1.001]),
        (Polygon(SQUARE), [0, 0], [-0.001, 0]),
        (Halfspaces([[-1, 0], [0, -1], [5, 5]], [0, 0, 10]), [1, 1], [1, 1.001]),
        (Box([0, 1], [2, 1]), [1, 1], [1, 0.999]),
        (Ball([1, 1], 5), [4, 5], [4, 5.001]),
        (Ellipsoid([0, 0], [5, 1], TURN), [3, 4], [-3, 4]),
        (Ellipsoid([0, 0], [5, 0]), [5, 0], [0, 0.001]),
        (Point([1, 2]), [1, 2], [1, 2.001]),
    ],
)
def test_contains(region, on_edge, outside):
    assert region.dimension == 2
    assert region.contains(region.inner_point)
    assert region.contains(np.array(on_edge, float))
    assert not region.contains(np.array(outside, float))


@pytest.mark.parametrize(
    ("kind", "arguments", "cause"),
    [
        (Point, [[0, np.nan]], "NaN"),
        (Point, [[0, np.inf]], "infinite"),
        (Point, [[0, 1e16]], "beyond"),
        (Point, [[0, 10**400]], "list of numbers"),
        (Point, [[]], "empty"),
        (Point, [["1", "2"]], "list of numbers"),
        (Point, [[True, False]], "list of numbers"),
        (Point, [None], "list of numbers"),
        (Hull, [[[0, 0], [1]]], "equally long"),
        (Hull, [[0, 0]], "equally long"),
        (Hull, [np.full((100, 2), np.nan)], "NaN"),
        (Ball, [[0, 0], -1], "negative"),
        (Ball, [[0, 0], float("nan")], "NaN"),
        (Ball, [[0, 0], [1]], "a number"),
        (Box, [[0, 1], [1, 0]], "axis 1"),
        (Box, [[0], [1, 1]], "coordinates"),
        (Ellipsoid, [[0, 0], [1, -1]], "negative"),
        (Ellipsoid, [[0, 0], [1]], "coordinates"),
        (Ellipsoid, [[0, 0], [1, 1], [[1, 1], [0, 1]]], "perpendicular"),
        (Ellipsoid, [[0, 0], [1, 1], [[1]]], "2 x 2"),
        (Halfspaces, [[[1, 0]], [1, 2]], "rows"),
        (Halfspaces, [[[1, 0], [0, 1], [1, 1]], [1, 1, 1]], "unbounded"),
        (Halfspaces, [[[-1, 0], [0, -1], [1, 1]], [0, 0, -1]], "empty"),
        (Polygon, [[[0, 0, 0], [4, 0, 0], [1, 1, 0], [0, 4, 0]]], "not convex"),
        (Polygon, [[[0, 0], [2, 2], [2, 0], [0, 2]]], r"crosses itself at \(1, 1\)"),
        (Polygon, [[[0, 3], [2, -3], [-3, 1], [3, 1], [-2, -3]]], "crosses itself"),
        (Polygon, [SQUARE + SQUARE], "crosses itself"),
        (Polygon, [[[0, 0, 0], [1, 0, 0], [1, 1, 1], [0, 1, 0]]], "one plane"),
    ],
)
def test_a_refusal_names_the_region_and_the_cause(kind, arguments, cause):
    with pytest.raises(InvalidRegion, match=f"region 'culprit'.*{cause}"):
        kind(*arguments, id="culprit")


@pytest.mark.parametrize("offset", [0, 5_400_000])
@pytest.mark.parametrize(
    "ring",
    [
        SQUARE[::-1],
        [*SQUARE, SQUARE[0]],
        [[0, 0], [1, 0], [2, 0], [2, 0], [2, 2], [0, 2]],
        [[0, 0], [1, 1e-9], [2, 0], [2, 2], [0, 2]],
        [[0, 0], [1, 1], [3, 3], [2, 2]],
        [[1, 1]] * 5,
        [[0, 0, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0]],
    ],
)
def test_rings_that_are_convex_to_rounding_pass(ring, offset):
    corners = np.array(ring, float) + offset
    assert np.array_equal(Polygon(corners).vertices, corners)


def test_a_region_keeps_its_own_read_only_copy():
    position = np.zeros(2)
    point = Point(position)
    position[0] = 1
    assert point.position[0] == 0
    assert not point.position.flags.writeable


def test_size_limits():
    with pytest.raises(TooLarge, match="dimensions"):
        Point(np.zeros(65))
    with pytest.raises(TooLarge, match="vertices"):
        Hull(np.zeros((100_001, 2)))
    with pytest.raises(TooLarge, match="corners"):
        len(Box(np.zeros(64), np.ones(64)).vertices)


def test_regions_made_in_bulk_are_the_same_as_those_made_singly():
    ball, point = balls_and_points(["a", "b"], np.array([[1.0, 2], [3, 4]]), np.array([0.5, 0]))
    assert repr(ball) == repr(Ball([1, 2], 0.5, id="a"))
    assert repr(point) == repr(Point([3, 4], id="b"))
    with pytest.raises(InvalidRegion, match="negative"):
        balls_and_points(["a"], np.zeros((1, 2)), np.array([-1.0]))
