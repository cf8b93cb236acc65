"""A region or an obstacle as an entry of a mission file, and back."""

from typing import Any

import numpy as np

from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.formats.properties import json_value
from tsp_gcs_planner.formats.syntax.document import MAX_NESTING, fields, is_yaml, line_of
from tsp_gcs_planner.formats.syntax.values import (
    is_nothing,
    list_of,
    mapping_of,
    numbers_of,
    text_of,
    truth_of,
)
from tsp_gcs_planner.model.errors import InputError, InvalidRegion, TooLarge
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism

# Shapes whose value is one array, with the field that holds it.
ARRAY_SHAPES: dict[str, tuple[Any, str]] = {
    "vertices": (Hull, "vertices"),
    "polygon": (Polygon, "vertices"),
    "point": (Point, "position"),
}
# Shapes whose value is a mapping, with its keys. The first two are required.
KEYED_SHAPES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "halfspaces": (Halfspaces, ("A", "b")),
    "box": (Box, ("min", "max")),
    "ball": (Ball, ("center", "radius")),
    "ellipsoid": (Ellipsoid, ("center", "semi_axes", "rotation")),
}
SHAPES = (*ARRAY_SHAPES, *KEYED_SHAPES, "any_of")
RULES = ("stop", "dwell", "yaw", "look_at", "after", "load", "reward", "optional", "window")
_POLYGON_KEYS = ("holes", "height")
SHAPE_KEYS = ("id", *SHAPES, *_POLYGON_KEYS)
REGION_KEYS = (*SHAPE_KEYS, *RULES, "properties")


def region_from_dict(entry: Any, index: int) -> Region:
    name = _id_of(entry, f"region {index}") or str(index)
    return _shape(entry, name, f"region {name!r}", REGION_KEYS)


def depot_from_dict(entry: Any, index: int) -> Region:
    name = _id_of(entry, f"depot {index}")
    return _shape(entry, name, f"depot {name or index!r}", REGION_KEYS)


def shape_from_dict(entry: Any, owner: str, index: int, depth: int = 0) -> Region:
    """An entry of the list `owner`, which holds shapes that are not visited for themselves."""
    name = _id_of(entry, f"{owner}[{index}]")
    return _shape(entry, name, f"{owner}[{name or index!r}]", SHAPE_KEYS, depth)


def _id_of(entry: Any, place: str) -> str:
    return text_of(entry.get("id"), f"{place}: id") if isinstance(entry, dict) else ""


def _shape(entry: Any, name: str, place: str, known: tuple[str, ...], depth: int = 0) -> Region:
    shapes = [key for key in fields(entry, place, known) if key in SHAPES]
    if len(shapes) != 1:
        raise InvalidRegion(
            f"{line_of(entry)}{place}: it has {' and '.join(shapes) or 'no shape'}, "
            f"but needs exactly one of {', '.join(SHAPES)}"
        )
    shape = shapes[0]
    alternatives = _alternatives(entry[shape], place, depth) if shape == "any_of" else []
    if shape in KEYED_SHAPES:
        keys = KEYED_SHAPES[shape][1]
        fields(entry[shape], f"{place}: {shape}", keys, required=keys[:2])
    try:
        target: dict[str, Any] = {"id": name}
        if len(entry) > 1 + ("id" in entry):
            target |= rules_from_dict(entry, place)
            if own := mapping_of(entry.get("properties"), f"{place}: properties"):
                with naming(place):
                    target["properties"] = json_value(own, is_yaml(own))
            if shape != "polygon" and (misplaced := entry.keys() & _POLYGON_KEYS):
                raise InvalidRegion(f"{place}: {min(misplaced)} goes with polygon, not {shape}")
        if shape == "any_of":
            return AnyOf(alternatives, **target)
        return _single_shape(shape, entry, place, target)
    except InputError as error:
        # The readers of single values have named the place already.
        cause = error if error.cause is None else f"{place}: {error.cause}"
        raise type(error)(f"{line_of(entry)}{cause}") from None


