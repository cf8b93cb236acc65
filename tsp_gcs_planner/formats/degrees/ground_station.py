"""The files of QGroundControl and Mission Planner: .plan, and the plain text of .waypoints."""

import re
from collections.abc import Iterator
from dataclasses import replace
from math import isnan, nan
from typing import Any

from tsp_gcs_planner.formats.degrees.chart import (
    Chart,
    Feature,
    Geometry,
    Position,
    point_at,
    position_of,
    ring_of,
)
from tsp_gcs_planner.formats.degrees.mavlink import (
    FIRMWARE_TYPES,
    FRAMES,
    LANDING_PATTERNS,
    NO_FRAME,
    VEHICLE_TYPES,
    Command,
    Item,
)
from tsp_gcs_planner.formats.degrees.mission_items import chart_of_items
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.values import (
    is_nothing,
    list_of,
    mapping_of,
    number_of,
    numbers_of,
    switch_of,
    text_of,
)
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.tables.places import split_lines
from tsp_gcs_planner.model.checks import MAX_REGIONS, check_count
from tsp_gcs_planner.model.errors import InvalidFile, InvalidRegion
from tsp_gcs_planner.model.flight import FlightSettings
from tsp_gcs_planner.model.limits import Limits

WAYPOINTS_SIGNATURE = re.compile(r"""\s*["']?QGC\s+WPL\s+(\d{1,9})""")

_FIELDS = 12


def read_waypoints(text: str, reading: Reading) -> Chart:
    """In version 110 the first item is home; version 120 has none."""
    signature = WAYPOINTS_SIGNATURE.match(text)
    assert signature
    if signature[1] not in ("110", "120"):
        raise InvalidFile(f"QGC WPL {signature[1]} is not known; versions 110 and 120 are read")
    lines = [(number, line.strip()) for number, line in enumerate(split_lines(text), 1)]
    rows = [(number, line) for number, line in lines if line.strip(',;"') and line[0] != "#"]
    items = [_text_item(line, f"line {number}") for number, line in rows[1:]]
    check_count(len(items), MAX_REGIONS, "mission items")
    if (
        signature[1] == "120"
        or not items
        or items[0].name != "0"
        or items[0].command not in (0, 16)
    ):
        return chart_of_items(items, None, FlightSettings(), reading)
    home = items[0].position
    if home and items[0].frame not in (0, 5):
        home = (*home[:2], nan)
    return chart_of_items(items[1:], home, FlightSettings(), reading)


def _text_item(line: str, place: str) -> Item:
    words = line.split(maxsplit=_FIELDS)
    if len(words) != _FIELDS:
        raise InvalidFile(f"{place}: a mission item must be {_FIELDS} numbers, with tabs between")
    index, _, frame, command = (_whole(word, place) for word in words[:4])
    return Item(
        command, frame, [_parameter(word, place) for word in words[4:11]], str(index), place
    )


def _whole(value: Any, place: str) -> int:
    if not (number := number_of(value, place)).is_integer():
        raise InvalidFile(f"{place}: {shown(value)} must be a whole number")
    return int(number)


def _parameter(value: Any, place: str) -> float:
    if is_nothing(value):
        return nan
    number = numbers_of(value, place)
    return nan if isinstance(number, float) and isnan(number) else number_of(number, place)


def read_plan(document: dict[str, Any], reading: Reading) -> Chart:
    mapping_of(document, "the plan")
    if document["fileType"] != "Plan" or _whole(document.get("version", 1), "version") != 1:
        raise InvalidFile("of QGroundControl's files, fileType 'Plan' in version 1 is read")
    mission = mapping_of(document.get("mission"), "mission")
    unused: list[str] = []
    items = list(_plan_items(mission.get("items"), unused))
    check_count(len(items), MAX_REGIONS, "mission items")
    home = None
    if (given := mission.get("plannedHomePosition")) is not None:
        home = _swapped(position_of(given, "plannedHomePosition"))
    flight = _vehicle(mission)
    chart = chart_of_items(items, home if home and any(home[:2]) else None, flight, reading)
    chart.unused.update(unused)
    if list_of(mapping_of(document.get("rallyPoints"), "rallyPoints").get("points"), "points"):
        chart.unused["the rally points"] += 1
    key = "cruiseSpeed" if flight.has_wings else "hoverSpeed"
    if (speed := _parameter(mission.get(key), key)) > 0 and "limits" not in chart.settings:
        flight = replace(chart.settings.get("flight", flight), estimated_speed=speed)
        chart.settings |= {"limits": Limits(max_speed=speed), "flight": flight}
    _add_fences(chart, mapping_of(document.get("geoFence"), "geoFence"), home)
    return chart


def _vehicle(mission: dict[str, Any]) -> FlightSettings:
    firmware, vehicle = mission.get("firmwareType"), mission.get("vehicleType")
    return FlightSettings(
        autopilot=next((name for name, kind in FIRMWARE_TYPES.items() if kind == firmware), None),
        airframe=next((name for name, kinds in VEHICLE_TYPES.items() if vehicle in kinds), None),
    )


