"""Tours among obstacles beyond the plane, against closed forms and the planar search."""

from dataclasses import replace
from itertools import permutations, product
from math import acos, hypot, sqrt
from threading import Event

import numpy as np
import pytest
from support.solid_missions import solid_mission
from support.validity import faults

from tsp_gcs_planner import (
    AnyOf,
    Ball,
    Box,
    Hull,
    Limits,
    Mission,
    OccupancyMap,
    Point,
    Polygon,
    State,
    Weights,
    plan,
)
from tsp_gcs_planner.freespace import prepare
from tsp_gcs_planner.freespace.solid import space
from tsp_gcs_planner.freespace.solid.programs import Program
from tsp_gcs_planner.guard.faults import PlannerFault
from tsp_gcs_planner.model.errors import NoWayFound, UnreachableRegion
from tsp_gcs_planner.model.unions import Prism

LENGTH = Weights(1, 0)
ROOM = [Box([0, 0, 0], [20, 20, 10])]
HORSESHOE = Polygon([[0, 0], [9, 0], [9, 9], [6, 9], [6, 3], [3, 3], [3, 9], [0, 9]])


def leg(start, goal, **world):
    return Mission([Point(goal, id="goal")], State(start), None, False, LENGTH, **world)


def planned(mission, **options):
    result = plan(mission, **{"time_limit": 100, "trajectory": False, **options})
    assert not faults(mission, result)
    return result


def wall_with_window(width):
    sides = [Box([9, 0, 0], [11, 15, 10]), Box([9, 15 + width, 0], [11, 20, 10])]
    return [
        *sides,
        Box([9, 15, 0], [11, 15 + width, 7]),
        Box([9, 15, 7 + width], [11, 15 + width, 10]),
    ]


@pytest.fixture
def without_shadows(monkeypatch):
    monkeypatch.setattr(space, "shadow_of", lambda *_: None)
    monkeypatch.setattr(prepare, "_kept", type(prepare._kept)())


@pytest.mark.parametrize("offset", [0, 4e6])
def test_a_path_bends_on_the_edges_of_a_wall_and_is_proven(offset):
    wall = Box(np.add([3, -40, -40], offset), np.add([8, 40, 4], offset))
    result = planned(leg(np.add([0, 0, 0], offset), np.add([11, 7, 0], offset), obstacles=[wall]))
    assert result.cost == pytest.approx(hypot(5 + 5 + 5, 7), rel=1e-6)
    assert result.status == "optimal"


def test_a_path_rounds_an_edge_at_the_clearance_and_is_proven():
    wall = Box([5, -40, -40], [5, 40, 0])
    result = planned(leg([0, 0, 0], [10, 0, 0], obstacles=[wall], clearance=1), gap=1e-3)
    best = 2 * sqrt(24) + np.pi - 2 * acos(1 / 5)
    assert result.lower_bound <= best <= result.cost <= 1.001 * best


def test_a_path_rounds_a_ball_in_four_dimensions():
    result = planned(leg([-5, 0, 0, 0], [5, 0, 0, 0], obstacles=[Ball([0] * 4, 3)]), gap=0.2)
    best = 8 + 3 * (np.pi - 2 * acos(3 / 5))
    assert result.lower_bound <= best <= result.cost <= 1.2 * best


def test_a_corridor_of_sets_that_only_touch_in_five_dimensions():
    sets = [Box([0] * 5, [4, 1, 1, 1, 1]), Box([3, 1, 0, 0, 0], [4, 6, 1, 1, 1])]
    result = planned(leg([0] * 5, [4, 5, 1, 1, 1], keep_in=sets), trajectory=True)
    assert result.cost == pytest.approx(hypot(sqrt(10) + sqrt(17), sqrt(3)), rel=1e-6)
    assert result.status == "optimal"


def test_a_concave_prism_keeps_a_cycle_in():
    regions = [Point([1, 8, 1]), Box([7, 7, 0], [9, 9, 1])]
    result = planned(Mission(regions, weights=LENGTH, keep_in=[Prism(HORSESHOE, [0, 4])]))
    assert result.cost == pytest.approx(2 * (sqrt(29) + 3 + sqrt(17)), rel=1e-5)
    assert result.status == "optimal"


