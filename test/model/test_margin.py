import numpy as np
import pytest
import shapely
from scipy.stats import special_ortho_group
from support.validity import distance_outside

from tsp_gcs_planner import Ball, Box, Ellipsoid, Halfspaces, Hull, Mission, Point, Polygon
from tsp_gcs_planner.model.margin import apply_margin
from tsp_gcs_planner.model.unions import AnyOf, Prism


def shrink(region, margin):
    mission, too_small = apply_margin(Mission([region], safety_margin=margin))
    return mission.regions[0], too_small


def support(region, directions):
    if isinstance(region, Ball | Ellipsoid):
        return directions @ region.center + np.linalg.norm(directions @ region.axes, axis=1)
    return (directions @ region.vertices.T).max(axis=1)


def shapes(random, dimension, offset):
    centre = offset + random.normal(size=dimension)
    rotation = special_ortho_group.rvs(dimension, random_state=random) if dimension > 1 else None
    sides = random.uniform(1, 9, dimension)
    cross = np.vstack([np.diag(sides), -np.diag(sides)]) * np.sqrt(dimension)
    normals = np.vstack([cross, random.normal(size=(2, dimension))])
    return [
        Ball(centre, 1.5),
        Box(centre - sides, centre + sides),
        Ellipsoid(centre, sides, rotation),
        Hull(centre + np.vstack([cross, 2 * random.normal(size=(3, dimension))])),
        Halfspaces(normals, normals @ centre + 2 * np.linalg.norm(normals, axis=1)),
    ]


@pytest.mark.parametrize("offset", [0.0, 5e6])
@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
def test_the_whole_margin_lies_inside_and_no_more_is_lost_at_the_tightest_side(dimension, offset):
    random = np.random.default_rng(dimension)
    directions = random.normal(size=(4000, dimension))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    for region in shapes(random, dimension, offset):
        shrunk, too_small = shrink(region, 0.7)
        room = support(region, directions) - support(shrunk, directions)
        assert not too_small
        assert room.min() >= 0.7 - 1e-6, region
        assert dimension > 2 or room.min() <= 0.71, region


def test_a_triangle_keeps_the_triangle_about_its_incentre():
    shrunk, _ = shrink(Polygon([[0, 0], [4, 0], [0, 3], [0, 0]], id="t"), 0.5)
    assert shrunk.id == "t"
    assert sorted(shrunk.vertices.round(9).tolist()) == [[0.5, 0.5], [0.5, 2.0], [2.5, 0.5]]


@pytest.mark.parametrize(
    ("region", "centre"),
    [
        (Point([1, 2]), [1, 2]),
        (Ball([1, 2], 0.5), [1, 2]),
        (Box([0, 0], [9, 1]), [4.5, 0.5]),
        (Ellipsoid([1, 2], [9, 0.5]), [1, 2]),
        (Hull([[0, 0], [4, 0], [0, 3]]), [1, 1]),
        (Hull([[0, 0], [2, 2]]), [1, 1]),
        (Hull([[3, 3]]), [3, 3]),
        (Polygon([[0, 0, 1], [6, 0, 1], [0, 6, 1]]), [2, 2, 1]),
        (Halfspaces([[-1, 0], [0, -1], [3, 4]], [0, 0, 12]), [1, 1]),
    ],
)
def test_a_region_too_small_leaves_its_centre(region, centre):
    shrunk, too_small = shrink(region, 1.1)
    assert too_small == ["0"]
    assert shrunk.position == pytest.approx(centre)
    assert distance_outside(region, shrunk.position) <= 1e-9


def test_no_margin_changes_nothing():
    mission = Mission([Point([0, 0])])
    assert apply_margin(mission) == (mission, [])


@pytest.mark.parametrize("offset", [0.0, 5e6])
def test_a_concave_polygon_keeps_the_margin_from_its_bays_and_holes(offset):
    ring = [[0, 0], [9, 0], [9, 4], [5, 4], [4.5, 0.8], [4, 4], [0, 4]]
    region = Polygon(np.add(ring, offset), [np.add([[6, 1.5], [7, 1.5], [7, 2.5]], offset)])
    shrunk, too_small = shrink(region, 0.5)
    assert not too_small
    kept = 0
    for point in offset + np.random.default_rng(0).uniform(0, [9, 4], (500, 2)):
        depth = region.outline.boundary.distance(shapely.Point(point)) * region.contains(point)
        kept += (inside := shrunk.contains(point))
        assert depth >= 0.5 - 1e-8 if inside else depth < 0.75
    assert kept > 100


def test_a_prism_shrinks_on_every_side_and_a_thin_bend_leaves_a_point_of_itself():
    bend = Polygon([[0, 0], [9, 0], [9, 2], [2, 2], [2, 9], [0, 9]])
    shrunk, _ = shrink(Prism(bend, [0, 3]), 0.5)
    assert shrunk.height.tolist() == [0.5, 2.5]
    assert shrunk.base.outline.bounds == (0.5, 0.5, 8.5, 8.5)
    assert not shrunk.contains(np.array([5, 1.6, 1]))
    for region in (bend, Prism(bend, [0, 9]), AnyOf([bend, Point([20, 0])])):
        shrunk, too_small = shrink(region, 1.5)
        assert too_small == ["0"]
        assert shrunk.position[:2] == pytest.approx([1.17, 1.17], abs=0.05)


def test_alternatives_keep_their_indices_when_one_is_too_small():
    shrunk, too_small = shrink(AnyOf([Point([0, 0]), Ball([5, 0], 2)]), 1.0)
    assert not too_small
    found = [shrunk.alternative_at(np.array([x, 0.0]), 1e-9) for x in (0, 3.5, 4.5)]
    assert found == [None, None, 1]


def test_rules_are_kept():
    rules = {"dwell": 2.0, "yaw": 1.0, "after": ("0",)}
    regions = [Point([0, 0]), Hull([[0, 0], [4, 0], [0, 3]], **rules), Point([1, 1], **rules)]
    for region in apply_margin(Mission(regions, safety_margin=0.5))[0].regions[1:]:
        assert {name: getattr(region, name) for name in rules} == rules
        assert region.stop
