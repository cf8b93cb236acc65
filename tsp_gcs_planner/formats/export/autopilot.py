"""The tour as a MAVLink mission: QGroundControl's .plan, and the plain text of .waypoints."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from tsp_gcs_planner.formats.degrees.mavlink import FRAMES, NO_FRAME, Command, Item
from tsp_gcs_planner.formats.export.fences import fences_of
from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.formats.export.markup import decimal
from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.limits import Limits

# MAVLink counts a mission's items in 16 bits.
MAX_ITEMS = 65_535

# In metres above home: QGroundControl's default for a waypoint, and PX4's for a takeoff.
_DEFAULT_ALTITUDE, _LOWEST_TAKEOFF = 50.0, 2.5
# An autopilot only stops where it holds, and ArduPilot holds for whole seconds.
_STOP_SECONDS = 1.0
# In metres: corners that are nearer than this are one waypoint.
_SAME_CORNER = 1e-3
# QGroundControl's own numbers for the references, and MAVLink's for a generic quadrotor.
_ALTITUDE_MODES = {FRAMES["home"]: 1, FRAMES["sea_level"]: 2, FRAMES["terrain"]: 4}
_GENERIC_AUTOPILOT, _QUADROTOR = 0, 2
_GROUND_SPEED = 1


@dataclass
class _Waypoint:
    corner: int
    hold: float = 0.0
    heading: float = nan


def write_plan(flight: Flight, warn: Callable[[str], None]) -> str:
    items = _items(flight, warn)
    speed = _given_speed(flight)
    mission = {
        "version": 2,
        "firmwareType": _GENERIC_AUTOPILOT,
        "vehicleType": _QUADROTOR,
        "globalPlanAltitudeMode": _ALTITUDE_MODES[items[0].frame],
        # QGroundControl's defaults, for its estimate of the time alone.
        "cruiseSpeed": speed or 15,
        "hoverSpeed": speed or 5,
        "plannedHomePosition": _home(flight),
        "items": [
            {
                "type": "SimpleItem",
                "autoContinue": True,
                "command": int(item.command),
                "doJumpId": number,
                "frame": item.frame,
                "params": [None if isnan(value) else value for value in item.params],
            }
            for number, item in enumerate(items, 1)
        ],
    }
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "tsp_gcs_planner",
        "mission": mission,
        "geoFence": fences_of(flight, warn),
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def write_waypoints(flight: Flight, warn: Callable[[str], None]) -> str:
    if flight.mission.obstacles or flight.mission.keep_in:
        warn("the legs avoid the obstacles, but only a .plan file holds them as a geofence")
    home = Item(Command.WAYPOINT, FRAMES["sea_level"], [0, 0, 0, 0, *_home(flight)])
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home, *_items(flight, warn)]):
        numbers = ("NaN" if isnan(value) else decimal(value) for value in item.params)
        fields = [index, int(index == 0), item.frame, int(item.command), *numbers, 1]
        lines.append("\t".join(map(str, fields)))
    return "\n".join(lines) + "\n"


def _home(flight: Flight) -> list[float]:
    assert flight.mission.origin
    longitude, latitude = flight.positions[0, :2].tolist()
    return [latitude, longitude, flight.mission.origin.home_altitude or 0.0]


def _given_speed(flight: Flight) -> float | None:
    """The default limit says nothing of the vehicle, so the autopilot keeps its own speed."""
    speed = flight.mission.limits.max_speed
    return None if speed == Limits().max_speed else speed


def _items(flight: Flight, warn: Callable[[str], None]) -> list[Item]:
    """The way home is spelled out before the return, which alone would fly straight there."""
    frame, altitudes = _altitudes(flight, warn)
    places = np.column_stack([flight.positions[:, 1::-1], altitudes]).tolist()
    is_absolute = frame == FRAMES["sea_level"]
    climb = places[0][2] if is_absolute else max(places[0][2], _LOWEST_TAKEOFF)
    items = [Item(Command.TAKEOFF, frame, [0, 0, 0, nan, *places[0][:2], climb])]
    if speed := _given_speed(flight):
        items.append(Item(Command.CHANGE_SPEED, NO_FRAME, [_GROUND_SPEED, speed, -1, 0, 0, 0, 0]))
    for waypoint in _waypoints(flight):
        params = [waypoint.hold, 0, 0, waypoint.heading, *places[waypoint.corner]]
        items.append(Item(Command.WAYPOINT, frame, params))
    if flight.mission.return_to_start:
        items.append(Item(Command.RETURN_TO_LAUNCH, NO_FRAME, [0] * 7))
    elif flight.mission.end_position is not None:
        items.append(Item(Command.LAND, FRAMES["home"], [0, 0, 0, nan, *places[-1][:2], 0]))
    check_count(len(items) + 1, MAX_ITEMS, "items for a MAVLink mission")
    return items


def _altitudes(flight: Flight, warn: Callable[[str], None]) -> tuple[int, list[float]]:
    """The MAVLink frame, and each corner's altitude in it."""
    if not flight.has_altitudes:
        warn(
            f"the mission has no altitude, so it is flown {_DEFAULT_ALTITUDE:g} m above home; "
            "--altitude sets another"
        )
        return FRAMES["home"], [_DEFAULT_ALTITUDE] * len(flight.positions)
    altitudes, reference = flight.positions[:, 2].tolist(), flight.reference
    remedy = "--altitude-reference or --altitude says otherwise"
    if reference is None:
        warn(f"the altitudes have no reference, and are written as above home; {remedy}")
    elif reference == "ellipsoid":
        warn(
            "the altitudes are above the ellipsoid, as GeoJSON has them, and are written as above "
            f"sea level, which differs by up to 100 m; {remedy}"
        )
    elif reference == "sea_level" and not _home(flight)[2]:
        warn(f"the altitudes are above sea level: check that they clear the ground; {remedy}")
    if reference in (None, "home", "terrain") and min(altitudes) < 1:
        warn(f"a waypoint is at an altitude of {min(altitudes):.2g} m, which is on the ground")
    return FRAMES["sea_level" if reference == "ellipsoid" else reference or "home"], altitudes


def _waypoints(flight: Flight) -> list[_Waypoint]:
    """One for each corner. Visits at one place share it, unless each has a heading."""
    at_corners = [[_Waypoint(corner)] for corner in range(len(flight.corners))]
    for mark in flight.marks:
        hold = mark.dwell or _STOP_SECONDS * mark.stop
        heading = nan if mark.heading is None else mark.heading
        at_corners[mark.corner].append(_Waypoint(mark.corner, hold, heading))
    waypoints = [at_corners[0][0]]
    for waypoint in (x for group in at_corners for x in group):
        last = waypoints[-1]
        gap = np.linalg.norm(flight.corners[waypoint.corner] - flight.corners[last.corner])
        if gap > _SAME_CORNER or not isnan(last.heading + waypoint.heading):
            waypoints.append(waypoint)
        elif waypoint is not last:
            last.hold += waypoint.hold
            last.heading = waypoint.heading if isnan(last.heading) else last.heading
    return waypoints