def _plan_items(entries: Any, unused: list[str], owner: str = "") -> Iterator[Item]:
    for index, value in enumerate(list_of(entries, f"{owner}items"), 1):
        place = f"{owner}item {index}"
        entry = mapping_of(value, place)
        if entry.get("type") != "ComplexItem" or owner:
            yield _simple_item(entry, place)
            continue
        kind = shown(text_of(entry.get("complexItemType"), place))
        inner = mapping_of(entry.get("TransectStyleComplexItem"), place).get("Items")
        if entry.get("complexItemType") in LANDING_PATTERNS.values():
            yield from _landing_items(entry, place, unused)
        elif inner:
            unused.append(f"the pattern of {kind}, whose waypoints only --keep-order keeps in line")
            yield from _plan_items(inner, unused, f"{place}, ")
        else:
            unused.append(f"{place}, a {kind} that lists no waypoints")


def _landing_items(entry: dict[str, Any], place: str, unused: list[str]) -> list[Item]:
    """The items that QGroundControl sends for a landing pattern. Older plans have other keys."""

    def is_set(*keys: str, default: bool) -> bool:
        return switch_of(next((entry[key] for key in keys if key in entry), default), place)

    def item(command: Command, radius: float, coordinate: Any, older_key: str) -> Item:
        is_relative = is_set("altitudesAreRelative", older_key, default=True)
        params = [0, radius, 0, nan, *position_of(coordinate, place)]
        return Item(command, FRAMES["home" if is_relative else "sea_level"], params, place=place)

    if is_set("useDoChangeSpeed", default=False):
        unused.append("the landing pattern's speed")
    if any(is_set(key, default=False) for key in ("stopTakingPhotos", "stopVideoPhotos")):
        unused.append("the landing pattern's camera commands")
    command, radius = Command.WAYPOINT, 0.0
    if is_set("useLoiterToAlt", default=True):
        command, radius = Command.LOITER_TO_ALTITUDE, _parameter(entry.get("loiterRadius"), place)
        radius *= 1 if is_set("loiterClockwise", default=True) else -1
    approach = entry.get("landingApproachCoordinate", entry.get("loiterCoordinate"))
    landing = next(x for x, name in LANDING_PATTERNS.items() if name == entry["complexItemType"])
    return [
        Item(Command.LAND_START, NO_FRAME, [0] * 7, place=place),
        item(command, radius, approach, "loiterAltitudeRelative"),
        item(landing, 0, entry.get("landCoordinate"), "landAltitudeRelative"),
    ]


def _simple_item(entry: dict[str, Any], place: str) -> Item:
    # Older plans hold the position apart.
    values = list_of(entry.get("params"), place) + list_of(entry.get("coordinate"), place)
    if len(values) != 7:
        raise InvalidFile(f"{place}: params must be seven numbers")
    command, frame = (_whole(entry.get(key), f"{place}: {key}") for key in ("command", "frame"))
    number = entry.get("doJumpId")
    name = "" if number is None else str(_whole(number, f"{place}: doJumpId"))
    # Our own exports add these two keys, which QGroundControl passes over.
    name = text_of(entry.get("name"), f"{place}: name") or name
    properties = mapping_of(entry.get("properties"), f"{place}: properties") or None
    params = [_parameter(value, place) for value in values]
    return Item(command, frame, params, name, place, properties)


def _swapped(position: Position) -> Position:
    """A plan has the latitude first."""
    return position[1], position[0], position[2]


def _add_fences(chart: Chart, fence: dict[str, Any], home: Position | None) -> None:
    chart.keeps_in_all = True
    polygons = list_of(fence.get("polygons"), "geoFence.polygons")
    if fence.get("polygon"):  # Version 1 has one polygon, to stay inside.
        polygons = [{"polygon": fence["polygon"], "inclusion": True}]
    for kind, entries in (("polygon", polygons), ("circle", fence.get("circles"))):
        for index, value in enumerate(list_of(entries, f"geoFence.{kind}s"), 1):
            place = f"fence {kind} {index}"
            entry = mapping_of(value, place)
            is_inclusion = switch_of(entry.get("inclusion"), f"{place}: inclusion")
            feature = Feature(place, [], place, "keep_in" if is_inclusion else "obstacle")
            if kind == "polygon":
                ring = list(map(_swapped, ring_of(entry.get("polygon"), place, 3)))
                feature.geometries = [Geometry("polygon", [ring])]
            else:
                circle = mapping_of(entry.get("circle"), place)
                center = _swapped(position_of(circle.get("center"), place))
                feature.geometries = point_at(
                    home if home and entry.get("homeCentered") else center
                )
                feature.radius = number_of(circle.get("radius"), f"{place}: radius")
                if feature.radius <= 0:
                    raise InvalidRegion(f"{place}: the radius must be positive")
            chart.add(feature)
    if fence.get("breachReturn"):
        chart.unused["the fence's return point"] += 1
