from math import hypot, inf, pi, sqrt

import numpy as np
import pytest
import shapely
from support.planar_worlds import UTM, world_of

from tsp_gcs_planner import AnyOf, Ball, Box, Ellipsoid, Hull, Limits, Point, Polygon, Weights
from tsp_gcs_planner.freespace.plane import router as routing
from tsp_gcs_planner.freespace.plane import tangents
from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.model.errors import TooLarge
from tsp_gcs_planner.model.occupancy import OccupancyMap

LENGTH = Weights(length=1, time=0)


def distance(start, end, **keys):
    mission = world_of(**{"weights": LENGTH, "near": start, **keys})
    router = PlanarSpace(mission).router(mission)
    sites = router.add([start, end])
    return router.costs(sites[:1], sites[1:]).item()


def grid(*rows, resolution=1.0, **keys):
    values = {".": 0, "#": 100, "?": -1, "+": 99}
    return OccupancyMap([[values[cell] for cell in row] for row in rows[::-1]], resolution, **keys)


def space_of(**keys):
    return PlanarSpace(world_of(**keys))


@pytest.mark.parametrize("turn", [0, 0.3, pi / 4])
@pytest.mark.parametrize("offset", [np.zeros(2), UTM])
@pytest.mark.parametrize(("half_width", "length"), [(0.35, 6), (0.3499, inf)])
def test_a_door_is_open_down_to_twice_the_clearance(turn, offset, half_width, length):
    def placed(points):
        return offset + np.array(points) @ [
            [np.cos(turn), np.sin(turn)],
            [-np.sin(turn), np.cos(turn)],
        ]

    post = np.array([[2, half_width], [4, half_width], [4, 8], [2, 8]])
    found = distance(
        *placed([[0, 0], [6, 0]]),
        obstacles=[Hull(placed(post)), Hull(placed(post * [1, -1]))],
        keep_in=[Hull(placed([[-1, -3], [7, -3], [7, 3], [-1, 3]]))],
        clearance=0.35,
    )
    assert found == pytest.approx(length)


def test_a_door_in_a_map_that_is_just_wide_enough():
    door = grid(*["...#..."] * 2, *["......."] * 3, *["...#..."] * 2, resolution=0.1)
    assert distance([0.15, 0.35], [0.55, 0.35], map=door, clearance=0.15) == pytest.approx(0.4)


@pytest.mark.parametrize(
    "obstacles",
    [
        [Box([1, -2], [2, 0]), Box([2, 0], [3, 2])],
        [Hull([[2, 0], [1, 2], [3, 2]]), Box([1.5, -2], [2.5, 0])],
        [Ball([2, 1], 1), Ball([2, -1], 1)],
        [Hull([[2, -2], [2, 2]])],
    ],
)
def test_no_path_passes_where_obstacles_touch(obstacles):
    room = [Box([0, -2], [4, 2])]
    assert distance([0, 0], [4, 0], obstacles=obstacles, keep_in=room) == inf
    assert not space_of(obstacles=obstacles).sees(np.array([0, 0.0]), np.array([4, 0.0])).any()


def test_keep_in_areas_that_touch_are_joined_but_holes_that_touch_are_closed():
    corner_to_corner = [Box([0, 0], [1, 1]), Box([1, 1], [2, 2])]
    assert distance([0, 1], [2, 1], keep_in=corner_to_corner) == pytest.approx(2)
    holes = [[[3, 3], [2, 5], [4, 5]], [[3, 3], [2, 1], [4, 1]]]
    field = Polygon([[0, 0], [6, 0], [6, 6], [0, 6]], holes=holes)
    assert distance([2, 3], [4, 3], keep_in=[field]) == pytest.approx(6)


def test_what_blocks_in_a_map():
    ends, unknown = ([0.5, 0.5], [2.5, 0.5]), grid(".?.")
    assert distance(*ends, map=unknown) == inf
    assert distance(*ends, map=unknown, unknown_is_free=True) == pytest.approx(2)
    assert distance(*ends, keepout_mask=unknown) == pytest.approx(2)
    assert distance(*ends, keepout_mask=grid(".#.")) == pytest.approx(1 + sqrt(2))
    assert distance([0.5, 0.5], [1.5, 1.5], map=grid("#.", ".#")) == inf
    assert distance([0.5, 0.5], [3.5, 0.5], map=grid("...")) == inf
    assert distance(*ends, map=grid("###")) == inf
    turned = grid("...", origin=[5, 5, pi / 2])
    assert distance([4.5, 5.5], [4.5, 7.5], map=turned) == pytest.approx(2)


def costmap():
    rows = ["." * 9] * 3 + ["...+++...", "...+#+...", "...+++..."] + ["." * 9] * 3
    return grid(*rows, is_costmap=True)


