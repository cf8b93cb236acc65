import numpy as np
import pytest
import shapely

from tsp_gcs_planner.model.errors import InvalidRegion
from tsp_gcs_planner.model.regions import Ball, Point
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism

UTM = np.array([612_345.678, 5_432_109.876])
SQUARE = [[0, 0], [6, 0], [6, 6], [0, 6]]
ELL = [[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]]


def assert_tiled(polygon, area):
    hulls = [shapely.MultiPoint(piece.vertices).convex_hull for piece in polygon.pieces]
    assert shapely.area(hulls).sum() == pytest.approx(area, rel=1e-7)
    assert (shapely.union_all(hulls) ^ polygon.outline).area <= 1e-7 * area
    assert polygon.outline.is_valid
    assert polygon.contains(polygon.inner_point)


@pytest.mark.parametrize("way_round", [1, -1])
@pytest.mark.parametrize(("turn", "offset"), [(0, 0), (0.4, 0), (0, UTM), (2.2, UTM)])
@pytest.mark.parametrize(
    ("ring", "holes", "area"),
    [
        (ELL, [], 6),
        ([*np.repeat(ELL, 2, axis=0), [0, 2], [0, 1], [0, 0]], [], 6),
        (SQUARE, [[[1, 1], [2, 1], [2, 2]], [[2, 2], [3, 2], [3, 3]]], 35),
        (SQUARE, [[[0, 1], [2, 1], [2, 2], [0, 2]]], 34),
        (SQUARE, [[[0, 3], [3, 2], [6, 3], [3, 4]]], 30),
        ([[0, 0], [3, 0], [2, 2], [4, 2], [3, 0], *SQUARE[1:]], [], 34),
        ([*SQUARE, [0, 3], [2, 3], [2, 4], [4, 4], [4, 3], [2, 3], [0, 3]], [], 34),
        ([[0, 0], [6, 0], [6, 4], [3, 0], [0, 4]], [], 12),
        ([[0, 0], [6, 0], [9, -3], *SQUARE[1:]], [], 36),
    ],
    ids=["plain", "repeats", "holes", "bay", "parted", "loop", "keyhole", "pinch", "spike"],
)
def test_pieces_tile_rings_as_gis_tools_write_them(ring, holes, area, turn, offset, way_round):
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    ring, *holes = (np.array(one)[::way_round] @ rotation + offset for one in (ring, *holes))
    assert_tiled(Polygon(ring, holes), area)


@pytest.mark.parametrize("seed", range(10))
def test_pieces_tile_the_outlines_of_random_cells(seed):
    rows, columns = np.nonzero(np.random.default_rng(seed).random((14, 14)) < 0.7)
    cells = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))
    part = max(shapely.get_parts(cells), key=shapely.area)
    ring, *holes = (np.array(one.coords) * 0.3 + UTM for one in shapely.get_rings(part))
    assert_tiled(Polygon(ring, holes), part.area * 0.09)


def test_a_coast_of_thousands_of_corners():
    angles = np.linspace(0, 2 * np.pi, 5000, endpoint=False)
    radii = 900 + 200 * np.sin(7 * angles) + np.random.default_rng(0).uniform(0, 3, 5000)
    ring = UTM + radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    assert_tiled(Polygon(ring), shapely.Polygon(ring).area)


def test_a_narrow_notch_is_not_taken_for_rounding():
    notched = Polygon([[0, 0], [500, 0], [500.5, 1], [501, 0], [1000, 0], [1000, 1000], [0, 1000]])
    assert not notched.contains(np.array([500.5, 0.2]), 0.01)
    assert Polygon([[0, 0], [500, 1e-4], [1000, 0], [1000, 1000], [0, 1000]]).is_convex


@pytest.mark.parametrize(
    ("ring", "holes", "message"),
    [
        ([[0, 0], [4, 4], [4, 0], [0, 4]], [], r"polygon crosses itself at \(2, 2\)"),
        ([[0, 0], [2, 2], [4, 4], [4, 0], [2, 2], [0, 4]], [], r"crosses itself at \(2, 2\)"),
        (np.array([[0, 0], [4, 4], [4, 0], [0, 4]]) + UTM, [], r"\(612347.678, 5432111.876\)"),
        ([*SQUARE, *SQUARE], [], "crosses itself"),
        (SQUARE, [[[1, 1], [3, 3], [3, 1], [1, 3]]], r"hole 0 crosses itself at \(2, 2\)"),
        (SQUARE, [[[5, 1], [9, 1], [9, 2], [5, 2]]], r"hole 0 lies outside the polygon at \(7.5"),
        (SQUARE, [SQUARE], "leave nothing"),
        (SQUARE, [[[1, 1], [2, 2]]], "three corners"),
        ([[0, 0], [4, 0], [4, 4], [4, 0]], [], "no area"),
    ],
)
def test_a_bad_ring_is_refused_with_the_place(ring, holes, message):
    with pytest.raises(InvalidRegion, match=f"region 'yard': .*{message}"):
        Polygon(ring, holes, id="yard")


def test_a_prism_and_alternatives_hold_just_their_pieces():
    union = AnyOf([Ball([9, 9, 9], 1), Prism(Polygon(ELL), [1, 2]), Point([2, 2, 1.5])])
    points = [[9, 9, 9.5], [3, 0.5, 1], [2, 2, 1.5], [2, 1.5, 1.5], [3, 0.5, 2.1]]
    for point, index in zip(np.array(points), [0, 1, 2, None, None]):
        assert union.alternative_at(point, 1e-9) == index
        assert any(piece.contains(point) for piece in union.pieces) == (index is not None)