def test_a_floor_alone_leaves_the_open_space_tour_and_holds_the_trajectory_up():
    regions = [Point([2, 2, 9]), Point([6, 2, 0.2]), Point([14, 2, 0.2]), Point([18, 2, 9])]
    mission = Mission(regions, limits=Limits(5), weights=Weights(0, 1), keep_in=ROOM)
    assert planned(mission, trajectory=True).cost == planned(replace(mission, keep_in=())).cost


def test_a_slow_climb_makes_the_way_round_the_better():
    tower = [Box([9, 6, 0], [11, 14, 3])]
    mission = replace(
        leg([2, 10, 0], [18, 10, 0], obstacles=tower, keep_in=ROOM), weights=Weights(0, 1)
    )
    assert planned(mission).waypoints[:, 2].max() == pytest.approx(3)
    slow = planned(replace(mission, limits=Limits(1, [1, 1, 0.1])))
    assert slow.cost == pytest.approx(2 * hypot(7, 4) + 2, rel=1e-5)


def test_ends_and_regions_may_lie_on_an_obstacle():
    obstacles = [Box([-99, -99, -9], [99, 99, 0]), Box([4, -50, 0], [6, 50, 3])]
    patch = Hull([[6, 0, 1], [6, 1, 1], [6, 0, 2]])
    result = planned(
        Mission([patch], State([0, 0, 0]), None, False, LENGTH, obstacles=obstacles), gap=0.3
    )
    assert result.cost == pytest.approx(5 + 2 + 1, rel=1e-5)


@pytest.mark.parametrize(("width", "clearance"), [(0.01, 0), (1.0, 0.5)])
def test_the_only_window_is_found(width, clearance):
    world = {"obstacles": wall_with_window(width), "keep_in": ROOM, "clearance": clearance}
    planned(leg([2, 2, 1], [18, 2, 1], **world), gap=1)


def test_a_way_that_is_not_found_is_not_called_proven():
    world = {"obstacles": wall_with_window(0.9), "keep_in": ROOM, "clearance": 0.5}
    mission = Mission([Point([18, 2, 1], id="far"), Point([5, 5, 5])], State([2, 2, 1]), **world)
    with pytest.raises(NoWayFound, match=r"'far'.*could not prove") as caught:
        plan(mission)
    assert caught.value.ids == ("far",)


def test_a_map_proves_a_region_cut_off_and_has_no_way_over_its_walls():
    cells = np.zeros((10, 10), int)
    cells[:8, 5] = 100
    mission = leg([1, 1, 0], [9, 1, 6], map=OccupancyMap(cells, 1.0))
    result = planned(mission)
    assert result.cost == pytest.approx(hypot(hypot(4, 7) + 1 + hypot(3, 7), 6), rel=1e-5)
    cells[8:, 5] = 100
    with pytest.raises(UnreachableRegion, match="cut off"):
        plan(replace(mission, map=OccupancyMap(cells, 1.0)))


def test_on_a_line_a_region_counts_on_the_side_that_is_reached():
    regions = [AnyOf([Point([4.5]), Point([-6])]), Box([2], [9])]
    result = planned(Mission(regions, State([0]), weights=LENGTH, obstacles=[Box([3], [4])]))
    assert result.cost == pytest.approx(16, rel=1e-6)


def test_the_order_is_the_best_that_the_rules_allow():
    places = np.array([[2, 2, 1], [12, 2, 1], [8, 3, 2], [13, 16, 1], [7, 17, 8]])
    world = {"obstacles": [Box([9, 0, 0], [11, 14, 10])], "keep_in": ROOM}
    costs = np.zeros((5, 5))
    for a, b in permutations(range(5), 2):
        costs[a, b] = costs[b, a] or planned(leg(places[a], places[b], **world), gap=0.5).cost
    orders = [order for order in permutations(range(1, 5)) if order.index(1) < order.index(2)]
    best = min(costs[(0, *order[:-1]), order].sum() for order in orders)
    regions = [Point(place, after=["0"] * (row == 1)) for row, place in enumerate(places[1:])]
    result = planned(Mission(regions, State(places[0]), None, False, LENGTH, **world))
    assert result.cost == pytest.approx(best, rel=1e-4)
    assert result.status == "optimal"


