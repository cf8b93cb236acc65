import threading
from dataclasses import replace
from itertools import islice, pairwise, permutations
from math import pi, tau

import numpy as np
import pytest

from tsp_gcs_planner import AnyOf, Ball, Box, Limits, Mission, Point, State, Vehicle, Weights, plan
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.trajectory_bound.cars import proof
from tsp_gcs_planner.trajectory_bound.cars.cells import first_cells, halves, least_lengths

CAR = {"vehicle": Vehicle("car", 1.0), "weights": Weights(1, 0)}


def dubins_lengths(begin, first, end, last):
    """Shkel and Lumelsky's formulas at radius 1, from places as complex numbers and headings."""
    d, course, best = np.abs(end - begin), np.angle(end - begin), np.inf
    for side in (1, -1):
        a, b = side * (first - course), side * (last - course)
        sa, sb, ca, cb = np.sin(a), np.sin(b), np.cos(a), np.cos(b)
        with np.errstate(invalid="ignore"):
            line, turn = np.hypot(cb - ca, d + sa - sb), np.arctan2(cb - ca, d + sa - sb)
            best = np.fmin(best, (turn - a) % tau + line + (b - turn) % tau)
            middle = tau - np.arccos(1 - line**2 / 8)
            arc = (turn - a + middle / 2) % tau
            best = np.fmin(best, arc + middle + (b - a - arc + middle) % tau)
            line = np.sqrt(d * d - 2 + 2 * np.cos(a - b) + 2 * d * (sa + sb))
            turn = np.arctan2(-ca - cb, d + sa + sb) - np.arctan2(-2, line)
            best = np.fmin(best, (turn - a) % tau + line + (turn - b) % tau)
    return best


def driven_poses(random, count):
    """Poses along a curve of short arcs and lines, where lengths jump, and how far each is."""
    place, yaw, driven, poses = 0j, random.uniform(-pi, pi), 0.0, []
    for _ in range(count):
        poses.append((place, yaw, driven))
        for side in random.integers(-1, 2, random.integers(1, 3)):
            length = random.uniform(0, 3)
            step = side * 1j * (1 - np.exp(1j * side * length)) if side else length
            place, yaw = place + step * np.exp(1j * yaw), yaw + side * length
            driven += length
    return [*map(np.array, zip(*poses))]


@pytest.mark.parametrize("seed", range(8))
def test_legs_between_cells_add_up_to_no_more_than_those_between_their_poses(seed):
    random = np.random.default_rng(seed)
    for _ in range(100):
        places, yaws, _ = driven_poses(random, 3)
        cells = first_cells(places, np.zeros(3), 1e-9, 0.0, 0.0)
        half = np.outer([0, 1, 0], 10 ** random.uniform(-3, -0.4, 3))
        along, across = offsets = np.outer(random.uniform(-2, 2, 2), [0, 1, 0])
        cells["middle"], cells["half"] = np.c_[yaws, offsets.T], half
        cells["centre"] -= np.exp(1j * yaws) * (along + 1j * across)
        spread = random.uniform(-1.3, 1.3, (3000, 3)).clip(-1, 1)
        yaw, along, across = (cells["middle"][1] + half[1] * spread).T
        place = cells["centre"][1] + np.exp(1j * yaw) * (along + 1j * across)
        lengths = dubins_lengths(places[0], yaws[0], place, yaw)
        lengths += dubins_lengths(place, yaw, places[2], yaws[2])
        assert least_lengths(cells[:2], cells[1:]).trace() <= lengths.min() + 1e-6


def test_the_bound_between_two_poses_is_their_dubins_length():
    random = np.random.default_rng(0)
    places, yaws = random.uniform(0, 6, (60, 2)) @ [1, 1j], random.uniform(-pi, pi, 60)
    cells = first_cells(places, np.zeros(60), 1e-12, 0.0, 0.0)
    cells["middle"][:, 0] = yaws
    exact = dubins_lengths(places[:30, None], yaws[:30, None], places[30:], yaws[30:])
    assert least_lengths(cells[:30], cells[30:]) == pytest.approx(exact, abs=1e-5)


