"""The checks of a flight that is exported. Each returns the first fault in words, or None."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.guard.targets import Targets
from tsp_gcs_planner.guard.tours import tour_fault
from tsp_gcs_planner.guard.world import World
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent, footprint, plain_shapes
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour

# In metres.
_TOUCHING = 1e-6


def route_fault(
    mission: Mission, slack: float, tour: Tour, heights: tuple[float, float]
) -> str | None:
    """`heights` are the floor and the ceiling. `World` explains the `slack`."""
    if fault := tour_fault(mission, Targets(mission.regions), World(mission, slack), tour):
        return fault
    if (tour.waypoints[:, 2:] < heights[0]).any():
        return "a leg goes under the floor"
    if (tour.waypoints[:, 2:] > heights[1]).any():
        return "a leg goes above the ceiling"
    return None


def ground_fault(nearest: Mapping[str, tuple[float, str | None]]) -> str | None:
    """`nearest` has the `nearest_obstacle` of the takeoff and of the landing, by those names."""
    for name, (distance, obstacle) in nearest.items():
        if distance < _TOUCHING:
            return f"the {name} meets the obstacle {obstacle!r}"
    return None


def nearest_obstacle(mission: Mission, way: Array, reach: float) -> tuple[float, str | None]:
    """How far aside a way down passes the nearest obstacle, and its name, if within reach."""
    (upper, lower), reach = way, max(reach, _TOUCHING)
    nearest: tuple[float, str | None] = reach, None
    for index, obstacle in enumerate(mission.obstacles):
        for shape in plain_shapes([obstacle]):
            box, shares = extent(shape), np.array([0.0, 1.0])
            if (box[0, :2] - reach > way[:, :2].max(axis=0)).any():
                continue
            if (box[1, :2] + reach < way[:, :2].min(axis=0)).any():
                continue
            if len(upper) == 3 and upper[2] > lower[2]:
                shares = ((upper[2] - box[::-1, 2]) / (upper[2] - lower[2])).clip(0, 1)
            beside = shapely.MultiPoint(
                (upper + np.outer(shares, lower - upper))[:, :2]
            ).convex_hull
            if shares[0] < shares[1] and (gap := footprint(shape).distance(beside)) < nearest[0]:
                nearest = gap, obstacle.id or str(index)
    return nearest


def fence_fault(legs: Any, fences: Iterable[tuple[Any, bool]], rounding: float) -> str | None:
    """For Shapely geometries. Each fence comes with whether to stay inside it.

    A pad may lie right on a fence, which is written only to within `rounding`.
    """
    for outline, is_inclusion in fences:
        if not outline.is_valid:
            return "a fence crosses itself"
        if is_inclusion and not outline.buffer(rounding).covers(legs):
            return "a leg leaves the inclusion fence"
        if not is_inclusion and outline.buffer(-rounding).intersects(legs):
            return "a leg enters an exclusion fence"
    return None
