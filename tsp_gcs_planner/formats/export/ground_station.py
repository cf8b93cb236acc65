"""The flight as QGroundControl's .plan, or as the plain text of .waypoints."""

import json
from collections.abc import Callable
from dataclasses import replace
from math import isfinite, isnan
from typing import Any

from tsp_gcs_planner.flying.aeroplane import is_aeroplane
from tsp_gcs_planner.flying.altitudes import with_altitude
from tsp_gcs_planner.flying.route import Route, route_of
from tsp_gcs_planner.formats.degrees.mavlink import (
    FIRMWARE_TYPES,
    FRAMES,
    LANDING_PATTERNS,
    VEHICLE_TYPES,
    Command,
    Item,
)
from tsp_gcs_planner.formats.export.fences import fences_of
from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.formats.export.flight_budget import check_budget, check_is_one_trip
from tsp_gcs_planner.formats.export.markup import decimal
from tsp_gcs_planner.formats.export.mission_items import items_of
from tsp_gcs_planner.formats.export.zones import zones_of
from tsp_gcs_planner.formats.syntax.words import listed, shown

# QGroundControl's own numbers for the references. It labels an item with none as above the sea.
_ALTITUDE_MODES = {FRAMES["home"]: 1, FRAMES["sea_level"]: 2, FRAMES["terrain"]: 4}
# In metres a second: its defaults, for its estimate of the time alone.
_ESTIMATED_SPEEDS = {"cruiseSpeed": 15.0, "hoverSpeed": 5.0}


def write_plan(tour: Flight, warn: Callable[[str], None]) -> str:
    flight, route, items = _flown(tour, warn)
    settings = flight.mission.flight_settings
    commanded = next((x.params[1] for x in items if x.command == Command.CHANGE_SPEED), None)
    speeds = dict(_ESTIMATED_SPEEDS)
    if speed := commanded or settings.estimated_speed:
        speeds["cruiseSpeed" if settings.has_wings else "hoverSpeed"] = speed
    if names := {name: None for item in items for name in item.properties or ()}:
        warn(f"these properties are noted, but no command is written: {listed(map(shown, names))}")
    mission = {
        "version": 2,
        "firmwareType": FIRMWARE_TYPES[settings.autopilot],
        "vehicleType": VEHICLE_TYPES[settings.airframe or "multicopter"][0],
        "globalPlanAltitudeMode": _ALTITUDE_MODES[items[0].frame],
        **speeds,
        "plannedHomePosition": _home(flight, route),
        "items": _entries(items),
    }
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "tsp_gcs_planner",
        "mission": mission,
        "geoFence": fences_of(flight, route.margin, warn),
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def write_waypoints(tour: Flight, warn: Callable[[str], None]) -> str:
    flight, route, items = _flown(tour, warn)
    if flight.mission.obstacles or flight.mission.keep_in:
        warn("the legs avoid the obstacles, but only a .plan file holds them as a geofence")
    if any(item.properties or not (item.name or "0").isdigit() for item in items):
        warn("the names and properties of the visits are left out; a .plan file holds them")
    home = Item(Command.WAYPOINT, FRAMES["sea_level"], [0, 0, 0, 0, *_home(flight, route)])
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home, *items]):
        numbers = ("NaN" if isnan(value) else decimal(value) for value in item.params)
        fields = [index, int(index == 0), item.frame, int(item.command), *numbers, 1]
        lines.append("\t".join(map(str, fields)))
    return "\n".join(lines) + "\n"


def _flown(tour: Flight, warn: Callable[[str], None]) -> tuple[Flight, Route, list[Item]]:
    check_is_one_trip(tour)
    mission = with_altitude(tour.mission, warn)
    if is_aeroplane(mission):
        mission = replace(mission, flight=replace(mission.flight_settings, airframe="fixed_wing"))
    route = route_of(mission, tour.result, warn)
    along_route = replace(tour.result, waypoints=route.corners, visit_indices=route.visit_indices)
    flight = Flight(mission, replace(along_route, trajectory=None))
    _warn_of_heights(flight, warn)
    items = items_of(flight, route, warn)
    check_budget(flight, items, warn)
    return flight, route, items


def _warn_of_heights(flight: Flight, warn: Callable[[str], None]) -> None:
    assert flight.mission.origin
    settings, base = flight.mission.flight_settings, flight.mission.origin.altitude or 0
    limits = {"floor": settings.floor, "ceiling": settings.ceiling}
    if heights := [x.height for x in zones_of(flight.mission) if x.role == "keep_in" and x.height]:
        limits = {"floor": base + min(heights)[0], "ceiling": base + max(x[1] for x in heights)}
    if known := [
        f"{name} of {x:g} m" for name, x in limits.items() if x is not None and isfinite(x)
    ]:
        warn(
            f"the legs keep to the {' and the '.join(known)}, but the file cannot hold that: "
            "PX4 has the parameter GF_MAX_VER_DIST, and ArduPilot FENCE_ALT_MIN and FENCE_ALT_MAX"
        )


def _home(flight: Flight, route: Route) -> list[float]:
    assert flight.mission.origin
    place = flight.corners[0] if route.launch is None else route.launch
    longitude, latitude = flight.degrees(place[None])[0].tolist()
    return [latitude, longitude, flight.mission.origin.home_altitude or 0.0]


def _entries(items: list[Item]) -> list[dict[str, Any]]:
    entries = [_simple_entry(item, number) for number, item in enumerate(items, 1)]
    if len(items) < 3 or items[-3].command != Command.LAND_START:
        return entries
    approach, landing = items[-2:]
    # The pattern has one reference for both, and cannot follow the terrain.
    if approach.frame != landing.frame:
        return entries
    is_vtol = landing.command == Command.VTOL_LAND
    pattern = {
        "type": "ComplexItem",
        "complexItemType": LANDING_PATTERNS[Command(landing.command)],
        **({"version": 1} if is_vtol else {"version": 2, "valueSetIsDistance": True}),
        "altitudesAreRelative": landing.frame == FRAMES["home"],
        "landingApproachCoordinate": approach.params[4:],
        "landCoordinate": landing.params[4:],
        "useLoiterToAlt": approach.command == Command.LOITER_TO_ALTITUDE,
        "loiterRadius": abs(approach.params[1]),
        "loiterClockwise": approach.params[1] >= 0,
    }
    return [*entries[:-3], pattern]


def _simple_entry(item: Item, number: int) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "autoContinue": True,
        "command": int(item.command),
        "doJumpId": number,
        "frame": item.frame,
        "params": [None if isnan(value) else value for value in item.params],
    }
    if item.frame in _ALTITUDE_MODES:
        mode, altitude = _ALTITUDE_MODES[item.frame], item.params[6]
        entry |= {"AltitudeMode": mode, "Altitude": altitude, "AMSLAltAboveTerrain": None}
    # QGroundControl passes over these two keys, and we read them back.
    return entry | {key: x for key in ("name", "properties") if (x := getattr(item, key))}
