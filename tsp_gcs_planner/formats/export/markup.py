"""The tour as KML and as GPX. ElementTree escapes every id, so that it stays text."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from tsp_gcs_planner.formats.degrees.chart import TOUR_ROLE
from tsp_gcs_planner.formats.export.flight import Flight, Mark
from tsp_gcs_planner.formats.export.zones import outline_in_degrees, zone_properties, zones_of

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A tag cannot be empty, begin with a digit, or hold spaces and signs.
_NOT_IN_TAG = re.compile(r"^(?![A-Za-z_À-ÖØ-öø-ÿ])|[^-.0-9A-Za-z_À-ÖØ-öø-ÿ]")
# KML's colours are opacity, blue, green and red.
_COLOURS = {TOUR_ROLE: "ffff7f00", "obstacle": "ff0000ff", "keep_in": "ff00c000"}


def write_kml(flight: Flight, _: Callable[[str], None]) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    for role, colour in _COLOURS.items():
        style = SubElement(document, "Style", id=role)
        line = SubElement(style, "LineStyle")
        _add_text(line, color=colour, width=2)
        _add_text(
            SubElement(style, "PolyStyle"), color=f"40{colour[2:]}", fill=int(role == "obstacle")
        )
    offset, positions = flight.sea_level_offset, flight.line
    mode, reference = "clampToGround", {}
    if flight.has_altitudes:
        mode = "relativeToGround" if offset is None else "absolute"
        positions = positions + np.array([0, 0, offset or 0])
        # KML has no mode for these two, so the nearest is used and the true one noted.
        if flight.reference == "ellipsoid" or (flight.reference, offset) == ("home", None):
            reference = {"altitude_reference": flight.reference}
    rows = positions.tolist()
    tour = _placemark(document, "tour", {"role": TOUR_ROLE})
    _add_positions(SubElement(tour, "LineString"), rows, mode)
    for mark in flight.marks:
        placemark = _placemark(document, mark.name, flight.properties(mark) | reference)
        _add_positions(SubElement(placemark, "Point"), [rows[mark.corner]], mode)
    for zone in zones_of(flight.mission):
        properties = zone_properties(zone, flight)
        if zone.height:
            properties["height"] = [z + (offset or 0) for z in properties["height"]]
        _add_outline(_placemark(document, zone.name, properties), outline_in_degrees(zone, flight))
    return _serialised(root)


def _placemark(document: Element, name: str, properties: dict[str, Any]) -> Element:
    placemark = SubElement(document, "Placemark")
    _add_text(placemark, name=name)
    if properties["role"] in _COLOURS:
        _add_text(placemark, styleUrl=f"#{properties['role']}")
    data = SubElement(placemark, "ExtendedData")
    for key, value in properties.items():
        _add_text(SubElement(data, "Data", name=_as_text(key)), value=value)
    return placemark


def _add_positions(geometry: Element, rows: Iterable[Sequence[float]], mode: str = "") -> None:
    if mode:
        _add_text(geometry, altitudeMode=mode)
    _add_text(geometry, coordinates=" ".join(",".join(map(decimal, row)) for row in rows))


def _add_outline(parent: Element, outline: Any) -> None:
    if hasattr(outline, "geoms"):
        several = SubElement(parent, "MultiGeometry")
        for part in outline.geoms:
            _add_outline(several, part)
    elif outline.geom_type == "Polygon":
        polygon = SubElement(parent, "Polygon")
        for index, ring in enumerate([outline.exterior, *outline.interiors]):
            side = SubElement(polygon, "innerBoundaryIs" if index else "outerBoundaryIs")
            _add_positions(SubElement(side, "LinearRing"), ring.coords)
    else:
        _add_positions(SubElement(parent, outline.geom_type), outline.coords)


def write_gpx(flight: Flight, warn: Callable[[str], None]) -> str:
    """The visits are its waypoints, and the whole tour its route."""
    if flight.mission.obstacles or flight.mission.keep_in:
        warn("GPX cannot hold obstacles or keep-in areas, so they are left out")
    namespaces = {"xmlns": "http://www.topografix.com/GPX/1/1", "xmlns:tour": "urn:tsp-gcs-planner"}
    root = Element("gpx", namespaces, version="1.1", creator="tsp_gcs_planner")
    for mark in flight.marks:
        _add_point(root, "wpt", flight, mark.corner, mark)
    route = SubElement(root, "rte")
    _add_text(route, name="tour")
    marks = {mark.corner: mark for mark in flight.marks}
    for corner in range(len(flight.positions)):
        _add_point(route, "rtept", flight, corner, marks.get(corner))
    return _serialised(root)


def _add_point(parent: Element, tag: str, flight: Flight, corner: int, mark: Mark | None) -> None:
    longitude, latitude, *altitude = flight.positions[corner].tolist()
    # GPX's longitudes stop short of 180.
    longitude = (round(longitude, 10) + 180) % 360 - 180
    point = SubElement(parent, tag, lat=decimal(latitude), lon=decimal(longitude))
    properties = {} if mark is None else flight.properties(mark)
    if altitude:
        offset = flight.sea_level_offset if flight.reference else 0.0
        if offset is not None:
            _add_text(point, ele=decimal(altitude[0] + offset))
        if offset is None or flight.reference == "ellipsoid":
            properties |= {"altitude": altitude[0], "altitude_reference": flight.reference}
    if mark is not None:
        _add_text(point, name=mark.name)
    if properties:
        extensions = SubElement(point, "extensions")
        for key, value in properties.items():
            _add_text(extensions, **{f"tour:{_NOT_IN_TAG.sub('_', key)}": value})


def decimal(number: float) -> str:
    """With no exponent, which GPX forbids. Ten places of a degree are 0.01 mm."""
    return np.format_float_positional(number, 10, trim="0")


def _add_text(parent: Element, **children: Any) -> None:
    for tag, value in children.items():
        SubElement(parent, tag).text = _as_text(value)


def _as_text(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value)
    return _NOT_IN_XML.sub(lambda x: ascii(x[0])[1:-1], text)


def _serialised(root: Element) -> str:
    ElementTree.indent(root)
    # A parser would turn a bare carriage return into a line feed.
    body = ElementTree.tostring(root, "unicode").replace("\r", "&#13;")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'
