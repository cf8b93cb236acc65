"""A resource rule, added from outside the search, against brute force in every kind of world."""

from dataclasses import replace
from itertools import pairwise, permutations
from math import inf, sqrt
from threading import Event

import numpy as np
import pytest
from scipy.optimize import minimize
from support.latest_arrival import LatestArrival, latest_of
from support.validity import faults

from tsp_gcs_planner import (
    AnyOf,
    Ball,
    Box,
    Cancelled,
    InvalidMission,
    InvalidOption,
    Limits,
    Mission,
    NoWayFound,
    OccupancyMap,
    Point,
    State,
    Weights,
    generate_mission,
    plan,
)
from tsp_gcs_planner.guard.faults import PlannerFault
from tsp_gcs_planner.rules import registry
from tsp_gcs_planner.rules.order import OrderRule
from tsp_gcs_planner.rules.rule import Constraints, Resource

# At a speed of 1 and with no limit on acceleration, a length, a time and a cost are one number.
PLAIN = {"weights": Weights(1, 0), "limits": Limits(1), "continuity": 0}
CELLS = np.zeros((20, 20), int)
CELLS[:14, 9:11] = 100
WORLDS = {
    "open space": {},
    "map": {"map": OccupancyMap(CELLS, 1.0)},
    "3D": {"obstacles": [Box([9, -1, -1], [11, 14, 9])], "keep_in": [Box([0, 0, 0], [20, 20, 6])]},
}


@pytest.fixture(autouse=True)
def with_the_rule(monkeypatch):
    monkeypatch.setattr(registry, "RULES", [*registry.RULES, LatestArrival()])


def planned(mission, **options):
    result = plan(mission, **{"time_limit": 120, **options})
    assert not faults(mission, result)
    if result.trajectory is not None:
        latest = latest_of(mission)[[*map(mission.ids.index, result.order)]]
        assert (result.trajectory.visit_times <= latest * (1 + 1e-6)).all()
    return result


def due(mission, index, latest):
    regions = [*mission.regions]
    regions[index] = replace(regions[index], properties={"latest": latest})
    return replace(mission, regions=regions)


def places(seed, world, count):
    """On both sides of the wall."""
    random = np.random.default_rng(seed)
    points = random.uniform(1, [8, 19, 5][: 2 + (world == "3D")], (count, 2 + (world == "3D")))
    points[::2, 0] += 11
    return points


def way_round_the_wall(a, b, world):
    """A closed form. The wall is as high as the room, so the way unfolds into a plane."""
    (left, right), corners = sorted([a[:2], b[:2]], key=min_x), np.array([[9, 14], [11, 14]])
    ways = [[left, *bends, right] for bends in ([], corners[:1], corners[1:], corners)]
    lengths = [
        np.linalg.norm(np.diff(way, axis=0), axis=1).sum()
        for way in ways
        if world == "open space" or all(passes_the_wall(*leg) for leg in pairwise(way))
    ]
    return sqrt(min(lengths) ** 2 + ((a[2:] - b[2:]) ** 2).sum())


def min_x(point):
    return point[0]


def passes_the_wall(left, right):
    crossed = [x for x in (9, 11) if left[0] <= x <= right[0]]
    return all(np.interp(x, *np.transpose([left, right])) >= 14 - 1e-12 for x in crossed)


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("seed", range(3))
def test_it_binds_and_agrees_with_brute_force(world, seed):
    start, *points = places(seed, world, 5)
    regions = [Point(point, dwell=2.0 * (row % 2)) for row, point in enumerate(points)]
    mission = Mission(regions, State(start), return_to_start=seed > 0, **PLAIN, **WORLDS[world])
    tours = []
    for order in map(list, permutations(range(4))):
        route = [start, *np.take(points, order, axis=0), *[start] * mission.return_to_start]
        legs = [way_round_the_wall(a, b, world) for a, b in pairwise(route)]
        arrivals = np.cumsum(legs[:4] + mission.dwells[order]) - mission.dwells[order]
        tours.append((sum(legs), arrivals[np.argsort(order)]))
    least = min(cost for cost, _ in tours)
    earliest = np.min([arrivals for cost, arrivals in tours if cost < least + 1e-9], axis=0)
    # The region that the best tours delay most may be delayed half as much.
    soonest = np.min([arrivals for _, arrivals in tours], axis=0)
    index = (earliest - soonest).argmax()
    latest = (earliest[index] + soonest[index]) / 2
    best = min(cost for cost, arrivals in tours if arrivals[index] <= latest)
    assert best > 1.001 * least
    result = planned(due(mission, index, latest))
    assert result.status == "optimal"
    assert result.lower_bound <= best * (1 + 1e-7)
    assert result.cost == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("world", WORLDS)
