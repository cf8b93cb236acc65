"""The tour, its visits and the zones as GeoJSON (RFC 7946)."""

import json
from collections.abc import Callable
from typing import Any

from tsp_gcs_planner.formats.degrees.chart import TOUR_ROLE
from tsp_gcs_planner.formats.export.flight import Flight, cut_at_date_line
from tsp_gcs_planner.formats.export.zones import outline_in_degrees, zone_properties, zones_of


def write_geojson(flight: Flight, warn: Callable[[str], None]) -> str:
    if flight.frame is None:
        warn("the mission has no origin, so this GeoJSON holds its lengths and not degrees")
    reference = {"altitude_reference": flight.reference} if flight.reference else {}
    drawn = flight.curve or flight.result
    figures = {key: getattr(drawn, key) for key in ("length", "cost", "lower_bound")}
    features = [_feature(_line(flight), {"role": TOUR_ROLE} | figures | reference)]
    for mark in flight.marks:
        point = {"type": "Point", "coordinates": flight.positions[mark.corner].tolist()}
        visit = {"visit": mark.visit} if mark.visit else {}
        properties = {"name": mark.name} | visit | flight.properties(mark) | reference
        features.append(_feature(point, properties))
    for zone in zones_of(flight.mission):
        properties = {"name": zone.name} | zone_properties(zone, flight)
        features.append(_feature(outline_in_degrees(zone, flight).__geo_interface__, properties))
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _feature(geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _line(flight: Flight) -> dict[str, Any]:
    pieces = cut_at_date_line(flight.line) if flight.frame else [flight.line.tolist()]
    if len(pieces) == 1:
        return {"type": "LineString", "coordinates": pieces[0]}
    return {"type": "MultiLineString", "coordinates": pieces}
