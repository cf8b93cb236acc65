"""Regions to and from messages."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs import msg as geometry

from tsp_gcs_planner.jit.arrays import MAX_DIMENSION, Array
from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.errors import InvalidMission, InvalidRegion
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.unions import Polygon
from tsp_gcs_planner.msg import TargetRegion, TargetRegionArray

_READS = {
    "HULL": ("points", "coordinates"),
    "POLYGON": ("points", "coordinates"),
    "HALFSPACES": ("a", "b"),
    "BOX": ("box_min", "box_max"),
    "BALL": ("center", "radius"),
    "ELLIPSOID": ("center", "semi_axes", "rotation"),
    "POINT": ("center", "points"),
}
_SHAPES = {getattr(TargetRegion, name): name for name in _READS}
_FIELDS = sorted({name for names in _READS.values() for name in names})
_UNREAD = {shape: [name for name in _FIELDS if name not in _READS[shape]] for shape in _READS}


def flat(values: Any) -> list[float]:
    """Numbers as a message's float64[] takes them. None gives none."""
    return [] if values is None else np.asarray(values, dtype=float).ravel().tolist()


def in_space(points: Array) -> Array:
    """The first three coordinates along the last axis, filled up with zeros."""
    padded = np.zeros((*points.shape[:-1], 3))
    padded[..., : points.shape[-1]] = points[..., :3]
    return padded


def point_messages(points: Array) -> list[geometry.Point]:
    return [geometry.Point(x=x, y=y, z=z) for x, y, z in in_space(points).tolist()]


def regions_from_message(message: TargetRegionArray, max_regions: int) -> Sequence[Region]:
    """Checked regions, each with its own id. Raises InputError."""
    check_count(len(message.regions), max_regions, "regions")
    if not message.regions:
        return ()
    if not 1 <= message.dimension <= MAX_DIMENSION:
        raise InvalidMission(f"dimension must be 1 to {MAX_DIMENSION}, not {message.dimension}")
    regions = []
    for index, entry in enumerate(message.regions):
        name = entry.id or str(index)
        try:
            kind, *arguments = _constructor(entry, message.dimension)
        except ValueError as error:
            raise InvalidRegion(f"region {name!r}: {error}") from None
        regions.append(kind(*arguments, id=name))
    return Mission(regions).regions


def _constructor(entry: TargetRegion, dimension: int) -> tuple[Any, ...]:
    """The region's class and its arguments."""
    shape = _SHAPES.get(entry.shape)
    if shape is None:
        raise ValueError(f"unknown shape {entry.shape}")
    for name in _UNREAD[shape]:
        if getattr(entry, name):
            raise ValueError(f"{name} is set, but shape is {shape}, which does not read it")
    if shape in ("HULL", "POLYGON"):
        return Hull if shape == "HULL" else Polygon, _corners(entry, "coordinates", dimension)
    if shape == "HALFSPACES":
        return Halfspaces, _rows(entry, "a", dimension), np.array(entry.b)
    if shape == "BOX":
        return Box, _vector(entry, "box_min", dimension), _vector(entry, "box_max", dimension)
    if shape == "POINT":
        corners = _corners(entry, "center", dimension)
        if len(corners) != 1:
            raise ValueError(f"a POINT needs one point, not {len(corners)}")
        return Point, corners[0]
    center = _vector(entry, "center", dimension)
    if shape == "BALL":
        return Ball, center, entry.radius
    rotation = _rows(entry, "rotation", dimension) if entry.rotation else None
    return Ellipsoid, center, _vector(entry, "semi_axes", dimension), rotation


def _corners(entry: TargetRegion, alternative: str, dimension: int) -> Array:
    if not entry.points:
        return _rows(entry, alternative, dimension)
    if getattr(entry, alternative):
        raise ValueError(f"give points or {alternative}, not both")
    if dimension > 3:
        raise ValueError(
            f"points have three coordinates; in dimension {dimension} use {alternative}"
        )
    return np.array([(point.x, point.y, point.z) for point in entry.points])[:, :dimension]


def _rows(entry: TargetRegion, name: str, dimension: int) -> Array:
    values = np.array(getattr(entry, name))
    if len(values) % dimension:
        raise ValueError(f"{name} has {len(values)} numbers, no multiple of dimension {dimension}")
    return values.reshape(-1, dimension)


def _vector(entry: TargetRegion, name: str, dimension: int) -> Array:
    values = np.array(getattr(entry, name))
    if len(values) != dimension:
        raise ValueError(f"{name} has {len(values)} numbers, but dimension is {dimension}")
    return values


def targets_message(mission: Mission) -> TargetRegionArray:
    message = TargetRegionArray(
        dimension=mission.dimension, regions=[_region_message(each) for each in mission.regions]
    )
    message.header.frame_id = mission.frame_id
    return message


def _region_message(region: Region) -> TargetRegion:
    entry = TargetRegion(id=region.id)
    if isinstance(region, Hull):
        entry.shape = entry.POLYGON if isinstance(region, Polygon) else entry.HULL
        entry.coordinates = flat(region.vertices)
    elif isinstance(region, Halfspaces):
        entry.shape, entry.a, entry.b = entry.HALFSPACES, flat(region.A), flat(region.b)
    elif isinstance(region, Box):
        entry.shape, entry.box_min, entry.box_max = entry.BOX, flat(region.min), flat(region.max)
    elif isinstance(region, Ball):
        entry.shape, entry.center, entry.radius = entry.BALL, flat(region.center), region.radius
    elif isinstance(region, Ellipsoid):
        entry.shape, entry.center = entry.ELLIPSOID, flat(region.center)
        entry.semi_axes, entry.rotation = flat(region.semi_axes), flat(region.rotation)
    else:
        entry.shape, entry.center = entry.POINT, flat(region.inner_point)
    return entry
