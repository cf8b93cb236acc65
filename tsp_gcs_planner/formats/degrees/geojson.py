"""GeoJSON (RFC 7946), and the projected coordinates that GIS tools also write into it."""

from itertools import pairwise
from math import ceil, cos, radians, sin, sqrt
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.degrees import route_graph
from tsp_gcs_planner.formats.degrees.chart import (
    Chart,
    Feature,
    Geometry,
    Position,
    position_of,
    ring_of,
)
from tsp_gcs_planner.formats.degrees.crs import Crs, crs_code, crs_name
from tsp_gcs_planner.formats.degrees.describing import add_described
from tsp_gcs_planner.formats.degrees.frame import MAX_REACH
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.document import MAX_NESTING
from tsp_gcs_planner.formats.syntax.values import is_nothing, list_of, mapping_of
from tsp_gcs_planner.formats.syntax.words import listed, shown
from tsp_gcs_planner.formats.text import MAX_VALUES
from tsp_gcs_planner.model.checks import MAX_REGIONS, check_count
from tsp_gcs_planner.model.errors import InvalidFile, TooLarge

_SINGLE = ("Point", "LineString", "Polygon")
_GEOMETRIES = (*_SINGLE, *(f"Multi{kind}" for kind in _SINGLE), "GeometryCollection")
TYPES = ("FeatureCollection", "Feature", *_GEOMETRIES)

# In metres.
_EARTH_RADIUS = 6.4e6
# In metres: how far the flat frame's edges may stray from edges that are straight in degrees.
_EDGE_TOLERANCE = 0.1


def read_geojson(document: dict[str, Any], reading: Reading) -> Chart:
    entries = [document]
    if document["type"] == "FeatureCollection":
        entries = list_of(mapping_of(document, "the file").get("features"), "features")
    check_count(len(entries), MAX_REGIONS, "features")
    entries = [mapping_of(entry, f"feature {index}") for index, entry in enumerate(entries)]
    name = "" if reading.metres else _one_crs(document, entries, reading)
    is_graph = route_graph.is_route_graph(entries, name, reading)
    chart = Chart(in_metres=reading.metres or is_graph)
    crs = Crs(name) if not chart.in_metres and crs_code(name) else None
    if is_graph:
        route_graph.take_frame(chart, entries)
        reading.warn("this is read as a Nav2 route graph, whose coordinates are a map's metres")
    for index, entry in enumerate(entries):
        if is_graph and route_graph.is_edge(entry):
            chart.unused["an edge, which the tour need not follow"] += 1
        else:
            _add_feature(chart, entry, f"feature {index}", crs, reading)
    if crs is not None:
        _unproject(chart, crs, name, reading)
    elif not chart.in_metres:
        _settle_units(chart, reading)
    return chart


def _one_crs(document: dict[str, Any], entries: list[dict[str, Any]], reading: Reading) -> str:
    """PostGIS names the system in each geometry."""
    owners = [document, *entries, *(entry.get("geometry") for entry in entries)]
    names = dict.fromkeys(crs_name(x["crs"]) for x in owners if isinstance(x, dict) and "crs" in x)
    if "" in names and document.get("crs"):
        reading.warn("the crs names no code, so it is not used")
    systems = {crs_code(name): name for name in names if name}
    if len(systems) > 1:
        raise InvalidFile(f"the file mixes systems: {listed(map(shown, systems.values()))}")
    return "".join(systems.values())


def _add_feature(
    chart: Chart, entry: dict[str, Any], place: str, crs: Crs | None, reading: Reading
) -> None:
    is_bare = entry.get("type") in _GEOMETRIES
    if not is_bare and "geometry" not in entry:
        raise InvalidFile(f"{place}: the key 'geometry' is missing")
    geometries = _geometries(entry if is_bare else entry["geometry"], place)
    if not geometries:
        chart.unused[f"{place}, which has no geometry"] += 1
        return
    properties = dict(mapping_of(entry.get("properties"), f"{place}: properties"))
    name = entry.get("id")
    if isinstance(name, str) and is_nothing(properties.get("id")):
        properties["id"] = name
    # A number as the feature's own id is only its row, so any name is better.
    feature = Feature(
        place, geometries, str(name) if type(name) is int else "", reference="ellipsoid"
    )
    if crs is not None:
        feature.reference = crs.reference
        for ring in feature.rings:
            ring[:] = [(x, y, z * crs.z_scale) for x, y, z in ring]
    add_described(chart, feature, properties, reading)


