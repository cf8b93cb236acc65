"""What a car must pass, as cells of poses. Obstacles and heights are left out."""

from math import atan2, hypot
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.geometry.speeds import top_speed
from tsp_gcs_planner.guard.tolerances import YAW_ROUNDING
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.extents import plain_shapes
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.vehicle import MAX_SIDESLIP
from tsp_gcs_planner.touring.precedence import new_precedence, transitive_closure
from tsp_gcs_planner.trajectory_bound.balls import enclosing_balls
from tsp_gcs_planner.trajectory_bound.cars.cells import ANYWHERE, Cells, first_cells

# A region with more alternatives gets one disk for them all.
_MAX_DISKS = 4
# In radians: more than rounding may do to a yaw.
_YAW_LEEWAY = 10 * YAW_ROUNDING
# Below this share of the speed limit, or of 1, rounding may hide which way an end moves.
_AT_REST = 1e-3


class Visits(NamedTuple):
    """The `cells` of the beginning, the end and then each target, in the order of a good tour.

    A cycle begins and ends in the same cell of one region. `regions` has the region of each target,
    and for a cycle that one last. `precedes` is for the targets alone.
    """

    cells: list[Cells]
    is_cycle: bool
    regions: Indices
    precedes: Mask


def visits_of(mission: Mission, tour: Tour, unit: float, tolerance: float) -> Visits | None:
    """About the tour's first point, in the `unit` of length, in which the `tolerance` is too.

    None for a cycle that may have no length.
    """
    origin = tour.waypoints[0]

    def on_the_ground(points: Array) -> Array:
        return (points - origin)[..., :2] @ [1, 1j] / unit

    def disks_of(region: Region) -> tuple[Array, Array]:
        shapes = plain_shapes([region])
        centres, radii = enclosing_balls(shapes if len(shapes) <= _MAX_DISKS else [region])
        return on_the_ground(centres), radii / unit

    places = [mission.start_position, mission.final_position]
    ends = [
        first_cells(on_the_ground(place[None]), np.zeros(1), tolerance, *_heading(mission, state))
        if place is not None
        else ANYWHERE
        for place, state in zip(places, (mission.start, mission.end))
    ]
    fixed = np.array([on_the_ground(place) for place in places if place is not None])
    kept, disks, targets = [], [], []
    for index in tour.order.tolist():
        region = mission.regions[index]
        centres, radii = disks_of(region)
        # In a disk that holds an end, the centre need never be abeam.
        holds_an_end = (np.abs(centres - fixed[:, None]) <= radii + 2 * tolerance) & (radii > 0)
        if region.yaw is not None or not holds_an_end.any():
            kept.append(index)
            disks.append((centres, radii))
            targets.append(first_cells(centres, radii, tolerance, region.yaw, _YAW_LEEWAY))
    if not kept:
        return Visits(ends, False, np.zeros(0, np.int64), np.zeros((0, 0), bool))
    regions, count = np.array(kept), len(mission.regions)
    precedes = transitive_closure(new_precedence(mission.precedence, count, count))
    # Within disks that overlap, the moments abeam may come in either order.
    are_apart = _are_apart(disks, 2 * tolerance)
    precedes = precedes[np.ix_(regions, regions)] & are_apart
    if not mission.is_periodic:
        return Visits([*ends, *targets], False, regions, precedes)
    if not are_apart.any():
        return None
    if mission.order == "given":
        # The moment of a disk that meets the first may fall at either end of the lap.
        root, precedes = 0, precedes & are_apart[0] & are_apart[0, :, None]
    else:
        root, precedes = int(np.argmin([*map(len, targets)])), np.zeros_like(precedes)
    cells = [targets[root], *targets[root:], *targets[:root]]
    return Visits(cells, True, np.roll(regions, -root - 1), precedes[1:, 1:])


def _are_apart(disks: list[tuple[Array, Array]], margin: float) -> Mask:
    """Whether no disk of the row's region meets one of the column's."""
    centres, radii = map(np.concatenate, zip(*disks))
    gaps = np.abs(centres - centres[:, None]) - radii - radii[:, None]
    firsts = np.cumsum([0, *(len(own) for _, own in disks[:-1])])
    return np.minimum.reduceat(np.minimum.reduceat(gaps, firsts), firsts, axis=1) > margin


def _heading(mission: Mission, state: State | None) -> tuple[float | None, float]:
    """The end's yaw, and by how much it may be missed."""
    if state is None or state.velocity is None:
        return None if state is None else state.yaw, _YAW_LEEWAY
    east, north = state.velocity[:2]
    moves = hypot(east, north) > _AT_REST * max(1.0, top_speed(mission.limits, mission.dimension))
    return atan2(north, east) if mission.continuity and moves else state.yaw, MAX_SIDESLIP