def planar_world(seed):
    rng = np.random.default_rng(seed)
    centers = 3.0 * np.array([*product(range(3), repeat=2)])
    rooms = [
        Hull(center + rng.uniform(1.2, 2.6, (4, 1)) * [[1, 0], [0, 1], [-1, 0], [0, -1]])
        for center in centers
    ]
    regions = [Hull(center + rng.uniform(-0.5, 0.5, (3, 2))) for center in centers[[0, 2, 7]]]
    return Mission(regions, weights=LENGTH, keep_in=rooms)


def times_a_square(mission):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    corners = [*product((0, 1), repeat=2)]
    shapes = {
        name: [
            Hull(np.array([[*a, *b] for a in one.vertices for b in corners]) @ turn)
            for one in getattr(mission, name)
        ]
        for name in ("regions", "keep_in")
    }
    return replace(mission, **shapes)


@pytest.mark.parametrize("has_shadow", [True, False])
def test_a_planar_world_costs_the_same_in_four_dimensions(has_shadow, request):
    if not has_shadow:
        request.getfixturevalue("without_shadows")
    flat = planar_world(3)
    known, result = planned(flat), planned(times_a_square(flat), gap=2e-3)
    assert result.lower_bound <= known.cost * (1 + 1e-7)
    assert known.lower_bound <= result.cost * (1 + 1e-7)
    assert result.status == "optimal"


def test_a_false_bound_of_a_detour_is_noticed(monkeypatch):
    honest = Program.bound
    monkeypatch.setattr(Program, "bound", lambda self, reach: 1.5 * honest(self, reach))
    with pytest.raises(PlannerFault, match="bound"):
        planned(leg([0, 0, 0], [10, 0, 0], obstacles=[Box([4, -1, -1], [6, 1, 1])]))


def test_a_cancel_at_once_still_gives_a_free_plan_that_is_found_soon(slow_to_cancel):
    cancel = Event()
    cancel.set()
    mission = leg([2, 10, 0], [18, 10, 0], obstacles=[Box([9, 6, 0], [11, 14, 3])], keep_in=ROOM)
    assert planned(mission, cancel=cancel, trajectory=True).stop_reason == "cancelled"


def test_one_seed_gives_one_answer():
    towers = [Box([x, 3 + x % 4, 0], [x + 1, 13 + x % 4, 6]) for x in (4, 9, 14)]
    places = np.random.default_rng(0).uniform(0, 1, (6, 3)) * [20, 20, 3]
    regions = [Ball(place, 1.2) for place in places]
    mission = Mission(regions, State([1, 1, 1]), obstacles=towers, keep_in=ROOM)
    first, second = (planned(mission, gap=0.01) for _ in range(2))
    assert first.status == "optimal"
    assert (first.lower_bound, first.order) == (second.lower_bound, second.order)
    assert np.array_equal(first.waypoints, second.waypoints)


@pytest.mark.parametrize("seed", range(16))
def test_seeded_missions_are_valid_and_their_bounds_hold_for_other_tours(seed):
    # Among round obstacles a gap may never close. A bound holds wherever the limit stops it.
    mission = solid_mission(seed)
    close = planned(mission, gap=0.01, time_limit=0.6)
    rough = planned(mission, gap=0.5, time_limit=0.3, seed=1, trajectory=True)
    assert max(close.lower_bound, rough.lower_bound) <= min(close.cost, rough.cost) * (1 + 1e-9)


def test_a_warm_start_is_followed_though_the_search_is_cancelled(slow_to_cancel):
    places = np.random.default_rng(0).uniform(1, [8, 19, 9], (12, 3))
    places[::2, 0] += 11
    mission = Mission([*map(Point, places)], obstacles=wall_with_window(2), keep_in=ROOM)
    best, cancel = planned(mission, gap=0.05), Event()
    cancel.set()
    cold, warm = (planned(mission, cancel=cancel, warm_start=one) for one in (None, best.order))
    assert warm.order == best.order != cold.order
