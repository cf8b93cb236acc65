from itertools import product

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from tsp_gcs_planner import Halfspaces, InvalidRegion, TooLarge

UTM = 5_400_000.0


def cube(dimension):
    corners = np.array(list(product([-1.0, 1.0], repeat=dimension)))
    return np.r_[np.eye(dimension), -np.eye(dimension)], np.ones(2 * dimension), corners


def random_polytope(rng, dimension):
    if dimension == 1:
        return cube(1)
    points = rng.normal(size=(dimension + rng.integers(1, 4), dimension))
    facets = ConvexHull(points).equations
    return facets[:, :-1], -facets[:, -1], points


def awkward_polytope(seed, thinness, offset, redundant):
    """Half-spaces, and points whose hull they are. A thinness of 0 is flat."""
    rng = np.random.default_rng(seed)
    dimension = 1 + seed % 7
    thin = int(rng.integers(1, dimension)) if dimension > 1 else 0
    solid = dimension if thinness else dimension - thin
    normals, offsets, points = cube(solid) if rng.random() < 0.4 else random_polytope(rng, solid)
    if thinness:
        scales = np.r_[np.ones(dimension - thin), np.full(thin, thinness)]
        normals, points = normals / scales, points * scales
    else:
        across = np.eye(dimension)[solid:]
        normals = np.r_[np.pad(normals, ((0, 0), (0, thin))), across, -across]
        offsets, points = np.pad(offsets, (0, 2 * thin)), np.pad(points, ((0, 0), (0, thin)))
    extra = np.r_[rng.normal(size=(redundant, dimension)), normals[: redundant // 2]]
    margins = rng.choice([0, 0.5, 1e6], len(extra))
    normals = np.r_[normals, extra]
    offsets = np.r_[offsets, (points @ extra.T).max(axis=0) + margins]
    rotation = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    shift = offset * rng.uniform(0.1, 1, dimension)
    normals = normals @ rotation.T
    weights = 10 ** rng.uniform(-3, 3, len(normals)) / np.linalg.norm(normals, axis=1)
    offsets = (offsets + normals @ shift) * weights
    return normals * weights[:, None], offsets, points @ rotation.T + shift


def support_error(vertices, points):
    directions = np.random.default_rng(0).normal(size=(points.shape[1], 200))
    directions /= np.linalg.norm(directions, axis=0)
    found, true = (((x - points[0]) @ directions).max(axis=0) for x in (vertices, points))
    return (found - true).min(), (found - true).max()


def assert_same_set(seed, thinness, offset, redundant):
    normals, offsets, points = awkward_polytope(seed, thinness, offset, redundant)
    region = Halfspaces(normals, offsets)
    # The half-spaces are themselves rounded, and a sharp tip moves by that over its angle.
    rounding = np.spacing(offset + 10)
    assert support_error(region.vertices, points)[0] > -1e-9 - 1e3 * rounding / (thinness or 1)
    assert all(region.contains(vertex, 1e-9 + 100 * rounding) for vertex in region.vertices)


@pytest.mark.parametrize("redundant", [0, 12])
@pytest.mark.parametrize(
    ("thinness", "offset"), [(1, 0), (1, UTM), (1e-2, UTM), (1e-4, 0), (1e-6, 0), (0, 0), (0, UTM)]
)
def test_vertices_span_the_same_set(thinness, offset, redundant):
    for seed in range(14):
        assert_same_set(seed, thinness, offset, redundant)


@pytest.mark.parametrize(("seed", "thinness"), [(30, 1e-6), (23, 1e-8)])
def test_the_rim_of_a_pancake_is_kept(seed, thinness):
    assert_same_set(seed, thinness, offset=0, redundant=12)


@pytest.mark.parametrize("dimension", [1, 2, 3, 7, 10])
def test_a_cube_has_its_corners_once_each(dimension):
    normals, offsets, corners = cube(dimension)
    vertices = Halfspaces(normals, offsets).vertices
    assert sorted(vertices.round(9).tolist()) == corners.tolist()


@pytest.mark.parametrize("dimension", [1, 2, 3, 8])
def test_a_single_point(dimension):
    normals = cube(dimension)[0]
    point = np.arange(dimension) + 0.1
    assert Halfspaces(normals, normals @ point).vertices == pytest.approx(point[None])


@pytest.mark.parametrize("dimension", [1, 2, 3, 8])
@pytest.mark.parametrize("offset", [0, UTM])
def test_a_set_that_is_barely_empty_is_refused(dimension, offset):
    normals, offsets, _ = cube(dimension)
    offsets[0] = -1 - 1e-5
    with pytest.raises(InvalidRegion, match="empty"):
        Halfspaces(normals, offsets + normals.sum(axis=1) * offset)


@pytest.mark.parametrize("dimension", [1, 2, 3, 7])
def test_an_open_side_is_refused_however_it_is_turned(dimension):
    normals, offsets, _ = cube(dimension)
    for seed in range(30):
        rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(dimension,) * 2))[0]
        with pytest.raises(InvalidRegion, match="unbounded"):
            Halfspaces(normals[1:] @ rotation, offsets[1:])


def test_a_zero_row_constrains_nothing_or_everything():
    normals, offsets, _ = cube(2)
    assert len(Halfspaces([*normals, [0, 0]], [*offsets, 0]).vertices) == 4
    with pytest.raises(InvalidRegion, match="empty"):
        Halfspaces([*normals, [0, 0]], [*offsets, -1])


def test_a_long_strip_keeps_a_clipped_corner():
    region = Halfspaces(
        [[1, 0], [-1, 0], [0, 1], [0, -1], [-1, -1], [1, 1]], [1e9, 0, 1, 0, -0.5, 2e9]
    )
    assert region.vertices.sum(axis=1).min() == pytest.approx(0.5)


def test_too_many_vertices_are_refused_before_they_are_made():
    with pytest.raises(TooLarge, match="too many vertices"):
        Halfspaces(np.r_[np.eye(40), -np.eye(40)], np.ones(80))
