"""The guard's own check of the free space: against the planner's, and against faults in that."""

from collections import OrderedDict
from dataclasses import replace

import numpy as np
import pytest
from support.planar_worlds import KINDS, seeded_world
from support.solid_missions import solid_mission
from support.validity import faults

from tsp_gcs_planner import (
    Ball,
    Box,
    Hull,
    Limits,
    Mission,
    NoRoomToBrake,
    OccupancyMap,
    Point,
    Polygon,
    State,
    plan,
)
from tsp_gcs_planner.freespace import grid, prepare
from tsp_gcs_planner.freespace.plane import space as planar_space
from tsp_gcs_planner.freespace.plane import world as planar_world
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.freespace.solid import obstacles as solid_obstacles
from tsp_gcs_planner.guard.faults import PlannerFault
from tsp_gcs_planner.guard.world import World
from tsp_gcs_planner.model.errors import SolverFailure
from tsp_gcs_planner.trajectory.smoothing import corridor


def is_free(*corners, start=None, **world):
    corners = np.array(corners, float)
    mission = Mission([Point(corners[0])], start and State(start), **world)
    return World(mission, 0.0).is_free(np.stack((corners[:-1], corners[1:]), axis=1), 1e-6)


def verdicts_on_random_legs(mission, low, high, seed):
    """Whether each is free, for the guard and for the planner."""
    rng, space = np.random.default_rng(seed), free_space_of(mission)
    starts = rng.uniform(low, high, (60, len(low)))
    legs = np.stack((starts, starts + (high - low) * rng.normal(0, 0.1, starts.shape)), axis=1)
    world = World(mission, space.slack)
    return [world.is_free(leg[None], 1e-7 * (high - low).max()) for leg in legs], space.covers(legs)


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_the_planner_in_the_plane(kind):
    verdicts = []
    for seed in range(8):
        mission, corner = seeded_world(kind, seed)
        ours, theirs = verdicts_on_random_legs(mission, corner, corner + 10, seed)
        assert ours == theirs.tolist(), seed
        verdicts += ours
    assert 0.1 < np.mean(verdicts) < 0.9


def test_agrees_with_the_planner_in_other_dimensions():
    verdicts = []
    for seed in range(40):
        mission = replace(solid_mission(seed), start=None, end=None)
        centres = np.array([shape.inner_point for shape in (*mission.regions, *mission.obstacles)])
        if mission.has_obstacles and np.ptp(centres, axis=0).any():
            ours, theirs = verdicts_on_random_legs(mission, centres.min(0), centres.max(0), seed)
            assert ours == theirs.tolist(), seed
            verdicts += ours
    assert 0.1 < np.mean(verdicts) < 0.9


def test_with_no_clearance_a_leg_may_touch_but_not_cross():
    box, sheet = Box([1, 0], [3, 1]), Hull([[2, -1], [2, 1]])
    notched = Polygon([[0, 0], [4, 0], [4, 4], [2, 1], [0, 4]])
    assert is_free([0, 0], [4, 0], obstacles=[box])
    assert not is_free([0, 1e-4], [4, 1e-4], obstacles=[box])
    assert is_free([0, 0], [2, 1], [4, 0], obstacles=[sheet])
    assert not is_free([0, 0], [4, 0], obstacles=[sheet])
    assert is_free([0, 4], [2, 1], [4, 4], obstacles=[notched])
    assert not is_free([0, 0], [2, 1], obstacles=[notched])
    assert is_free([0, 4], [2, 1], [4, 4], keep_in=[notched])
    assert not is_free([0, 4], [4, 4], keep_in=[notched])


def test_a_leg_may_not_cross_a_concave_outline_at_its_corners():
    bent = Polygon([[0, 0], [4, 0], [4, 2], [2, 2], [2, 4], [0, 4]])
    assert not is_free([-10, -10], [1, 1], obstacles=[bent])
    assert not is_free([-10, -10], [3, 3], obstacles=[bent])
    assert not is_free([1.5, 1.5], [-1, -1], keep_in=[bent])
    assert not is_free([-1, 0], [5, 0], keep_in=[bent])
    assert is_free([0, 4], [4, 0], keep_in=[bent])


def test_a_leg_may_not_pass_between_the_cells_of_a_wall():
    cells = np.zeros((6, 6), int)
    cells[2:4, 2:4] = 100
    world = {"map": OccupancyMap(cells, 1.0)}
    assert is_free([0, 2], [4, 2], [4, 6], **world)
    assert not is_free([0, 3], [6, 3], **world)
    assert not is_free([3, 0], [3, 6], **world)
    assert not is_free([1, 1], [-0.01, 1], **world)