def test_halves_cover_every_pose_in_a_disk():
    cells = first_cells(np.zeros(1), np.ones(1), 0.0, 0.3, 0.01)
    for _ in range(4):
        cells = halves(cells)
    poses = np.random.default_rng(0).uniform([0.29, -1, -1], [0.31, 1, 1], (500, 1, 3))
    poses = poses[np.hypot(poses[:, 0, 1], poses[:, 0, 2]) <= 1]
    assert (np.abs(poses - cells["middle"]) <= cells["half"]).all(axis=2).any(axis=1).all()


def least_length(mission, steps=300):
    points = np.array([[index, 0.0, 0.0] for index in range(len(mission.regions))])
    points = points[:, : mission.dimension] + (mission.start_position if mission.start else 0)
    one = proof.LengthProof(mission, Tour.through(mission, np.arange(len(points)), points), 0.0)
    for _ in islice(one.steps(), steps):
        pass
    return one.least_length


def mission_along_a_curve(seed):
    """With the length of a curve that drives it. The regions hold its poses anywhere."""
    random = np.random.default_rng(seed)
    places, yaws, driven = driven_poses(random, count := random.integers(3, 9))
    if is_cycle := seed % 5 == 0:
        driven[-1] += dubins_lengths(places[-1], yaws[-1], places[0], yaws[0])
    unit, d = 10 ** random.uniform(-1, 2), random.choice([2, 2, 3])
    points = unit * np.c_[places.real, places.imag, random.normal(size=count)][:, :d]
    points += random.choice([0, 0, 5e6])
    regions = []
    for index, point in enumerate(points):
        size, way = unit * 10 ** random.uniform(-2, 0.3), random.normal(size=d)
        way *= size * min(1, random.uniform(0, 2)) / np.linalg.norm(way)
        ball = Ball(point + way, size)
        shapes = (
            Point(point),
            ball,
            Box(point, point + np.abs(way)),
            AnyOf([Point(point + 3), ball]),
        )
        rules = {"yaw": yaws[index] if random.random() < 0.3 else None, "id": str(index)}
        rules["after"] = [str(random.integers(index))] if index and seed % 4 == 1 else []
        regions.append(replace(shapes[random.integers(4)], **rules))
    keys = {"return_to_start": is_cycle, "order": "given" if seed % 4 == 2 else "free"}
    for name, index in () if is_cycle else (("start", 0), ("end", -1)):
        ahead = 0.5 * np.array([np.cos(yaws[index]), np.sin(yaws[index]), 0])[:d]
        states = State(points[index]), State(points[index], yaw=yaws[index])
        keys[name] = [*states, State(points[index], ahead), None][random.integers(4)]
    if not is_cycle and seed % 4 != 1 and seed % 3:
        regions = regions[1:-1]
    return Mission(regions, vehicle=Vehicle("car", unit), **keys), unit * driven[-1]


