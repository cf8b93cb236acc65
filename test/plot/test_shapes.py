import numpy as np
import pytest

from tsp_gcs_planner import Ball, Box, Ellipsoid, Hull, Polygon
from tsp_gcs_planner.plot.shapes import extent, faces, outline

TURN = [[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]]
SOLIDS = [
    Ball([1, 2, 3], 2),
    Ellipsoid([1, 2, 3], [5, 1, 2], TURN),
    Box([0, 1, 2], [1, 3, 2]),
    Hull([[0, 0, 0], [4, 0, 0], [0, 4, 0], [0, 0, 4], [1, 1, 1]]),
    Polygon([[0, 0, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0]]),
    Hull([[0, 0, 0], [1, 2, 3]]),
]


def bounds(points):
    return np.array([points.min(axis=0), points.max(axis=0)])


@pytest.mark.parametrize("region", SOLIDS)
def test_faces_lie_in_the_region_and_fill_its_extent(region):
    corners = np.concatenate(faces(region, detail=6))
    assert all(region.contains(corner, 1e-9) for corner in corners)
    assert bounds(corners) == pytest.approx(extent(region), abs=0.02)


@pytest.mark.parametrize("region", SOLIDS)
def test_the_outline_fills_the_extent(region):
    assert bounds(outline(region, sides=200)) == pytest.approx(extent(region)[:, :2], abs=0.002)
