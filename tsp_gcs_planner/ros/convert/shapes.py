"""Shapes to and from messages: a Shape, or a TargetRegion, which has no holes."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import MAX_DIMENSION, Array
from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.errors import InvalidMission, InvalidRegion
from tsp_gcs_planner.model.extents import plain_shapes
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.unions import Polygon, Prism
from tsp_gcs_planner.msg import Ring, Shape, TargetRegion, TargetRegionArray
from tsp_gcs_planner.ros.convert.values import flat

_READS = {
    "HULL": ("points", "coordinates"),
    "POLYGON": ("points", "coordinates", "holes"),
    "HALFSPACES": ("a", "b"),
    "BOX": ("box_min", "box_max"),
    "BALL": ("center", "radius"),
    "ELLIPSOID": ("center", "semi_axes", "rotation"),
    "POINT": ("center", "points"),
    "PRISM": ("points", "coordinates", "holes", "height"),
}
_SHAPES = {getattr(Shape, name): name for name in _READS}
_FIELDS = sorted({name for names in _READS.values() for name in names})


def _unread(kind: type, reads: dict[str, tuple[str, ...]]) -> dict[str, list[str]]:
    fields = [name for name in _FIELDS if hasattr(kind, name)]
    return {shape: [name for name in fields if name not in reads[shape]] for shape in reads}


_UNREAD = {
    Shape: _unread(Shape, _READS),
    TargetRegion: _unread(TargetRegion, _READS | {"PRISM": (*_READS["PRISM"], *_READS["BOX"])}),
}


def check_entries(entries: Sequence[Any], dimension: int, most: int, what: str) -> None:
    """Raises InputError for an array that is too long, or of no dimension that we plan in."""
    check_count(len(entries), most, what)
    if entries and not 1 <= dimension <= MAX_DIMENSION:
        raise InvalidMission(f"dimension must be 1 to {MAX_DIMENSION}, not {dimension}")


def shapes_from_messages(entries: Sequence[Any], dimension: int) -> list[Region]:
    """An entry with no id is named by its index. Raises InputError."""
    return [
        shape_from_message(entry, dimension, id=entry.id or str(index))
        for index, entry in enumerate(entries)
    ]


def shape_from_message(entry: Shape | TargetRegion, dimension: int, **keys: Any) -> Region:
    """`keys` are the region's id and rules. Raises InputError."""
    try:
        kind, *arguments = _constructor(entry, dimension)
    except ValueError as error:
        raise InvalidRegion(f"region {keys['id']!r}: {error}") from None
    return kind(*arguments, **keys)


def _constructor(entry: Any, dimension: int) -> tuple[Any, ...]:
    """What makes the region, and its arguments."""
    shape = _SHAPES.get(entry.shape)
    if shape is None:
        raise ValueError(f"unknown shape {entry.shape}")
    for name in _UNREAD[type(entry)][shape]:
        if getattr(entry, name):
            raise ValueError(f"{name} is set, but shape is {shape}, which does not read it")
    if shape == "HULL":
        return Hull, _corners(entry, "coordinates", dimension)
    if shape == "POLYGON":
        return Polygon, *_rings(entry, dimension)
    if shape == "PRISM":
        if dimension != 3:
            raise ValueError(f"a PRISM needs dimension 3, not {dimension}")
        return _prism, *_rings(entry, 2), _height(entry)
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


def _prism(corners: Array, holes: list[Array], height: Array, **keys: Any) -> Prism:
    return Prism(Polygon(corners, holes, id=keys["id"]), height, **keys)


def _rings(entry: Any, dimension: int) -> tuple[Array, list[Array]]:
    holes = [_rows(hole, "coordinates", 2) for hole in getattr(entry, "holes", ())]
    return _corners(entry, "coordinates", dimension), holes


def _height(entry: Any) -> Array:
    if isinstance(entry, Shape):
        return np.array(entry.height)
    if len(entry.box_min) != 1 or len(entry.box_max) != 1:
        raise ValueError("a PRISM needs one number each, its z, in box_min and box_max")
    return np.array([*entry.box_min, *entry.box_max])


def _corners(entry: Any, alternative: str, dimension: int) -> Array:
    if not entry.points:
        return _rows(entry, alternative, dimension)
    if getattr(entry, alternative):
        raise ValueError(f"give points or {alternative}, not both")
    if dimension > 3:
        raise ValueError(
            f"points have three coordinates; in dimension {dimension} use {alternative}"
        )
    return np.array([(point.x, point.y, point.z) for point in entry.points])[:, :dimension]


def _rows(entry: Any, name: str, dimension: int) -> Array:
    values = np.array(getattr(entry, name))
    if len(values) % dimension:
        raise ValueError(f"{name} has {len(values)} numbers, no multiple of dimension {dimension}")
    return values.reshape(-1, dimension)


def _vector(entry: Any, name: str, dimension: int) -> Array:
    values = np.array(getattr(entry, name))
    if len(values) != dimension:
        raise ValueError(f"{name} has {len(values)} numbers, but dimension is {dimension}")
    return values


def holes_of(region: Region) -> Sequence[Array]:
    return getattr(region.base if isinstance(region, Prism) else region, "holes", ())


def shape_message(region: Region, kind: Any = Shape) -> Any:
    """For any region but an AnyOf. Only a Shape takes holes."""
    entry = kind(id=region.id)
    if holes := holes_of(region):
        entry.holes = [Ring(coordinates=flat(hole)) for hole in holes]
    if isinstance(region, Hull):
        entry.shape = entry.POLYGON if isinstance(region, Polygon) else entry.HULL
        entry.coordinates = flat(region.vertices)
    elif isinstance(region, Prism):
        entry.shape, entry.coordinates = entry.PRISM, flat(region.base.vertices)
        if kind is Shape:
            entry.height = flat(region.height)
        else:
            entry.box_min, entry.box_max = map(flat, region.height)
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


def union_message(shapes: Iterable[Region], dimension: int, frame: str) -> TargetRegionArray:
    """Obstacles or keep-in areas for their topics. One with holes goes as its convex pieces."""
    message = TargetRegionArray(dimension=dimension)
    message.header.frame_id = frame
    message.regions = [
        shape_message(part, TargetRegion)
        for shape in plain_shapes(shapes)
        for part in (shape.pieces if holes_of(shape) else [shape])
    ]
    return message
