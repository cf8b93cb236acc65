"""A broad seeded set that runs every kernel. `make test` runs it again with each index checked."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support.missions import random_mission, random_region
from support.routed_missions import large_routed_mission, routed_mission, with_shapes
from support.unions import mixed_mission, with_rules
from support.validity import faults
from support.vehicles import driven_mission
from support.walls import walled_mission

from tsp_gcs_planner import (
    Ball,
    Box,
    Mission,
    NoPlanExists,
    NoPlanFound,
    OccupancyMap,
    Point,
    State,
    UnreachableRegion,
    generate_mission,
    plan,
)
from tsp_gcs_planner.jit.cache import KernelCache
from tsp_gcs_planner.jit.checking import IS_CHECKED
from tsp_gcs_planner.warm_up import load_everything


def with_motion(mission, seed):
    """In turn every continuity, and limits on each axis and on jerk, with a dwell."""
    limits, regions = mission.limits, list(mission.regions)
    if seed % 4 == 3:
        limits = replace(limits, max_acceleration=np.full(mission.dimension, 0.7), max_jerk=2.0)
        regions[-1] = replace(regions[-1], dwell=1.0)
    return replace(mission, regions=regions, limits=limits, continuity=min(seed % 4, 2))


def many_points(seed):
    random = np.random.default_rng(seed)
    points = Mission([*map(Point, random.uniform(0, 10, (40, 2 + seed % 2)))])
    mission = replace(points, return_to_start=seed % 3 > 0)
    return with_rules(mission, seed) if seed % 4 > 1 else mission


def on_a_map(seed):
    random = np.random.default_rng(seed)
    cells = 100 * (random.random((30, 30)) < 0.03)
    grid = OccupancyMap(cells, 0.5, [-2, -3, 0.1 * (seed % 2)])
    mission = random_mission(seed, 5, sizes=(1.0,), dimensions=(2, 2, 3))
    ends = {"start": None, "end": None, "return_to_start": True}
    return replace(mission, map=grid, clearance=0.1 * (seed % 3), skip_unreachable=True, **ends)


def among_solids(seed):
    random, d = np.random.default_rng(seed), (3, 3, 4)[seed % 3]
    regions, obstacles = (
        [random_region(random, random.uniform(1, 9, d), size, False) for _ in range(count)]
        for size, count in ((0.5, 4), (1.5, 8))
    )
    rooms = [Box(np.full(d, -2), np.r_[6, np.full(d - 1, 12)]), Box(np.zeros(d), np.full(d, 12))]
    world = {"obstacles": obstacles, "keep_in": rooms[: 2 * (seed % 2)], "clearance": 0.1}
    return Mission(regions, State(np.full(d, -1.5)), skip_unreachable=True, **world)


def routed(seed):
    """Few regions with mixed rules, or more with one."""
    if seed < 4:
        return large_routed_mission(seed, 18, ("basket", "battery", "rewards", "windows")[seed])
    mission = routed_mission(seed, 7, ("open", "wall", "3D")[seed % 3])
    return with_shapes(mission, lambda at: Ball(at, 0.5)) if seed % 2 else mission


# For each kind of mission: how to make one from a seed, and how many to plan.
KINDS = {
    "small": (lambda seed: random_mission(seed, 1 + seed % 9), 36),
    "medium": (lambda seed: random_mission(seed, 40, sizes=(0.1, 1.0)), 6),
    "large": (lambda seed: generate_mission(1_600, side=300, dimension=2 + seed), 2),
    "points": (many_points, 4),
    "pieces and rules": (lambda seed: mixed_mission(seed, 2 + seed % 7), 24),
    "many pieces": (lambda seed: mixed_mission(seed, 20, 10), 3),
    "pieces in order": (lambda seed: replace(mixed_mission(3 * seed, 9, 6), order="given"), 6),
    "walls": (lambda seed: walled_mission(seed, (3, 5, 16)[seed % 3]), 8),
    "maps": (on_a_map, 6),
    "solids": (among_solids, 6),
    "vehicles": (driven_mission, 18),
    "routes": (routed, 12),
}


def compiled_versions():
    modules = [module for name, module in sys.modules.items() if name.startswith("tsp_gcs_")]
    return {
        (value.py_func.__module__, value.py_func.__name__): len(value.overloads)
        for module in modules
        for value in list(vars(module).values())
        if isinstance(getattr(value, "_cache", None), KernelCache)
    }


def test_load_everything_leaves_no_kernel_out():
    load_everything()
    assert [kernel for kernel, count in compiled_versions().items() if not count] == []


@pytest.mark.parametrize("kind", KINDS)
def test_plans_are_valid_and_need_no_kernel_beyond_those_loaded(kind):
    load_everything()
    loaded, (make, count), planned = compiled_versions(), KINDS[kind], 0
    for seed in range(count):
        mission = make(seed) if kind == "vehicles" else with_motion(make(seed), seed)
        try:
            result = plan(mission, time_limit=0.3, gap=1e-3)
        except (UnreachableRegion, NoPlanExists, NoPlanFound):
            continue
        planned += 1
        assert faults(mission, result) == [], seed
    assert planned > count / 2
    assert compiled_versions() == loaded


@pytest.mark.parametrize("method", ["agcs", "bounded_bb", "weighted_one_tree"])
def test_the_other_methods_with_kernels(method):
    for seed in range(8):
        mission = random_mission(seed, 2 + seed)
        assert faults(mission, plan(mission, method=method, time_limit=0.3)) == [], seed


@pytest.mark.skipif(IS_CHECKED, reason="it runs no kernel that the others do not")
def test_a_mission_loads_only_its_own_kernels():
    code = (
        "import sys, tsp_gcs_planner as t\n"
        "from tsp_gcs_planner.touring.chain import solve_chain\n"
        "t.plan(t.generate_mission(5))\n"
        "print(len(solve_chain.overloads), 'shapely' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "1 False\n", done.stderr
