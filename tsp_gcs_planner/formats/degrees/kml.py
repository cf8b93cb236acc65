"""KML 2.2: each Placemark is a feature, with its ExtendedData as properties."""

import re
from math import nan
from typing import Any

from tsp_gcs_planner.formats.degrees.chart import Chart, Feature, Geometry, Position, ring_of
from tsp_gcs_planner.formats.degrees.describing import add_described
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.markup import Element
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.model.errors import InvalidFile

_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon", "Track")
_NOT_READ = (
    *("NetworkLink", "GroundOverlay", "PhotoOverlay", "Model", "Tour"),
    *("altitudeOffset", "angles", "TimeSpan"),
)
# With any other mode, and by default, a geometry lies on the ground whatever its altitudes say.
_REFERENCES = {
    "absolute": "sea_level",
    "relativeToGround": "terrain",
    "relativeToSeaFloor": "terrain",
}
_CLAMPED = ("", "clampToGround", "clampedToGround", "clampToSeaFloor")
# What QGIS copies from a Placemark into its attribute table, and back.
_STYLE = ("tessellate", "extrude", "visibility", "altitudeMode", "drawOrder", "icon")


def read_kml(root: Element, reading: Reading) -> Chart:
    chart = Chart()
    chart.unused.update(element.tag for element in root.within(*_NOT_READ))
    for placemark in [root] if root.tag == "Placemark" else root.within("Placemark"):
        add_placemark(chart, placemark, reading, {})
    chart.type_properties()
    return chart


def add_placemark(chart: Chart, placemark: Element, reading: Reading, more: dict[str, Any]) -> None:
    """`more` are properties that the Placemark holds outside its ExtendedData."""
    place = f"line {placemark.line}"
    elements = list(placemark.within(*_GEOMETRIES))
    if not elements:
        chart.unused[f"the Placemark on {place}, which has no geometry"] += 1
        return
    feature = Feature(place, list(map(_geometry, elements)), reference="terrain")
    references = set(map(_reference, elements))
    properties = more | _properties(placemark)
    # Another program's elements mean what it says, even if they are called as our properties are.
    feature.properties = {
        element.tag: element.value()
        for data in placemark.all("ExtendedData")
        for element in data.children
        if element.tag not in ("Data", "SchemaData")
    }
    if len(references) > 1:
        raise InvalidFile(f"{place}: the parts of a Placemark mix altitude modes")
    if reference := references.pop():
        feature.reference = reference
    else:
        if "altitude" not in more and any(abs(x[2]) > 0 for ring in feature.rings for x in ring):
            chart.unused["an altitude that is clamped to the ground"] += 1
        # An area or an end on the ground stands for the air above it.
        is_waypoint = elements[0].tag == "Point" and properties.get("role") not in ("start", "end")
        for ring in feature.rings:
            ring[:] = [(*position[:2], 0.0 if is_waypoint else nan) for position in ring]
    add_described(chart, feature, properties, reading)


def _properties(placemark: Element) -> dict[str, str]:
    properties = {
        data.attributes.get("name", ""): data.text_of("value") or data.text
        for data in placemark.within("Data", "SimpleData")
        if data.attributes.get("name") not in _STYLE
    }
    return properties | {x: text for x in ("name", "description") if (text := placemark.text_of(x))}


def _reference(element: Element) -> str | None:
    mode = element.text_of("altitudeMode")
    if mode not in (*_REFERENCES, *_CLAMPED):
        raise InvalidFile(f"line {element.line}: unknown altitudeMode {shown(mode)}")
    return _REFERENCES.get(mode)


def _geometry(element: Element) -> Geometry:
    if element.tag == "Track":
        positions = [child.text.split() for child in element.all("coord")]
        return Geometry("line", [ring_of(positions, f"line {element.line}", 2)])
    if element.tag == "Polygon":
        outer, inner = (
            [ring for side in element.all(tag) for ring in side.all("LinearRing")]
            for tag in ("outerBoundaryIs", "innerBoundaryIs")
        )
        if len(outer) != 1:
            raise InvalidFile(f"line {element.line}: a Polygon needs one outer boundary")
        return Geometry("polygon", [_coordinates(ring, 3) for ring in outer + inner])
    kind, least = {"Point": ("point", 1), "LineString": ("line", 2)}.get(
        element.tag, ("polygon", 3)
    )
    ring = _coordinates(element, least)
    if kind == "point" and len(ring) > 1:
        raise InvalidFile(f"line {element.line}: a Point has {len(ring)} positions")
    return Geometry(kind, [ring])


def _coordinates(element: Element, least: int) -> list[Position]:
    """Spaces part the positions, but people also put them after commas, as Google Earth allows."""
    place = f"line {element.line}"
    text = re.sub(" ?, ?", ",", " ".join(element.text_of("coordinates").split()))
    positions = [word.split(",") for word in text.split()]
    if any(len(position) not in (2, 3) for position in positions):
        raise InvalidFile(f"{place}: coordinates must be longitude,latitude[,altitude] and spaces")
    return ring_of(positions, place, least)