def test_a_costmap_is_not_grown_twice():
    assert distance([1, 3], [8, 3], map=costmap(), clearance=0.9) == pytest.approx(7)
    space = space_of(map=costmap(), clearance=0.9)
    assert space.covers(np.array([[[1, 3], [8, 3]], [[1, 3.05], [8, 3.05]]])).tolist() == [1, 0]


@pytest.mark.parametrize("clearance", [0, 0.9])
def test_a_robot_leaves_a_costmaps_inscribed_cells_but_not_its_lethal_ones(clearance):
    space = space_of(map=costmap(), clearance=clearance)
    way, relaxed = space.way_out(np.array([3.6, 4.5]))
    assert way[-1] == pytest.approx([3, 4.5])
    assert relaxed.covers(way[None]).all() and not space.covers(way[None]).any()
    assert space.way_out(np.array([4.5, 4.5])) is None


def test_the_way_out_of_a_narrow_passage_bends():
    walls = [Box([-1, 0.2], [0.8, 3]), Box([-1, -1], [2, -0.2]), Box([1.2, -1], [2, 3])]
    walls.append(Box([-1, -1], [-0.2, 1]))
    space = space_of(obstacles=walls, clearance=0.5)
    way, relaxed = space.way_out(np.array([0, 0.05]))
    blocked = shapely.union_all([shapely.box(*wall.min, *wall.max) for wall in walls])
    assert blocked.distance(shapely.LineString(way)) == pytest.approx(0.15)
    assert len(way) > 2 and way[-1, 1] > 3 and space.component_at(way[-1]) >= 0
    assert relaxed.covers(np.stack([way[:-1], way[1:]], axis=1)).all()
    assert not relaxed.covers(np.array([[[0, 0.1]]])).any()


@pytest.mark.parametrize(
    ("keys", "position"),
    [
        ({"obstacles": [Box([-2, -2], [0, 0])], "clearance": 1}, np.exp(0.2j) * 1.005),
        ({"obstacles": [Ball([0, 0], 3)]}, np.exp(0.1j) * 3),
        ({"obstacles": [Ellipsoid([0, 0], [3, 3])]}, np.exp(0.05j) * 3),
        ({"keep_in": [Ball([0, 0], 3)]}, np.exp(0.012j) * 3),
    ],
)
def test_a_position_between_a_curve_and_its_polygon_has_a_short_way_out(keys, position):
    space, point = space_of(**keys), np.array([position.real, position.imag])
    assert space.component_at(point) == -1 and space.covers(point[None, None]).all()
    way, relaxed = space.way_out(point)
    assert np.linalg.norm(way[-1] - point) < 0.02 and relaxed.covers(way[None]).all()
    cell = relaxed.cells_around(way[None], np.ones(1))
    assert ((way - way[0]) @ cell.normals.T <= cell.offsets + 1e-9).all()


def test_a_cell_in_a_gap_of_no_width_has_both_its_walls():
    space = space_of(obstacles=[Box([-2, -9], [-0.3, 9]), Box([0.3, -1], [2, 1])], clearance=0.3)
    cell = space.cells_around(np.array([[[0, -0.5], [0, 0.5]]]), np.ones(1))
    for aside in (-0.01, 0.01):
        assert (cell.normals @ [aside, 0.5] > cell.offsets).any()


def test_a_curve_is_replaced_by_a_polygon_within_two_percent():
    space = space_of(
        obstacles=[Point([0, 0]), Ball([9, 0], 1)],
        keepout_mask=grid("#", origin=[-9, 0, 0]),
        clearance=1,
    )
    edges = shapely.linestrings(space.edges_in_box(np.full(2, -inf), np.full(2, inf)))
    for core, radius in (
        (shapely.Point(0, 0), 1),
        (shapely.Point(9, 0), 2),
        (shapely.box(-9, 0, -8, 1), 1),
    ):
        own = edges[shapely.dwithin(edges, core, 3)]
        assert shapely.distance(own, core) == pytest.approx(radius)
        assert shapely.distance(shapely.get_point(own, 0), core).max() <= 1.02 * radius


def test_a_wall_with_no_end_leaves_the_costs_exact():
    keys = {"obstacles": [Box([0.4, -1e9], [0.6, 0.2])], "keep_in": [Box([-1e9] * 2, [1e9] * 2)]}
    assert distance([0, 0], [1, 0], **keys) == pytest.approx(0.2 + 2 * hypot(0.4, 0.2))


def test_sites_far_from_a_small_obstacle():
    found = distance([-1e7, 0], [1e7, 0], obstacles=[Box([0, -1], [1, 1])])
    assert found == pytest.approx(2e7, rel=1e-12)
    assert distance([0, 0], [3, 4], keepout_mask=grid("..")) == pytest.approx(5)


