"""One way in for every mission format, which is recognised by content."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.adjusting import mission_with_start, placed, with_radii, with_start_yaw
from tsp_gcs_planner.formats.contexts import collector_paused, naming
from tsp_gcs_planner.formats.degrees import geojson, ground_station, poly, wpml
from tsp_gcs_planner.formats.degrees.building import mission_of
from tsp_gcs_planner.formats.degrees.chart import Chart
from tsp_gcs_planner.formats.degrees.describing import is_lenient_rule
from tsp_gcs_planner.formats.degrees.frame import looks_like_degrees
from tsp_gcs_planner.formats.degrees.gpx import read_gpx
from tsp_gcs_planner.formats.degrees.kml import read_kml
from tsp_gcs_planner.formats.mission_file import mission_arguments
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.archive import WORKBOOK
from tsp_gcs_planner.formats.syntax.document import is_yaml, parse_document
from tsp_gcs_planner.formats.syntax.markup import parse_xml
from tsp_gcs_planner.formats.syntax.words import nearest, shown
from tsp_gcs_planner.formats.tables import mennell, rmf, routing, solomon, tsplib, vrplib
from tsp_gcs_planner.formats.tables.columns import check_titles
from tsp_gcs_planner.formats.tables.layout import Table, split_table
from tsp_gcs_planner.formats.tables.table import read_table
from tsp_gcs_planner.formats.tables.titles import warn_of_lookalikes
from tsp_gcs_planner.formats.tables.waypoint_list import (
    LIST_KEYS,
    find_waypoints,
    table_of_waypoints,
)
from tsp_gcs_planner.formats.text import FilePath, read_text
from tsp_gcs_planner.model.errors import InvalidFile, InvalidOption
from tsp_gcs_planner.model.geodetic import GeoOrigin
from tsp_gcs_planner.model.mission import Mission, Weights

_OPENS_DOCUMENT = re.compile(r"""\s*(?:\{|---\s|%YAML|\[\s*[\[{\]]|/[/*].*\n\s*\{\s*")""")
_OPENS_XML = re.compile(r"\s*<(?:[?!]|(?:\w+:)?(?:kml|gpx|Document|Folder|Placemark|html)\b)")
_REGIONS_KEY = re.compile(r"""^[ \t{]*["']?regions["']?[ \t]*:(?![ \t]*\d)""", re.MULTILINE)
_YAML_ENTRY = re.compile(
    rf"^[ \t]*(?:- +(?:\{{?\w+:|\[|- )|(?:{'|'.join(LIST_KEYS)}):\s*(?:[\[{{#]|- |[\w-]+:))",
    re.MULTILINE,
)
# Enough regions to tell whether a mission file holds degrees.
_REGIONS_SAMPLED = 50


def load_mission(
    path: FilePath,
    *,
    radius_scale: float = 1.0,
    dimension: int | None = None,
    encoding: str | None = None,
    columns: Sequence[str] | None = None,
    radius: float | None = None,
    start: Sequence[float] | None = None,
    end: Sequence[float] | None = None,
    origin: GeoOrigin | None = None,
    altitude: float | None = None,
    altitude_reference: str | None = None,
    metres: bool = False,
    start_yaw: float | None = None,
    level: str | None = None,
    clearance: float | None = None,
) -> Mission:
    """Reads a mission file, a table or list of waypoints, a GIS or autopilot file, or a benchmark.

    Raises an InputError that names the file, the place and the cause. Whatever is guessed, or is
    read but not used, is named in a warning on the logger "tsp_gcs_planner".

    radius_scale: multiplies the radius of every ball. radius: makes a ball of every point.
    dimension: 2 drops z and 3 keeps or adds it; a mission file must already have that dimension.
    encoding: for text that is neither Unicode nor Windows-1252.
    columns: the names of a table's columns; "_" skips one.
    start, end: positions in the file's own coordinates, which for degrees have longitude first.
    origin: where on the Earth zero lies. For degrees it defaults to the start or the first region.
    altitude: of every waypoint in degrees. altitude_reference: what altitudes are measured from.
    metres: says that a GeoJSON file holds metres. level: the one to plan, of an Open-RMF graph.
    start_yaw: the heading at the start, in radians from the x axis or from east.
    clearance: sets that key, which decides what a flat flight may pass over.
    """
    # `Reading` has a field for each argument.
    mission = read_mission(Reading(**locals()))
    return mission if clearance is None else replace(mission, clearance=clearance)


def read_mission(reading: Reading) -> Mission:
    if reading.columns is not None:
        check_titles(reading.columns)
    with naming(reading.path), collector_paused():
        content = _parse(read_text(reading.path, reading.encoding), reading)
        if isinstance(content, Chart):
            names = (name for feature in content.features for name in feature.properties or ())
            unused = (name for name in dict.fromkeys(names) if not is_lenient_rule(name))
            warn_of_lookalikes("properties", unused, reading)
        if reading.level is not None and not (isinstance(content, Table) and content.has_levels):
            reading.warn("--level has no effect, since the file is not an Open-RMF graph")
        if isinstance(content, Table):
            content = read_table(content, reading)
        elif reading.columns is not None:
            reading.warn("--columns has no effect, since the file is not a table")
        if reading.metres and not (isinstance(content, Chart) and content.in_metres):
            reading.warn("--metres has no effect, since the file is not GeoJSON")
        if isinstance(content, Chart):
            content.split_after()
            mission, in_degrees = mission_of(content, reading), not content.in_metres
        else:
            mission, in_degrees = placed(content, reading), False
        return with_radii(with_start_yaw(mission, reading, in_degrees), reading)


def _parse(text: str, reading: Reading) -> Mission | Table | Chart:
    if _OPENS_XML.match(text):
        return _parse_markup(text, reading)
    if ground_station.WAYPOINTS_SIGNATURE.match(text):
        return ground_station.read_waypoints(text, reading)
    if poly.is_poly(text, reading):
        return poly.read_poly(text)
    if _OPENS_DOCUMENT.match(text) or _REGIONS_KEY.search(text):
        return _parse_keyed(parse_document(text), reading)
    if solomon.SIGNATURE.search(text):
        return routing.mission_of(solomon.read_solomon(text), reading)
    if tsplib.SIGNATURE.search(text):
        if vrplib.is_vrplib(text):
            return routing.mission_of(vrplib.read_vrplib(text), reading)
        return Mission(tsplib.read_tsplib(text).regions(reading.dimension), weights=Weights(time=0))
    if mennell.SIGNATURE.search(text):
        places = mennell.read_mennell(text)
        # The published cases are planar even where a file has heights.
        if reading.dimension is None and places.centers[:, 2].any():
            reading.warn("z is dropped, as in the published cases; --dimension 3 keeps it")
        return Mission(places.regions(reading.dimension or 2), weights=Weights(time=0))
    # A mission file whose `regions` is missing or misspelt deserves to be told so.
    suffix = Path(reading.path).suffix.lower()
    looks_keyed = suffix in (".yaml", ".yml", ".json") and re.search(r"\w\"?:\s", text)
    if looks_keyed or _YAML_ENTRY.search(text):
        return _parse_keyed(parse_document(text), reading)
    return split_table(text, reading)


def _parse_markup(text: str, reading: Reading) -> Chart:
    root = parse_xml(text)
    if root.tag == "gpx":
        return read_gpx(root, reading)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return (wpml.read_wpml if wpml.is_wpml(root) else read_kml)(root, reading)
    if root.tag in ("Workbook", "document"):
        raise InvalidFile(WORKBOOK)
    raise InvalidFile(f"XML that begins with {shown(root.tag)} is neither KML nor GPX")


def _parse_keyed(document: Any, reading: Reading) -> Mission | Table | Chart:
    keys = document if isinstance(document, dict) else {}
    if "regions" not in keys:
        if "fileType" in keys:
            return ground_station.read_plan(document, reading)
        if keys.get("type") in geojson.TYPES:
            return geojson.read_geojson(document, reading)
        if "image" in keys and "resolution" in keys:
            raise InvalidFile("this is a map, with no regions; name it with --map or the key map")
        if rmf.is_rmf(keys):
            places, beside = rmf.waypoints_of_graph(keys, reading)
            table = table_of_waypoints(places, beside, reading)
            return table._replace(is_yaml=is_yaml(document), has_levels=True)
        is_mission = any(nearest(key, ["regions"]) for key in list(keys)[:100])
        if not is_mission and (found := find_waypoints(document)):
            return table_of_waypoints(*found, reading)._replace(is_yaml=is_yaml(document))
    mission = mission_with_start(reading, **mission_arguments(document, reading.path))
    if reading.dimension not in (None, mission.dimension):
        raise InvalidOption(
            f"dimension {reading.dimension} was asked for, but the mission has {mission.dimension}"
        )
    if mission.origin is None and mission.map is None:
        points = np.array([region.inner_point for region in mission.regions[:_REGIONS_SAMPLED]])
        if looks_like_degrees(points):
            reading.warn(
                "the coordinates look like degrees, but a mission file holds lengths; "
                "give degrees as GeoJSON, or as a table with lat and lon"
            )
    return mission
