"""The judge, the cells and the components, against closed forms and dense samples."""

import numpy as np
import pytest
from scipy.optimize import minimize
from support.solid_missions import random_shape

from tsp_gcs_planner import AnyOf, Ball, Box, Ellipsoid, Hull, Mission, OccupancyMap, Point
from tsp_gcs_planner.freespace.solid.space import SolidSpace
from tsp_gcs_planner.model.unions import Polygon, Prism


def space_of(dimension=3, **world):
    return SolidSpace(Mission([Point(np.zeros(dimension))], **world))


def covers(space, *points):
    return space.covers(np.array([points], float))[0]


def shape_of(rng, dimension, kind, offset=0.0):
    return random_shape(rng, offset + rng.uniform(0, 6, dimension), 3.0, kind)


def distance_between(points, shape):
    """By a general solver, over the weights of the points and the shape's own parameters."""
    count, is_round = len(points), isinstance(shape, Ball | Ellipsoid)
    origin, own = (shape.center, shape.axes.T) if is_round else (0, shape.vertices)
    matrix = np.concatenate((points - origin, -own))
    rules = [{"type": "eq", "fun": lambda w: w[:count].sum() - 1}]
    if is_round:
        rules.append({"type": "ineq", "fun": lambda w: 1 - w[count:] @ w[count:]})
    else:
        rules.append({"type": "eq", "fun": lambda w: w[count:].sum() - 1})
    found = minimize(
        lambda w: (((w @ matrix) ** 2).sum(), 2 * matrix @ (w @ matrix)),
        np.full(len(matrix), 0.1),
        jac=True,
        bounds=[(0, 1)] * count + [(-is_round, 1)] * len(own),
        constraints=rules,
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return np.sqrt(found.fun)


@pytest.mark.parametrize("dimension", [1, 3, 5])
@pytest.mark.parametrize("kind", range(4))
def test_the_judge_measures_the_true_distance(dimension, kind):
    rng = np.random.default_rng(kind)
    for count in (1, 2, 2, 4, 6):
        shape = shape_of(rng, dimension, kind)
        points = rng.uniform(-6, 12, dimension) + rng.normal(size=(count, dimension))
        distance = distance_between(points, shape)
        if distance < 1e-3:
            assert not covers(space_of(dimension, obstacles=[shape]), *points)
            continue
        for factor in (0.9999, 1.0001):
            space = space_of(dimension, obstacles=[shape], clearance=factor * distance)
            assert covers(space, *points) == (factor < 1)


def test_a_path_may_touch_but_not_follow_a_seam():
    space = space_of(obstacles=[Box([0, 0, 0], [1, 1, 1]), Box([1, 0, 0], [2, 1, 1])])
    assert covers(space, [-1, 0.5, 1], [3, 0.5, 1])
    assert covers(space, [1, 0.5, 1])
    assert covers(space, [-1, 0.5, 0], [1, 0.5, 2])
    assert not covers(space, [-1, 0.5, 0.9999], [3, 0.5, 0.9999])
    assert not covers(space, [1, -1, 0.5], [1, 2, 0.5])


def test_nothing_slips_under_a_tower_or_through_a_flat_wall():
    room = [Box([-9, -9, 0], [9, 9, 9])]
    tower = space_of(obstacles=[Box([0, 0, 0], [1, 1, 1])], keep_in=room)
    assert not covers(tower, [-1, 0.5, 0], [2, 0.5, 0])
    assert covers(tower, [-1, 0, 0], [2, 0, 0])
    wall = space_of(obstacles=[Hull([[0, 0, 0], [0, 2, 0], [1, 0, 2], [1, 2, 2]])])
    assert not covers(wall, [-1, 1, 1], [2, 1, 1])
    assert covers(wall, [0.5, 1, 1])


def test_a_hull_may_span_sets_that_only_touch():
    cubes = [Box([x, y, 0], [x + 1, y + 1, 1]) for x, y in ((0, 0), (1, 0), (2, 0), (2, 1))]
    space = space_of(keep_in=cubes)
    assert covers(space, [0, 0, 0], [3, 0, 1], [3, 1, 0], [0, 1, 1])
    assert covers(space, [1, 0, 0], [3, 2, 1], [3, 0, 0])
    assert not covers(space, [1, 0.001, 0], [3, 2, 1], [3, 0, 0])


def test_a_hull_round_a_hole_is_refused_though_its_edges_are_free():
    ring = Polygon([[0, 0], [9, 0], [9, 9], [0, 9]], holes=[[[4, 4], [5, 4], [5, 5], [4, 5]]])
    space = space_of(keep_in=[Prism(ring, [0, 1])])
    corners = np.array([[1, 1, 0.5], [8, 3, 0.5], [3, 8, 0.5]])
    assert space.covers(corners[[[0, 1], [1, 2], [2, 0]]]).all()
    assert not covers(space, *corners)


@pytest.mark.parametrize(("dimension", "offset"), [(1, 0), (3, 0), (3, 5e6), (4, 0)])
@pytest.mark.parametrize("role", ["obstacles", "keep_in"])
def test_a_cell_holds_its_hull_and_nothing_that_is_blocked(dimension, offset, role):
    rng = np.random.default_rng(dimension)
    shapes = [shape_of(rng, dimension, kind % 4, offset) for kind in range(8)]
    space = space_of(dimension, **{role: shapes}, clearance=0.2)
    hulls = offset + rng.uniform(*((0, 6) if role == "keep_in" else (-3, 9)), (500, 1, dimension))
    hulls = hulls + rng.normal(0, 0.5, (len(hulls), 3, dimension))
    hulls = hulls[space.covers(hulls)][:25]
    assert len(hulls) >= 5
    cells = space.cells_around(hulls, np.ones(len(hulls)))
    for points, first, last in zip(hulls, cells.ranges, cells.ranges[1:]):
        normals, offsets = cells.normals[first:last], cells.offsets[first:last]
        assert np.allclose(np.linalg.norm(normals, axis=1), 1)
        assert ((points - points[0]) @ normals.T <= offsets + 1e-8).all()
        middle, rays = (points - points[0]).mean(axis=0), rng.normal(size=(40, dimension))
        reach = 1 / (rays @ normals.T / (offsets - normals @ middle)).max(axis=1)
        rim = points[0] + middle + 0.9999 * reach[:, None] * rays
        held = [any(shape.contains(point, 1e-6) for shape in shapes) for point in rim[:8]]
        assert held == [role == "keep_in"] * 8
        assert space.covers(rim[:, None]).all()


def test_regions_are_blocked_only_if_all_of_them_is():
    halves = [Box([0, 0, 0], [2, 4, 4]), Box([2, 0, 0], [4, 4, 4])]
    space = space_of(obstacles=halves, keep_in=[Box([-9] * 3, [9] * 3)], clearance=0.5)
    buried, poking = Ball([2, 2, 2], 2.1), Ball([2, 2, 2], 2.6)
    outside, reaching = Ball([12, 0, 0], 2), Ball([12, 0, 0], 3.1)
    regions = [buried, poking, outside, reaching, Point([4.4, 2, 2]), AnyOf([buried, reaching])]
    assert [*map(len, space.components_of(regions))] == [0, 1, 0, 1, 0, 1]


def test_sets_that_do_not_meet_are_components():
    space = space_of(
        keep_in=[Ball([0, 0, 0], 1), Box([1, -1, -1], [2, 1, 1]), Ball([4, 0, 0], 1.9)]
    )
    regions = [Point([0, 0, 0]), Point([2, 1, 1]), Point([4, 0, 0]), Ball([2, 0, 0], 0.5)]
    left, middle, right, both = space.components_of(regions)
    assert left == middle != right
    assert both == left | right


def test_an_obstacle_cuts_a_line_in_two():
    space = space_of(1, obstacles=[Box([1], [2])], clearance=0.5)
    left, inside, right, both = space.components_of(
        [Point([0.5]), Box([0.6], [2.4]), Point([7]), Ball([1.5], 1)]
    )
    assert not inside
    assert len(both) == 2
    assert both == left | right


def test_the_walls_of_a_map_have_no_top():
    cells = np.zeros((10, 10), int)
    cells[:6, 5] = 100
    space = space_of(map=OccupancyMap(cells, 1.0, [0, 0, np.pi / 2]), clearance=0.5)
    assert not covers(space, [-2, 2, 1e4], [-2, 8, 1e4])
    assert covers(space, [-6.5, 2, 0], [-6.5, 8, -50])
    assert not covers(space, [30, 30, 0])


def test_a_way_out_comes_no_nearer():
    space = space_of(
        obstacles=[Box([-9, -9, -1], [9, 9, 0]), Box([1, -9, 0], [2, 9, 5])], clearance=1
    )
    way, allowing = space.way_out(np.array([0.5, 0, 0.2]))
    assert np.allclose(way, [[0.5, 0, 0.2], [0, 0, 1]], atol=1e-6)
    assert allowing.covers(way[None])[0]
    assert not space.covers(way[None])[0]
    assert not covers(allowing, [0.5, 0, 0.2], [0.6, 0, 1])
    assert space.way_out(np.array([1.5, 0, 1])) is None