def _alternatives(value: Any, place: str, depth: int) -> list[Region]:
    if 2 * depth > MAX_NESTING:
        raise TooLarge(f"any_of is nested deeper than the limit of {MAX_NESTING // 2}")
    owner = f"{place}: any_of"
    return [shape_from_dict(x, owner, k, depth + 1) for k, x in enumerate(list_of(value, owner))]


def _single_shape(shape: str, entry: dict[str, Any], place: str, target: dict[str, Any]) -> Region:
    if shape in KEYED_SHAPES:
        arguments = {key: numbers_of(item, place) for key, item in entry[shape].items()}
        return KEYED_SHAPES[shape][0](**arguments, **target)
    array = numbers_of(entry[shape], place)
    if shape != "polygon":
        return ARRAY_SHAPES[shape][0](array, **target)
    holes = [numbers_of(hole, place) for hole in list_of(entry.get("holes"), f"{place}: holes")]
    if is_nothing(entry.get("height")):
        return Polygon(array, holes, **target)
    base = Polygon(array, holes, id=target["id"])
    return Prism(base, numbers_of(entry["height"], f"{place}: height"), **target)


def rules_from_dict(entry: dict[str, Any], place: str) -> dict[str, Any]:
    """The rules on a visit that the entry has, as arguments for a Region."""
    rules: dict[str, Any] = {}
    for key in RULES:
        value, where = entry.get(key), f"{place}: {key}"
        if is_nothing(value):
            continue
        if key in ("stop", "optional"):
            rules[key] = truth_of(value, where)
        elif key == "after":
            rules[key] = [text_of(x, where) for x in (value if type(value) is list else [value])]
        elif key == "window":
            edges = list_of(value, where)
            rules[key] = [None if is_nothing(x) else numbers_of(x, where) for x in edges]
        else:
            rules[key] = numbers_of(value, where)
    if rules.get("optional") is False and "reward" in rules:
        raise InvalidRegion(f"{place}: a reward makes it optional, but optional is false")
    return rules


def shape_to_dict(shape: Region) -> dict[str, Any]:
    """An entry for a shape that is not visited for itself."""
    return ({"id": shape.id} if shape.id else {}) | _shape_to_dict(shape)


def region_to_dict(region: Region) -> dict[str, Any]:
    entry = shape_to_dict(region)
    if region.has_rules:
        entry |= plain_fields(region, ("yaw", "look_at", "reward"))
        if region.stop:
            entry |= {"dwell": region.dwell} if region.dwell else {"stop": True}
        if region.after:
            entry["after"] = list(region.after)
        if region.load:
            entry["load"] = region.load
        if region.window:
            entry["window"] = list(region.window)
    if region.properties:
        entry["properties"] = dict(region.properties)
    return entry


def _shape_to_dict(region: Region) -> dict[str, Any]:
    if isinstance(region, AnyOf):
        return {"any_of": list(map(shape_to_dict, region.shapes))}
    if isinstance(region, Prism):
        return _shape_to_dict(region.base) | {"height": region.height.tolist()}
    if isinstance(region, Polygon) and region.holes:
        return {"polygon": region.vertices.tolist(), "holes": [x.tolist() for x in region.holes]}
    for shape, (kind, field) in ARRAY_SHAPES.items():
        if type(region) is kind:
            return {shape: getattr(region, field).tolist()}
    for shape, (kind, keys) in KEYED_SHAPES.items():
        if type(region) is kind:
            return {shape: plain_fields(region, keys)}
    raise InvalidRegion(f"region {region.id!r}: a file cannot hold a {type(region).__name__}")


def plain_fields(source: Any, keys: Any) -> dict[str, Any]:
    """The named fields that are set, as numbers and lists."""
    plain: dict[str, Any] = {}
    for key in keys:
        value = getattr(source, key)
        if isinstance(value, tuple):
            plain[key] = {"A": value[0].tolist(), "b": value[1].tolist()}
        elif isinstance(value, TripBudget):
            plain[key] = value.amounts
        elif value is not None:
            plain[key] = np.asarray(value).tolist()
    return plain