def test_the_way_round_follows_a_lopsided_cost():
    downhill = Limits(velocity_set=([[1, 0], [-1, 0], [0, 1], [0, -1]], [1, 1, 0.1, 9]))
    keys = {"obstacles": [Box([1, -3], [2, 1])], "limits": downhill, "weights": Weights(0, 1)}
    assert distance([0, 0], [3, -3], **keys) == pytest.approx(3)
    assert distance([3, -3], [0, 0], **keys) == pytest.approx(32)


def test_a_region_meets_the_components_that_its_true_shape_does():
    space = space_of(keep_in=[Box([0, 0], [2, 2]), Box([3, 0], [5, 2])])
    left, right = space.component_at(np.array([[1, 1], [4, 1.0]]))
    regions = {
        Hull([[2, 1], [3, 1]]): {left, right},
        Ball([2.5, 2.5], 0.6): set(),
        Ball([2.4, 2.3], 0.5): {left},
        Ellipsoid([2.5, 1], [0.4, 3]): set(),
        Box([-9, -9], [9, 9]): {left, right},
        AnyOf([Point([9, 9]), Point([5, 2])]): {right},
        Polygon(
            [[-1, -1], [2.8, -1], [2.8, 3], [-1, 3]],
            holes=[[[-0.5, -0.5], [2.5, -0.5], [2.5, 2.5], [-0.5, 2.5]]],
        ): set(),
    }
    assert space.components_of(list(regions)) == list(regions.values())


def test_a_hull_round_an_obstacle_is_not_free():
    space, ring = space_of(obstacles=[Point([0, 0])]), np.array([[-1, -1], [2, -1], [-1, 2.0]])
    assert space.covers(np.array([ring, ring + 1])).tolist() == [False, True]


def test_only_corners_that_a_path_can_bend_at_count():
    room = Box([0, 0], [9, 9])
    assert space_of(keep_in=[room]).corner_distances(np.ones((1, 2))) == inf
    space = space_of(keep_in=[room], obstacles=[Box([4, 5], [6, 6])])
    assert space.corner_distances(np.ones((1, 2))) == pytest.approx(5)


def test_a_large_request_agrees_with_single_paths():
    rng = np.random.default_rng(0)
    cells = 100 * (rng.random((60, 60)) < 0.08)
    mission = world_of(map=OccupancyMap(cells, 1.0), clearance=0.3, weights=LENGTH)
    router = PlanarSpace(mission).router(mission)
    sites = np.concatenate([router.add(rng.uniform(0, 60, (50, 2))) for _ in range(4)])
    others = np.roll(sites, 1)
    paths = router.paths(sites, others)
    lengths = [
        mission.leg_costs(np.diff(path, axis=0)).sum() if len(path) else inf for path in paths
    ]
    assert router.costs(sites, others).diagonal() == pytest.approx(lengths)
    assert np.isfinite(lengths).sum() > 100


def test_too_many_lines_of_sight_are_refused(monkeypatch):
    monkeypatch.setattr(tangents, "MAX_TANGENTS", 10)
    with pytest.raises(TooLarge, match="lines of sight"):
        space_of(obstacles=[Box([0, 0], [1, 1]), Box([3, 2], [4, 3])])


@pytest.mark.parametrize("clearance", [0, 0.5])
def test_a_wall_given_by_points_that_are_in_line_only_to_rounding(clearance):
    rng = np.random.default_rng(0)
    for _ in range(20):
        start, along = rng.normal(size=(2, 2))
        along /= np.linalg.norm(along)
        wall = Hull(start + np.outer([0, 0.3, 0.7, 1], along))
        space, across = space_of(obstacles=[wall], clearance=clearance), along[::-1] * [1, -1]
        middles = start + np.outer([-0.99 * clearance + 1e-6, 1 + 0.99 * clearance - 1e-6], along)
        assert not space.sees(middles - across, middles + across).any()


def test_costs_that_are_found_in_slices_are_those_of_the_shortest_paths(monkeypatch):
    monkeypatch.setattr(routing, "_SECONDS_BETWEEN_PAUSES", 0.0)
    random = np.random.default_rng(5)
    cells = 100 * (random.random((400, 400)) < 0.004)
    mission = world_of(map=OccupancyMap(cells, 1.0), clearance=0.3, weights=LENGTH)
    space, points = PlanarSpace(mission), random.uniform(5, 395, (20, 2))
    router = space.router(mission)
    sites = router.add(points[space.component_at(points) >= 0])
    costs, pauses = np.empty((len(sites),) * 2), 0
    for _ in router.fill_in_slices(costs, sites, sites, inf):
        # A trajectory may ask for other paths while the search is paused.
        router.paths(router.add(points[:1] + 0.01 * pauses), sites[1:2])
        pauses += 1
    lengths = [shapely.LineString(path).length for path in router.paths(sites[1:], sites[:-1])]
    assert pauses > 2
    assert costs.diagonal(1) == pytest.approx(lengths) == costs.diagonal(-1)