def test_regions_are_proven_where_the_rule_changes_their_order(world):
    height = [2.0] * (world == "3D")
    corners = [[4, 2, *height], [6, 17, *height], [15, 4, *height]]
    regions = [Box(corner, np.add(corner, 1)) for corner in corners]
    mission = Mission(regions, State([2, 2, *height]), None, False, **PLAIN, **WORLDS[world])
    free, ruled = planned(mission), planned(due(mission, 1, 15.6))
    in_order = [
        planned(replace(mission, regions=[mission.regions[at] for at in order], order="given"))
        for order in ((1, 0, 2), (1, 2, 0))
    ]
    assert (free.order[0], ruled.order[0], ruled.status) == ("0", "1", "optimal")
    assert ruled.cost == pytest.approx(min(one.cost for one in in_order), rel=2e-4)


def cheapest_by_slsqp(mission, order):
    """Infinite if it finds no points that keep the limits."""
    balls = [mission.regions[index] for index in order]
    centers, radii = np.array([one.center for one in balls]), [one.radius for one in balls]
    latest = np.minimum(latest_of(mission)[list(order)], 1e3)

    def lengths(points):
        return np.linalg.norm(np.diff(mission.corners(points.reshape(-1, 2)), axis=0), axis=1)

    def room(points):
        inside = np.square(radii) - ((points.reshape(-1, 2) - centers) ** 2).sum(axis=1)
        return np.append(inside, latest - lengths(points).cumsum()[: len(order)])

    limits = {"type": "ineq", "fun": room}
    found = minimize(lambda x: lengths(x).sum(), centers.ravel(), constraints=limits, tol=1e-10)
    return found.fun if room(found.x).min() > -1e-7 else inf


@pytest.mark.parametrize("seed", range(6))
def test_a_limit_that_moves_the_visits_agrees_with_another_solver(seed):
    start, *centers = places(seed, "open space", 5)
    mission = Mission([Ball(center, 1.5) for center in centers], State(start), None, False, **PLAIN)
    free = planned(mission)
    mission = due(mission, int(free.order[1]), free.trajectory.visit_times[1] - 0.01)
    result = planned(mission)
    best = min(cheapest_by_slsqp(mission, order) for order in permutations(range(4)))
    assert result.status == "optimal"
    assert free.lower_bound <= result.lower_bound <= best * (1 + 1e-6)
    assert result.cost == pytest.approx(best, rel=1e-4)


def test_it_combines_with_pieces_precedence_and_a_free_cycle():
    either = AnyOf([Point([3, 0]), Point([0, 4])], id="either", after=["far"])
    regions = [Point([0, 0]), either, Point([9, 0], id="far"), Point([9, 3], id="soon")]
    result = planned(due(Mission(regions, **PLAIN), 3, 10))
    assert (result.order, result.status) == (("0", "soon", "far", "either"), "optimal")
    assert result.cost == pytest.approx(sqrt(90) + 3 + 9)


def test_a_limit_that_does_not_bind_leaves_a_large_mission_proven():
    mission = replace(generate_mission(40), continuity=0)
    assert planned(due(mission, 7, 1e6)).cost == pytest.approx(planned(mission).cost, rel=1e-4)


@pytest.mark.parametrize("world", WORLDS)
def test_a_limit_that_cannot_be_kept_is_an_error(world):
    start, goal = np.array([[5, 2, 1], [15, 2, 1]])[:, : 2 + (world == "3D")]
    mission = Mission([Point(goal)], State(start), **PLAIN, **WORLDS[world])
    seconds = way_round_the_wall(start, goal, world)
    assert planned(due(mission, 0, 1.001 * seconds)).status == "optimal"
    with pytest.raises(InvalidMission, match="no tour can keep"):
        plan(due(mission, 0, 0.999 * seconds), time_limit=120)


def test_a_lone_region_is_reached_at_once():
    for returns in (True, False):
        mission = Mission([Ball([0, 0], 1)], return_to_start=returns, **PLAIN)
        assert planned(due(mission, 0, 0.0)).cost == 0
        with pytest.raises(InvalidMission, match="no tour can keep"):
            plan(due(mission, 0, -1.0))


