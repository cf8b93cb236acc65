"""The checks of a flight that is exported. Each returns the first fault in words, or None."""

from collections.abc import Iterable
from typing import Any

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.guard.targets import Targets
from tsp_gcs_planner.guard.tours import tour_fault
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent, footprint, plain_shapes
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour


def route_fault(
    mission: Mission,
    space: FreeSpace | None,
    tour: Tour,
    heights: tuple[float, float],
    ground: float | None,
) -> str | None:
    """`heights` are the floor and the ceiling. The vehicle climbs from `ground` to its start."""
    if fault := tour_fault(mission, Targets(mission.regions), space, tour):
        return fault
    if mission.dimension == 2:
        return None
    if tour.waypoints[:, 2].min() < heights[0]:
        return "a leg goes under the floor"
    if tour.waypoints[:, 2].max() > heights[1]:
        return "a leg goes above the ceiling"
    ends = {"takeoff": tour.waypoints[0]}
    if mission.end_position is not None:
        ends["landing"] = tour.waypoints[-1]
    for name, top in ends.items():
        if (obstacle := _obstacle_under(mission, top, ground)) is not None:
            return f"the {name} meets the obstacle {obstacle!r}; put the pad on open ground"
    return None


def _obstacle_under(mission: Mission, top: Array, ground: float | None) -> str | None:
    import shapely

    for index, obstacle in enumerate(mission.obstacles):
        for shape in plain_shapes([obstacle]):
            low, high = extent(shape)
            is_between = low[2] < top[2] and (ground is None or high[2] > ground)
            is_near = (low[:2] < top[:2]).all() and (top[:2] < high[:2]).all()
            if is_between and is_near and shapely.contains_xy(footprint(shape), *top[:2]):
                return obstacle.id or str(index)
    return None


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