def _geometries(value: Any, place: str, depth: int = 0) -> list[Geometry]:
    if not (geometry := mapping_of(value, f"{place}: geometry")):
        return []
    kind = geometry.get("type")
    if kind not in _GEOMETRIES:
        raise InvalidFile(f"{place}: {shown(kind)} is not one of {', '.join(_GEOMETRIES)}")
    if kind == "GeometryCollection":
        if 2 * depth > MAX_NESTING:
            raise TooLarge(f"{place}: geometries are nested deeper than {MAX_NESTING // 2}")
        members = list_of(geometry.get("geometries"), f"{place}: geometries")
        return [part for member in members for part in _geometries(member, place, depth + 1)]
    if "coordinates" not in geometry:
        raise InvalidFile(f"{place}: the key 'coordinates' is missing")
    if not (coordinates := list_of(geometry["coordinates"], f"{place}: coordinates")):
        return []
    members = [coordinates] if kind in _SINGLE else coordinates
    check_count(len(members), MAX_REGIONS, f"parts in {place}")
    return [_single(kind.removeprefix("Multi"), member, place) for member in members]


def _single(kind: str, coordinates: Any, place: str) -> Geometry:
    if kind == "Point":
        return Geometry("point", [[position_of(coordinates, place)]])
    if kind == "LineString":
        return Geometry("line", [ring_of(coordinates, place, 2)])
    return Geometry("polygon", [ring_of(x, place, 3) for x in list_of(coordinates, place) or [[]]])


def _settle_units(chart: Chart, reading: Reading) -> None:
    rings = [ring for feature in chart.features for ring in feature.rings]
    if any(max(abs(x) / 2, abs(y)) > 180 for ring in rings for x, y, _ in ring):
        chart.in_metres = True
        reading.warn(
            "GeoJSON holds degrees, but these coordinates are too large, so they are read as metres"
        )
    else:
        chart.doubt = "; if the numbers are not degrees but metres, give --metres"
        _follow_edges(chart)


def _unproject(chart: Chart, crs: Crs, name: str, reading: Reading) -> None:
    chart.locate, has_z = crs.locate, False
    for feature in chart.features:
        for ring in feature.rings:
            ring[:] = crs.to_degrees(ring)
            has_z |= feature.reference == crs.reference and any(abs(z) > 0 for _, _, z in ring)
        if "look_at" in feature.rules:
            x, y, *_ = feature.rules["look_at"]
            feature.rules["look_at"] = crs.locate((x, y, 0.0))
    reading.warn(
        f"the coordinates are in {shown(name)}, not GeoJSON's degrees, and are converted; "
        f"{f'z is {crs.z_meaning}; ' if has_z else ''}--metres takes them as they are"
    )


def _follow_edges(chart: Chart) -> None:
    """An edge is straight in degrees, so a long one is a curve on the ground: 5 m off in 10 km."""
    count = 0
    for feature in chart.features:
        for geometry in feature.geometries:
            if geometry.kind == "polygon" or (geometry.kind == "line" and feature.is_zone):
                for ring in geometry.rings:
                    ring[1:] = [x for pair in pairwise(ring) for x in _steps(*pair)]
                    count += len(ring)
                    check_count(3 * count, MAX_VALUES, "values along the edges")


def _steps(first: Position, last: Position) -> list[Position]:
    east, north = (last[0] - first[0] + 180) % 360 - 180, last[1] - first[1]
    latitude = radians(first[1])
    length = _EARTH_RADIUS * radians(sqrt((east * cos(latitude)) ** 2 + north**2))
    # The edge turns by twice the meridians' convergence at most, and bows by length * turn / 8.
    bow = length * abs(radians(east) * sin(latitude)) / 4
    if bow <= _EDGE_TOLERANCE or length > 2 * MAX_REACH:
        return [last]
    shares = np.linspace(0, 1, ceil(sqrt(bow / _EDGE_TOLERANCE)) + 1)[1:-1, None]
    between = first + shares * (east, north, last[2] - first[2])
    return [*(((x + 180) % 360 - 180, y, z) for x, y, z in between.tolist()), last]