@pytest.mark.parametrize("by_spanning", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_no_bound_is_above_a_curve_that_drives_the_mission(seed, by_spanning, monkeypatch):
    mission, length = mission_along_a_curve(seed)
    if by_spanning:
        lattice_of = proof.lattice_of
        monkeypatch.setattr(
            proof, "lattice_of", lambda one: lattice_of(one) if len(one.precedes) < 3 else None
        )
    assert least_length(mission, 60 if by_spanning else 300) <= length


@pytest.mark.parametrize("seed", range(4))
def test_a_few_points_are_proven_nearly_as_well_as_by_brute_force(seed):
    points = np.random.default_rng(seed).uniform(0, 5, (4, 2))
    yaws, best = np.linspace(0, tau, 120, endpoint=False), np.inf
    for places in permutations(points @ [1, 1j]):
        so_far = dubins_lengths(0j, 0.0, places[0], yaws)
        for here, there in pairwise(places):
            so_far = (so_far[:, None] + dubins_lengths(here, yaws[:, None], there, yaws)).min(0)
        best = min(best, (so_far + dubins_lengths(places[-1], yaws, 0j, 0.0)).min())
    mission = Mission([*map(Point, points)], State([0, 0], yaw=0), State([0, 0], yaw=0), **CAR)
    assert 0.95 * best <= least_length(mission, 2000) <= best


def test_a_long_given_order_is_proven_in_that_order():
    places, yaws = np.arange(60) * 1j + np.arange(60) % 2 * 9, np.pi / 2 + np.zeros(60)
    regions = [Point([place.real, place.imag], yaw=yaw) for place, yaw in zip(places, yaws)]
    mission = Mission(regions, return_to_start=False, order="given", **CAR)
    length = dubins_lengths(places[:-1], yaws[:-1], places[1:], yaws[1:]).sum()
    assert 0.99 * length <= least_length(mission) <= length


def test_the_shortest_curve_has_a_pose_on_each_region_of_a_cycle():
    points = np.array([[5.0, 5], [9, 9], [9, 5], [5, 9]])
    mission = Mission([*map(Point, points)], **CAR)
    one = proof.LengthProof(mission, Tour.through(mission, np.arange(4), points), 0.0)
    assert sum(one.steps()) > 0
    order, places, yaws = one.shortest_curve
    assert sorted(order) == [0, 1, 2, 3]
    assert places == pytest.approx(points[order])
    places = places @ [1, 1j]
    length = dubins_lengths(places, yaws, np.roll(places, -1), np.roll(yaws, -1)).sum()
    assert 0.99 * length <= one.least_length <= length


@pytest.mark.parametrize("count", [6, 14])
def test_a_plan_for_a_car_proves_what_its_turns_cost(count):
    points = np.random.default_rng(1).uniform(0, 3 * count**0.5, (count, 2))
    threads = threading.active_count()
    result = plan(Mission([*map(Point, points)], State([0, 0], yaw=0), **CAR), time_limit=60)
    assert result.trajectory.own_gap <= min(0.1, result.trajectory.gap / 2)
    assert threading.active_count() == threads


@pytest.mark.parametrize(
    ("limits", "radius"),
    [
        (Limits(3.0, min_speed=2.0), 4),
        (Limits(3.0, max_acceleration=9.0, min_speed=2.0, max_yaw_rate=1.0), 2),
    ],
)
def test_a_least_speed_widens_the_turn(limits, radius):
    ends = State([0, 0], yaw=0), State([0, 0], yaw=0)
    mission = Mission([Point([0, 2 * radius])], *ends, limits=limits, **CAR)
    assert 0.99 * tau * radius <= least_length(mission, 30) <= tau * radius


def test_a_car_that_reverses_is_not_bounded_as_one_that_cannot():
    vehicle, ends = Vehicle("car", 1.0, reverse=True), (State([0, 0], yaw=0), State([0, 0], yaw=0))
    result = plan(Mission([Point([1, 0])], *ends, weights=Weights(1, 0), vehicle=vehicle))
    assert result.trajectory.lower_bound == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("seed", range(100, 112))
def test_no_plan_costs_less_than_the_bound(seed):
    random, (mission, _) = np.random.default_rng(seed), mission_along_a_curve(seed)
    regions = [replace(one, dwell=float(random.random() < 0.2)) for one in mission.regions]
    weights = Weights(*[(1, 1), (0, 1), (1, 0)][seed % 3])
    mission = replace(mission, regions=regions, weights=weights, continuity=seed // 4 % 3)
    curves = [
        plan(one, time_limit=1).trajectory for one in (mission, replace(mission, order="given"))
    ]
    assert curves[0].lower_bound <= min(curve.cost for curve in curves) * (1 + 1e-5)