def test_a_trajectory_that_would_be_late_is_not_returned():
    mission = due(Mission([Point([10, 0])], State([0, 0]), limits=Limits(1)), 0, 10.1)
    assert plan(mission, trajectory=False).status == "optimal"
    with pytest.raises(NoWayFound, match="reached too late"):
        plan(mission)


def test_a_warm_start_that_is_late_is_not_kept():
    regions = [Point([1, 0], id="near"), Point([-5, 0], id="soon", properties={"latest": 5})]
    result = planned(Mission(regions, State([0, 0]), **PLAIN), warm_start=["near", "soon"])
    assert result.order == ("soon", "near")


def test_a_method_that_does_not_list_resources_refuses_them():
    with pytest.raises(InvalidOption, match="agcs does not support limits"):
        plan(due(generate_mission(3), 0, 99), method="agcs")


def test_the_rule_catches_constraints_that_say_too_little(monkeypatch):
    monkeypatch.setattr(LatestArrival, "constraints", lambda *_: Constraints())
    with pytest.raises(PlannerFault, match="too late"):
        plan(due(Mission([Point([9, 0])], State([0, 0]), **PLAIN), 0, 1))


@pytest.mark.parametrize("world", [*WORLDS.values(), {"keep_in": [Box([0, 0], [20, 20])]}])
def test_a_search_whose_every_tour_is_refused_ends_with_an_error(world, monkeypatch):
    monkeypatch.delenv("TSP_GCS_STRICT")
    monkeypatch.setattr(LatestArrival, "constraints", lambda *_: Constraints())
    start, *points = places(0, "3D" * ("obstacles" in world), 80)
    mission = Mission([*map(Point, points)], State(start), **PLAIN, **world)
    with pytest.raises(NoWayFound, match="no tour that keeps the rules"):
        plan(due(mission, 0, 0.0), time_limit=0.2)


def test_a_cancel_before_any_tour_keeps_the_rule_is_named():
    cancel, regions = Event(), [Point([1, 0]), Point([-5, 0]), Point([-9, 0])]
    cancel.set()
    with pytest.raises(Cancelled):
        plan(due(Mission(regions, State([0, 0]), None, False, **PLAIN), 2, 9), cancel=cancel)


def length_within(monkeypatch, total, at_visits):
    resource = Resource(Weights(1, 0), np.array(at_visits), np.full(2, inf), total)
    monkeypatch.setattr(LatestArrival, "constraints", lambda *_: Constraints(resources=(resource,)))


@pytest.mark.parametrize("world", WORLDS)
def test_a_total_counts_the_visits_and_the_way_home(world, monkeypatch):
    start, *points = np.array([[5, 2, 1], [5, 2, 1], [15, 2, 1]])[:, : 2 + (world == "3D")]
    mission = Mission([*map(Point, points)], State(start), **PLAIN, **WORLDS[world])
    total = 2 * way_round_the_wall(*points, world) + 3
    length_within(monkeypatch, 1.001 * total, [1.0, 2.0])
    assert planned(mission).status == "optimal"
    length_within(monkeypatch, 0.999 * total, [1.0, 2.0])
    with pytest.raises(InvalidMission, match="no tour can keep"):
        plan(mission, time_limit=120)


def test_a_refill_is_refused_since_the_tree_would_prune_it(monkeypatch):
    length_within(monkeypatch, 1.0, [-2.0, 0.0])
    with pytest.raises(InvalidMission, match="cannot give back"):
        plan(Mission([Point([0, 4]), Point([3, 0])], State([0, 0]), **PLAIN))


@pytest.mark.parametrize("world", WORLDS)
def test_precedence_from_another_rule_is_kept_like_after(world, monkeypatch):
    class LastListedFirst(OrderRule):
        def constraints(self, mission):
            return Constraints(np.array([[4, 0], [4, 1], [2, 3]]))

    regions = [Ball(point, 0.5) for point in places(1, world, 5)]
    mission = Mission(regions, **PLAIN, **WORLDS[world])
    stated = [replace(one, after=[*after]) for one, after in zip(regions, ["4", "4", "", "2", ""])]
    expected = planned(replace(mission, regions=stated), gap=0.01)
    monkeypatch.setattr(registry, "RULES", [LastListedFirst()])
    result = plan(mission, gap=0.01, time_limit=120, trajectory=False)
    assert (result.order, result.cost) == (expected.order, expected.cost)