def test_a_leg_passes_between_keep_in_areas_only_where_they_meet():
    left = Box([0, 0, 0], [1, 1, 1])
    for gap in (0, 1e-4):
        rooms = [left, Box([1 + gap, 0, 0], [3, 1, 1])]
        assert is_free([0.3, 0, 0], [2, 1, 1], keep_in=rooms) == (gap == 0)


def test_a_start_within_the_clearance_may_leave_it_but_not_come_nearer_or_back():
    world = {"obstacles": [Box([-9, -1], [9, 0])], "clearance": 0.2, "start": [0, 0.1]}
    assert is_free([0, 0.1], [0, 0.2], [5, 1], **world)
    assert not is_free([0, 0.1], [0.1, 0.09], [0, 1], **world)
    assert not is_free([0, 0.1], [0, 1], [5, 1], [5, 0.15], **world)
    world["obstacles"].append(Box([60, 0.31], [61, 2]))
    assert not is_free([0, 0.1], [0, 0.2], [100, 0.2], **world)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_start_within_the_clearance_leaves_the_rest_of_its_wall_alone(dimension):
    points = np.array([[10, 3, 0], [0, 0.1, 0], [20, 0.6, 0], [0.9, 0.4, 0]])
    target, start, end, velocity = points[:, :dimension]
    wall = Box([-50, -1, -9][:dimension], [50, 0, 9][:dimension])
    world = {"obstacles": [wall], "clearance": 0.5, "limits": Limits(max_acceleration=0.5)}
    with pytest.raises(NoRoomToBrake):
        plan(Mission([Point(target)], State(start), State(end, velocity), **world))


def past_a_wall(dimension, **world):
    points = np.array([[1, 1, 0], [9, 1.5, 0], [9, 8, 0]])[:, :dimension]
    regions = [*map(Point, points[1:])]
    return Mission(regions, State(points[0]), return_to_start=False, clearance=0.5, **world)


def too_thin(growth):
    return lambda world, clearance: growth(world, 0.9 * clearance)


def without_top_rows(rectangles_of):
    return lambda blocked: rectangles_of(blocked) - [0, 0, 0, 1]


def too_small(core):
    return lambda piece: (core(piece)[0], 0.9 * core(piece)[1])


CELLS = np.zeros((10, 10), int)
CELLS[:4, 4:6] = 100
GRID = OccupancyMap(CELLS, 1.0)
FAULTS = [
    (past_a_wall(2, obstacles=[Ball([5, 1], 2)]), planar_world.World, "_growth", too_thin),
    (past_a_wall(2, map=GRID), grid, "rectangles_of", without_top_rows),
    (past_a_wall(3, obstacles=[Box([4, -3, -9], [6, 4, 9])]), solid_obstacles, "_core", too_small),
]


@pytest.mark.parametrize(("mission", "owner", "name", "spoil"), FAULTS)
def test_a_fault_in_the_planners_geometry_is_caught(monkeypatch, mission, owner, name, spoil):
    mission = replace(mission, order="given")
    assert not faults(mission, plan(mission, gap=0.1, time_limit=1))
    monkeypatch.setattr(prepare, "_kept", OrderedDict())
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    with pytest.raises(PlannerFault, match="a tour leaves the free space"):
        plan(mission, gap=0.1, time_limit=1)
    monkeypatch.delenv("TSP_GCS_STRICT")
    with pytest.raises(SolverFailure, match="leaves the free space"):
        plan(mission, gap=0.1, time_limit=1)


def test_a_smoother_that_is_told_of_no_walls_gives_way_to_stop_and_go(monkeypatch):
    mission = past_a_wall(2, map=GRID, order="given")
    monkeypatch.delenv("TSP_GCS_STRICT")
    monkeypatch.setattr(planar_space.PlanarSpace, "covers", lambda _, hulls: hulls[:, 0, 0] < 99)
    monkeypatch.setattr(corridor.Corridor, "lay", lambda *_: None)
    result = plan(mission, time_limit=60)
    assert any("a trajectory leaves the free space" in note for note in result.notes)
    assert not faults(mission, result)


def test_a_ground_with_no_end_does_not_coarsen_the_clearance():
    ground, tower = Box([-1e9] * 3, [1e9, 1e9, 0]), Box([4, -1, 0], [5, 1, 9])
    regions = [Point([9, 0, 1]), Ball([6, 3, 1], 1)]
    mission = Mission(regions, State([0, 0, 1]), obstacles=[ground, tower], clearance=0.5)
    assert free_space_of(mission).slack < 1e-4
    assert not faults(mission, plan(mission, time_limit=0.5))
