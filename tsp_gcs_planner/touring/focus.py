"""Cuts off the parts of regions that no good tour comes near, lest they set the local scale.

Take a point of the smallest region. In any order, the best tour costs no more than going from that
point to each region and back. No leg costs less than its length, so that tour stays within this sum
of the smallest region. What lies further out changes neither the optimum nor any order's.
"""

from dataclasses import replace
from math import inf

import numpy as np

from tsp_gcs_planner.geometry.cropping import cropped
from tsp_gcs_planner.geometry.packing import Packed, farthest_from, pack
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.model.unions import AnyOf, reshaped
from tsp_gcs_planner.touring.chain import MAX_CHAIN_STEPS, new_chain, solve_chain

# A tour that spans this share of the local scale is far above every tolerance of the kernels.
_WIDE_ENOUGH = 1e-3
# A piece is cropped once its reach is this many times the radius that matters.
_WORTH_CROPPING = 8.0
# The radius needs only to be roughly the least.
_GAP = 0.1


def focused(mission: Mission, packed: Packed) -> Mission:
    """A mission with the same best tours and smaller regions, or else this very one."""
    ends = [end for end in (mission.start_position, mission.end_position) if end is not None]
    reach = packed.shapes.reach[: len(mission.regions)]
    smallest = int(reach.argmin())
    # Among obstacles a detour may lead anywhere.
    if mission.has_obstacles or _span(packed, smallest, len(reach), ends) > _WIDE_ENOUGH:
        return mission
    center = ends[0] if ends else mission.regions[smallest].inner_point
    size = 0.0 if ends else 2 * reach[smallest] * packed.scale
    targets = [region.pieces for region in mission.regions] + [(Point(end),) for end in ends]
    trips = _round_trips(mission, center, [piece for pieces in targets for piece in pieces])
    trips_by_target = np.split(trips, np.cumsum([len(pieces) for pieces in targets])[:-1])
    radius = size + sum(own["most"].min() for own in trips_by_target)
    radius = 2 * radius + 1e3 * np.spacing(np.abs(center).max() + 1e-3 * packed.scale)
    if _WORTH_CROPPING * radius > packed.scale:
        return mission
    regions = [
        _near_part(region, own, center, radius)
        for region, own in zip(mission.regions, trips_by_target)
    ]
    return replace(mission, regions=regions)


def _span(packed: Packed, smallest: int, count: int, ends: list[Array]) -> float:
    """A local distance that every tour covers from an end, or else from within the smallest."""
    shapes = packed.shapes
    if ends:
        return farthest_from(shapes, count, (ends[0] - packed.origin) / packed.scale)[1]
    return max(farthest_from(shapes, count, shapes.centers[smallest])[1], shapes.reach[smallest])


def _round_trips(mission: Mission, center: Array, pieces: list[Region]) -> np.ndarray:
    """For each piece its reach, and bounds on the cost there and back, as lengths."""
    unnamed = [piece.bare() for piece in pieces]
    costs = {key: getattr(mission, key) for key in ("weights", "limits", "vehicle")}
    star = Mission([Point(center), *unnamed], **costs)
    packed = pack(star)
    shapes, scale = packed.shapes, packed.scale
    chain = new_chain(shapes)
    trips = np.empty(len(pieces), [("reach", float), ("least", float), ("most", float)])
    for index in range(len(pieces)):
        chain.route[:2] = 0, index + 1
        solve_chain(shapes, chain, 2, True, _GAP, inf, MAX_CHAIN_STEPS)
        trips[index] = shapes.reach[index + 1] * scale, chain.bound * scale, chain.cost * scale
    return trips


def _near_part(region: Region, trips: np.ndarray, center: Array, radius: float) -> Region:
    pieces = [
        cropped(piece, center, radius) if trip["reach"] > _WORTH_CROPPING * radius else piece
        for piece, trip in zip(region.pieces, trips)
        if trip["least"] <= radius
    ]
    if tuple(pieces) == region.pieces:
        return region
    return reshaped(region, pieces[0] if len(pieces) == 1 else AnyOf(pieces))
