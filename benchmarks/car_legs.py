"""Single legs of a reversing car beside OMPL's planners in its Reeds-Shepp space.

It needs `pip install ompl`. OMPL tests states on a fine raster of our free space, which is made
before its clock starts. Each planner gets our time limit, and its path is simplified afterwards.

Usage: python -m benchmarks.car_legs DATA [--stride N]
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf, pi
from statistics import mean
from typing import Any

import numpy as np
from ompl import base, geometric, util

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.trajectories import flown
from benchmarks.vehicles import on_maps, with_reversing_car
from tsp_gcs_planner import Mission, Point, State
from tsp_gcs_planner.freespace.prepare import prepare

# AORRTC is left out, since it returns empty paths for some legs.
_PLANNERS = ("RRTConnect", "RRTstar", "BITstar")
_SECONDS = 2.0
# OMPL searches a box about the shortest polyline, with so many turning radii to spare.
_SPARE_RADII = 6
# Its raster has so many cells along the box, and it tests a motion once in so many clearances.
_CELLS = 1_500
_STEP = 0.1


def a_leg(mission: Mission, random: np.random.Generator) -> Mission:
    """Between two regions' centres that have room to spare, with random headings."""
    centres = np.array([region.inner_point for region in mission.regions])
    squares = centres[:, None] + mission.clearance / 2 * np.array(
        [(1, 0), (0, 1), (-1, 0), (0, -1)]
    )
    first, last = random.permutation(centres[prepare(mission)[0].covers(squares)])[:2]
    yaws = random.uniform(-pi, pi, 2)
    ends = {"start": State(first, yaw=yaws[0]), "end": None, "return_to_start": False}
    return replace(mission, regions=[Point(last, yaw=yaws[1])], **ends)


def _raster_test(leg: Mission, low: np.ndarray, high: np.ndarray) -> Callable[[Any], bool]:
    cell = float((high - low).max()) / _CELLS
    axes = (np.arange(a, b + 2 * cell, cell) for a, b in zip(low, high))
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    is_free = prepare(leg)[0].clearly_covers(points.reshape(-1, 1, 2)).reshape(points.shape[:2])
    rows, (left, bottom), (right, top) = is_free.tolist(), low.tolist(), high.tolist()

    def is_valid(state: Any) -> bool:
        x, y = state.getX(), state.getY()
        is_inside = left <= x <= right and bottom <= y <= top
        return is_inside and rows[round((x - left) / cell)][round((y - bottom) / cell)]

    return is_valid


def ompl_lengths(leg: Mission, polyline: np.ndarray) -> list[float]:
    """Infinite for a planner that finds no path."""
    radius = leg.vehicle.turning_radius
    low, high = polyline.min(0) - _SPARE_RADII * radius, polyline.max(0) + _SPARE_RADII * radius
    space, bounds = base.ReedsSheppStateSpace(radius), base.RealVectorBounds(2)
    for axis in range(2):
        bounds.setLow(axis, low[axis])
        bounds.setHigh(axis, high[axis])
    space.setBounds(bounds)
    space.setLongestValidSegmentFraction(_STEP * leg.clearance / space.getMaximumExtent())
    ends, is_valid, lengths = (
        [space.allocState(), space.allocState()],
        _raster_test(leg, low, high),
        [],
    )
    for state, place, yaw in zip(ends, polyline[[0, -1]], (leg.start.yaw, leg.regions[0].yaw)):
        state.setXY(*place)
        state.setYaw(yaw)
    for name in _PLANNERS:
        setup = geometric.SimpleSetup(space)
        setup.setStateValidityChecker(is_valid)
        setup.setStartAndGoalStates(*ends)
        setup.setPlanner(getattr(geometric, name)(setup.getSpaceInformation()))
        setup.solve(_SECONDS)
        if is_solved := setup.haveExactSolutionPath():
            setup.simplifySolution()
        lengths.append(setup.getSolutionPath().length() if is_solved else inf)
    return lengths


def legs(bench: Bench) -> None:
    util.setLogLevel(util.LOG_ERROR)
    util.RNG.setSeed(bench.seed + 1)
    random, ratios = np.random.default_rng(bench.seed), []
    for name, mission in on_maps(bench, 25):
        leg = a_leg(with_reversing_car(mission), random)
        result, curve = flown(bench, f"leg-{name}", leg, time_limit=_SECONDS)
        theirs = ompl_lengths(leg, result.waypoints)
        ratios.append([curve.length / length for length in (*theirs, min(theirs))])
    header("Planner", f"Legs solved, of {len(ratios)}", "Our length against theirs: mean", "Worst")
    for name, column in zip((*_PLANNERS, "The best for each leg"), zip(*ratios)):
        solved = [ratio for ratio in column if ratio]
        row(name, len(solved), f"{mean(solved):.3f}", f"{max(solved):.3f}")


if __name__ == "__main__":
    run_tables({"legs": legs}, __doc__)
