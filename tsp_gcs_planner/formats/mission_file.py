"""The mission file: from its document to a Mission, and back."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tsp_gcs_planner.formats.document import fields, line_of
from tsp_gcs_planner.formats.output import write_whole
from tsp_gcs_planner.formats.text import FilePath
from tsp_gcs_planner.formats.words import parse_number, shown
from tsp_gcs_planner.model.checks import MAX_REGIONS, MAX_VERTICES, check_count
from tsp_gcs_planner.model.errors import (
    InputError,
    InvalidFile,
    InvalidMission,
    InvalidRegion,
    TooLarge,
)
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Mission, State, Weights
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.unions import Polygon

VERSION = 1
MISSION_KEYS = (
    "version",
    "frame_id",
    "regions",
    "start",
    "end",
    "return_to_start",
    "weights",
    "limits",
    "continuity",
    "$schema",
)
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
_SECTIONS: dict[str, Any] = {"start": State, "end": State, "weights": Weights, "limits": Limits}
_REGION_KEYS = ("id", *ARRAY_SHAPES, *KEYED_SHAPES)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOTHING = (None, "", "~", "null", "Null", "NULL")


def check_version(document: Any) -> None:
    """Comes before other checks, since a later version may have keys that we do not know."""
    version = document.get("version", VERSION) if isinstance(document, dict) else VERSION
    if _numbers(version, "version") != VERSION:
        raise InvalidFile(f"version {shown(version)} is not known; this release reads {VERSION}")


def mission_from_dict(document: Any) -> Mission:
    check_version(document)
    fields(document, "the mission", MISSION_KEYS, required=["regions"])
    entries = [] if document["regions"] in _NOTHING else document["regions"]
    if not isinstance(entries, list):
        raise InvalidFile(f"{line_of(document, 'regions')}regions must be a list")
    check_count(len(entries), MAX_REGIONS, "regions")
    settings = {
        key: _setting(key, value, line_of(document, key))
        for key, value in document.items()
        if key not in ("version", "regions", "$schema")
    }
    return Mission([_region(entry, index) for index, entry in enumerate(entries)], **settings)


def _setting(key: str, value: Any, line: str) -> Any:
    if key == "frame_id":
        return "" if value in _NOTHING else _text(value, line + key)
    if key in ("start", "end", "return_to_start") and value in _NOTHING:
        return None
    if key in _SECTIONS:
        return _section(key, {} if value in _NOTHING else value)
    if key == "continuity":
        return _numbers(value, line + key)
    if isinstance(value, dict | list) or str(value).strip().lower() not in _TRUTH:
        raise InvalidFile(f"{line}{key} must be true or false, not {shown(value)}")
    return _TRUTH[str(value).strip().lower()]


def _section(name: str, value: Any) -> Any:
    keys = [field.name for field in dataclasses.fields(_SECTIONS[name])]
    arguments = {}
    for key, item in fields(value, name, keys).items():
        place = f"{line_of(value, key)}{name}.{key}"
        if key == "velocity_set":
            fields(item, f"{name}.{key}", ("A", "b"), required=("A", "b"))
            arguments[key] = _numbers(item["A"], place), _numbers(item["b"], place)
        else:
            arguments[key] = _numbers(item, place)
    try:
        return _SECTIONS[name](**arguments)
    except InvalidMission as error:
        prefix = f"{name}." if _SECTIONS[name] is State else ""
        raise InvalidMission(f"{line_of(value)}{prefix}{error}") from None


def _region(entry: Any, index: int) -> Region:
    name = _text(entry.get("id"), f"region {index}: id") if isinstance(entry, dict) else ""
    name = name or str(index)
    place = f"region {name!r}"
    shapes = [key for key in fields(entry, place, _REGION_KEYS) if key != "id"]
    if len(shapes) != 1:
        raise InvalidRegion(
            f"{line_of(entry)}{place}: it has {' and '.join(shapes) or 'no shape'}, "
            f"but needs exactly one of {', '.join(_REGION_KEYS[1:])}"
        )
    shape = shapes[0]
    if shape in ARRAY_SHAPES:
        kind, field = ARRAY_SHAPES[shape]
        given = {field: entry[shape]}
    else:
        kind, keys = KEYED_SHAPES[shape]
        given = fields(entry[shape], f"{place}: {shape}", keys, required=keys[:2])
    try:
        return kind(id=name, **{key: _numbers(item, place) for key, item in given.items()})
    except InputError as error:
        raise type(error)(f"{line_of(entry)}{error}") from None


def _text(value: Any, place: str) -> str:
    if isinstance(value, dict | list):
        raise InvalidFile(f"{place} must be text, not {shown(value)}")
    text = "" if value is None else str(value)
    if not text.isascii() and text != text.encode(errors="replace").decode():
        raise InvalidFile(f"{place} holds half of a surrogate pair, which is not text")
    return text


def _numbers(value: Any, place: str, depth: int = 0) -> Any:
    """A number, or lists of them, with the text among them converted."""
    kind = type(value)
    if kind is float or kind is int:
        return value
    if kind is str:
        return parse_number(value, place)
    if kind is list and depth < 2:
        if len(value) > MAX_VERTICES:
            raise TooLarge(f"{place}: more vertices or numbers than the limit of {MAX_VERTICES:,}")
        return [x if type(x) is float else _numbers(x, place, depth + 1) for x in value]
    raise InvalidFile(f"{place}: {shown(value)} stands where a number must")


def mission_to_dict(mission: Mission) -> dict[str, Any]:
    document: dict[str, Any] = {"version": VERSION}
    if mission.frame_id:
        document["frame_id"] = mission.frame_id
    document["regions"] = [_region_to_dict(region) for region in mission.regions]
    for name in _SECTIONS:
        if (section := getattr(mission, name)) is not None:
            document[name] = _lists(section, [field.name for field in dataclasses.fields(section)])
    document |= {"return_to_start": mission.return_to_start, "continuity": mission.continuity}
    return document


def _region_to_dict(region: Region) -> dict[str, Any]:
    for shape, (kind, field) in ARRAY_SHAPES.items():
        if type(region) is kind:
            return {"id": region.id, shape: getattr(region, field).tolist()}
    for shape, (kind, keys) in KEYED_SHAPES.items():
        if type(region) is kind:
            return {"id": region.id, shape: _lists(region, keys)}
    raise InvalidRegion(f"region {region.id!r}: a file cannot hold a {type(region).__name__}")


def _lists(source: Any, keys: Any) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for key in keys:
        value = getattr(source, key)
        if isinstance(value, tuple):
            plain[key] = {"A": value[0].tolist(), "b": value[1].tolist()}
        elif value is not None:
            plain[key] = np.asarray(value).tolist()
    return plain


def save_mission(mission: Mission, path: FilePath) -> None:
    """Writes the mission whole or not at all: as JSON if the name ends in .json, else as YAML."""
    document = mission_to_dict(mission)
    if Path(path).suffix.lower() == ".json":
        write_whole(path, json.dumps(document) + "\n")
    else:
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        style: dict[str, Any] = {"default_flow_style": None, "allow_unicode": True}
        write_whole(path, yaml.dump(document, Dumper=dumper, sort_keys=False, **style))
