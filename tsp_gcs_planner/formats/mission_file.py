"""The mission file: from its document to a Mission, and back."""

import dataclasses
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.formats.maps.map_file import load_map, map_file_for
from tsp_gcs_planner.formats.output import write_whole
from tsp_gcs_planner.formats.shapes import (
    depot_from_dict,
    plain_fields,
    region_from_dict,
    region_to_dict,
    shape_from_dict,
    shape_to_dict,
)
from tsp_gcs_planner.formats.syntax.document import fields, line_of
from tsp_gcs_planner.formats.syntax.values import is_nothing, list_of, numbers_of, text_of, truth_of
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.text import FilePath, named_beside
from tsp_gcs_planner.model.checks import MAX_REGIONS, check_count
from tsp_gcs_planner.model.errors import InvalidFile, InvalidMission
from tsp_gcs_planner.model.flight import TEXT_FIELDS, FlightSettings
from tsp_gcs_planner.model.geodetic import GeoOrigin
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Mission, State, Weights
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.model.vehicle import Vehicle

VERSION = 1
MAP_KEYS = ("map", "keepout_mask")
_SHAPE_LISTS = ("obstacles", "keep_in")
_SECTIONS: dict[str, Any] = {
    "origin": GeoOrigin,
    "start": State,
    "end": State,
    "weights": Weights,
    "limits": Limits,
    "vehicle": Vehicle,
    "flight": FlightSettings,
    "budget": TripBudget,
}
# What reads each key of a section that holds no numbers.
_READERS: dict[str, Any] = dict.fromkeys(("altitude_reference", "drive", *TEXT_FIELDS), text_of)
_READERS["reverse"] = truth_of
# The keys with one value each, and what reads it.
_SCALARS = {
    "frame_id": text_of,
    "return_to_start": truth_of,
    "continuity": numbers_of,
    "order": text_of,
    "clearance": numbers_of,
    "safety_margin": numbers_of,
    "unknown_is_free": truth_of,
    "skip_unreachable": truth_of,
}
MISSION_KEYS = (
    "version",
    "regions",
    "depots",
    *_SECTIONS,
    *_SCALARS,
    *_SHAPE_LISTS,
    *MAP_KEYS,
    "$schema",
)


def check_version(document: Any) -> None:
    """Comes before other checks, since a later version may have keys that we do not know."""
    version = document.get("version", VERSION) if isinstance(document, dict) else VERSION
    if numbers_of(version, "version") != VERSION:
        raise InvalidFile(f"version {shown(version)} is not known; this release reads {VERSION}")


def mission_from_dict(document: Any, path: FilePath = "mission") -> Mission:
    return Mission(**mission_arguments(document, path))


def mission_arguments(document: Any, path: FilePath) -> dict[str, Any]:
    """`path` is the document's file, which its maps are relative to."""
    check_version(document)
    fields(document, "the mission", MISSION_KEYS, required=["regions"])
    regions = [region_from_dict(x, index) for index, x in enumerate(_entries(document, "regions"))]
    settings = {
        key: _setting(document, key, path)
        for key, value in document.items()
        if key not in ("version", "regions", "$schema") and not is_nothing(value)
    }
    return {"regions": regions, **settings}


def _entries(document: dict[str, Any], key: str) -> list[Any]:
    entries = list_of(document[key], line_of(document, key) + key)
    check_count(len(entries), MAX_REGIONS, key if key == "regions" else f"shapes in {key}")
    return entries


def _setting(document: dict[str, Any], key: str, path: FilePath) -> Any:
    value, place = document[key], line_of(document, key) + key
    if key in _SECTIONS:
        return section_from_dict(key, value)
    if key == "depots":
        return [depot_from_dict(x, index) for index, x in enumerate(_entries(document, key))]
    if key in _SHAPE_LISTS:
        return [shape_from_dict(x, key, index) for index, x in enumerate(_entries(document, key))]
    if key in _SCALARS:
        return _SCALARS[key](value, place)
    name = text_of(value, place)
    with naming(place):
        return load_map(named_beside(path, name), is_mask=key == "keepout_mask")


def section_from_dict(name: str, value: Any, kind: Any = None) -> Any:
    kind = kind or _SECTIONS[name]
    keys = [field.name for field in dataclasses.fields(kind)]
    arguments: dict[str, Any] = {}
    for key, item in fields(value, name, keys, keys[:2] if kind is GeoOrigin else ()).items():
        place = f"{line_of(value, key)}{name}.{key}"
        if key == "velocity_set":
            fields(item, f"{name}.{key}", ("A", "b"), required=("A", "b"))
            arguments[key] = numbers_of(item["A"], place), numbers_of(item["b"], place)
        elif key == "spent":
            arguments[key] = section_from_dict(f"{name}.{key}", item, TripBudget)
        else:
            arguments[key] = _READERS.get(key, numbers_of)(item, place)
    try:
        return kind(**arguments)
    except InvalidMission as error:
        prefix = f"{name}." if kind in (State, TripBudget) else ""
        raise InvalidMission(f"{line_of(value)}{prefix}{error}") from None


def section_to_dict(section: Any) -> dict[str, Any]:
    return plain_fields(section, [field.name for field in dataclasses.fields(section)])


def mission_to_dict(mission: Mission, map_files: Mapping[str, str] | None = None) -> dict[str, Any]:
    """`map_files` names the file of each of the mission's maps; by default, where it came from."""
    document: dict[str, Any] = {"version": VERSION}
    if mission.frame_id:
        document["frame_id"] = mission.frame_id
    document["regions"] = list(map(region_to_dict, mission.regions))
    if mission.depots:
        document["depots"] = list(map(region_to_dict, mission.depots))
    for name in _SECTIONS:
        # Earlier releases refuse the key `vehicle`, so it is written only where it says something.
        if (section := getattr(mission, name)) not in (None, Vehicle()):
            document[name] = section_to_dict(section)
    document |= {"return_to_start": mission.return_to_start, "continuity": mission.continuity}
    for key in _SCALARS:
        if key not in document and getattr(mission, key) != getattr(Mission, key):
            document[key] = getattr(mission, key)
    for key in _SHAPE_LISTS:
        if shapes := getattr(mission, key):
            document[key] = list(map(shape_to_dict, shapes))
    for key in MAP_KEYS:
        if (grid := getattr(mission, key)) is not None:
            if map_files is None and grid.source is None:
                raise InvalidMission(f"{key} has no file; save_mission writes one")
            document[key] = os.fspath(grid.source) if map_files is None else map_files[key]
    return document


def save_mission(mission: Mission, path: FilePath) -> None:
    """Writes the mission whole or not at all: as JSON if the name ends in .json, else as YAML.

    A map is named by the way to its file. One that has no file is written beside the mission.
    """
    grids = {key: getattr(mission, key) for key in MAP_KEYS}
    map_files = {key: map_file_for(grid, path) for key, grid in grids.items() if grid is not None}
    document = mission_to_dict(mission, map_files)
    if Path(path).suffix.lower() == ".json":
        write_whole(path, json.dumps(document) + "\n")
    else:
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        style: dict[str, Any] = {"default_flow_style": None, "allow_unicode": True}
        write_whole(path, yaml.dump(document, Dumper=dumper, sort_keys=False, **style))
