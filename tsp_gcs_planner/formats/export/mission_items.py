"""A route as MAVLink mission items, written for what each autopilot does with them.

PX4 accepts a waypoint within its acceptance radius and 0.8 m of its altitude, and obeys its yaw.
ArduPilot's copter ignores both. It cuts a corner by up to 2 m unless it holds there for a whole
second, and it turns for CONDITION_YAW, which PX4 refuses.
On a wing, neither holds or obeys a yaw, and PX4 refuses a landing that it cannot glide to.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import atan2, ceil, degrees, dist, inf, isfinite, isnan, nan, sqrt
from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.flying.aeroplane import cruise_speed
from tsp_gcs_planner.flying.route import Route, lands_by_pattern
from tsp_gcs_planner.formats.degrees.mavlink import (
    FRAMES,
    LEAST_ACCEPTANCE_RADIUS,
    NO_FRAME,
    Command,
    Item,
    SpeedType,
)
from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.formats.export.zones import zones_of
from tsp_gcs_planner.formats.syntax.words import listed, shown
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.flight import ALTITUDE_ERROR, STRAYS

# MAVLink counts a mission's items in 16 bits.
MAX_ITEMS = 65_535

# In metres above home: PX4's default for a takeoff, which must leave the ground.
_LOWEST_TAKEOFF = 2.5
# An autopilot only stops where it holds, and ArduPilot holds for whole seconds.
_STOP_SECONDS = 1.0
# In metres: corners that are nearer than this are one waypoint.
_SAME_CORNER = 1e-3
# In metres: ArduPilot counts centimetres, and takes an altitude of 0 for "keep the altitude".
_MIN_ALTITUDE = 0.011
# In degrees: the least pitch of ArduPlane's takeoff. With none it may climb at only 4.
_TAKEOFF_PITCH = 15.0
# ArduPlane by itself accepts a slight bend late, and swings wide of a turn made of many. It keeps
# closest if it accepts each waypoint so many seconds early, about as PX4 does.
_LEAD_SECONDS = 2.0
# In metres: it holds that radius in one byte, in which 0 means its own.
_MIN_WING_RADIUS = 1
_MAX_WING_RADIUS = 255
# In degrees: PX4's default for FW_LND_ANG, the steepest glide that it accepts.
_STEEPEST_GLIDE = 5.0


@dataclass
class _Waypoint:
    """`room` is how far from it the vehicle may pass."""

    corner: int
    room: float
    hold: float = 0.0
    heading: float = nan
    name: str = ""
    properties: Mapping[str, Any] | None = None


def items_of(flight: Flight, route: Route, warn: Callable[[str], None]) -> list[Item]:
    """`flight` follows the route. Home is not among the items."""
    writer = _ItemWriter(flight, route, warn)
    items = [writer.takeoff(), *writer.speeds(), *writer.legs(), *writer.landing()]
    check_count(len(items) + 1, MAX_ITEMS, "items for a MAVLink mission")
    return items


class _ItemWriter:
    def __init__(self, flight: Flight, route: Route, warn: Callable[[str], None]) -> None:
        self.flight, self.route, self.warn = flight, route, warn
        self.mission, self.settings = flight.mission, flight.mission.flight_settings
        self.frame = FRAMES[str(flight.reference)]
        self.places = flight.positions[:, [1, 0, 2]].tolist()
        self.has_pattern = lands_by_pattern(self.mission, flight.result)
        self.cannot_stop = self.mission.limits.min_speed is not None

    def takeoff(self) -> Item:
        assert self.mission.origin
        *place, altitude = self.places[0]
        if (ground := self.route.altitudes.ground) is not None:
            ground += self.mission.origin.altitude or 0.0
            altitude = altitude if altitude >= ground + ALTITUDE_ERROR else ground + _LOWEST_TAKEOFF
        command = Command.VTOL_TAKEOFF if self.settings.airframe == "vtol" else Command.TAKEOFF
        pitch = 0.0
        if self.route.launch is not None:
            pitch = _TAKEOFF_PITCH
            self._warn_of_launch(self.route.launch[:2])
        return Item(command, self.frame, [pitch, 0, 0, nan, *place, altitude])

    def _warn_of_launch(self, launch: Array) -> None:
        first = self.flight.corners[0, :2]
        east, north = first - launch
        self.warn(
            f"the plan begins in flight, so home lies {dist(launch, first):.0f} m before its "
            f"start: launch from there, on a heading of {degrees(atan2(east, north)) % 360:03.0f}"
        )
        areas = [zone.outline for zone in zones_of(self.mission) if zone.role == "keep_in"]
        if areas and not shapely.union_all(areas).covers(shapely.LineString([launch, first])):
            self.warn("that climb leaves the keep-in area; move the start, or set its yaw")

    def speeds(self) -> list[Item]:
        if self.mission.has_nominal_speed and not self.cannot_stop:
            return []
        limits, dimension = self.mission.limits, self.mission.dimension
        speeds = {SpeedType.GROUND: limits.level_speed(dimension)}
        if self.cannot_stop:
            speeds = {SpeedType.AIR: cruise_speed(self.mission)}
        elif self.settings.airframe == "fixed_wing":
            speeds = {SpeedType.AIR: speeds[SpeedType.GROUND]}
        elif dimension == 3 and len(limits.velocity_rows(dimension)):
            up, down = 1 / limits.least_time(np.array([[0, 0, 1.0], [0, 0, -1.0]]))
            if self.settings.autopilot == "ardupilot":
                speeds |= {SpeedType.CLIMB: up, SpeedType.DESCENT: down}
            else:
                self.warn(
                    f"the limits of {up:.3g} m/s up and {down:.3g} m/s down are left out, since "
                    "only ArduPilot takes them: in PX4, set MPC_Z_V_AUTO_UP and MPC_Z_V_AUTO_DN"
                )
        return [
            Item(Command.CHANGE_SPEED, NO_FRAME, [int(kind), float(speed), -1, 0, 0, 0, 0])
            for kind, speed in speeds.items()
        ]

    def legs(self) -> list[Item]:
        waypoints = _waypoints(self.flight, self.route)
        if self.settings.has_wings:
            if not self.cannot_stop:
                self.warn("a wing cannot stop and turns wide, so check its turns and its landing")
            is_over_home = self.mission.start is not None and not waypoints[0].name
            is_over_home &= self.route.launch is None
            waypoints = waypoints[is_over_home : len(waypoints) - self.has_pattern]
        else:
            self._add_stops(waypoints)
        if self.settings.autopilot != "px4" and any(x.hold % 1 for x in waypoints):
            self.warn("dwells are rounded up to whole seconds, which is what ArduPilot holds for")
        return [item for waypoint in waypoints for item in self._items_at(waypoint)]

    def _add_stops(self, waypoints: list[_Waypoint]) -> None:
        """A vehicle that does not stop may miss a small region, and has no time to turn."""
        autopilot, small = self.settings.autopilot, []
        for waypoint in waypoints:
            if waypoint.hold < _STOP_SECONDS and waypoint.room < STRAYS[autopilot]:
                small += [shown(waypoint.name)] * bool(waypoint.name)
                waypoint.hold = _STOP_SECONDS
            elif not isnan(waypoint.heading):
                waypoint.hold = waypoint.hold or _STOP_SECONDS
        if small:
            self.warn(
                f"the vehicle stops at {listed(small)}, which it could miss otherwise; it flies "
                f"through a region that has a radius of {STRAYS[autopilot]:g} m, and room round it"
            )
        if not autopilot and any(not isnan(waypoint.heading) for waypoint in waypoints):
            self.warn("ArduPilot ignores these headings, unless written with --autopilot ardupilot")

    def _items_at(self, waypoint: _Waypoint) -> list[Item]:
        autopilot, hold, heading = self.settings.autopilot, waypoint.hold, waypoint.heading
        *place, altitude = self.places[waypoint.corner]
        radius, turns = 0.0, []
        if self.cannot_stop:
            # The last has no turn to lead into, and may be a visit.
            leads = waypoint.corner < len(self.places) - 1
            lead = round(leads * _LEAD_SECONDS * cruise_speed(self.mission))
            radius = float(np.clip(lead, _MIN_WING_RADIUS, _MAX_WING_RADIUS))
        elif not self.settings.has_wings:
            if autopilot != "ardupilot" and isfinite(waypoint.room):
                radius = max(waypoint.room / 2, LEAST_ACCEPTANCE_RADIUS)
            elif autopilot == "ardupilot" and not isnan(heading):
                turns.append(Item(Command.CONDITION_YAW, NO_FRAME, [heading, 0, 0, 0, 0, 0, 0]))
        if autopilot != "px4":
            hold = ceil(hold)
            altitude = altitude if abs(altitude) >= _MIN_ALTITUDE else _MIN_ALTITUDE
        # Many tools take a yaw of 0 for none.
        params = [hold, radius, 0, heading or 360.0, *place, altitude]
        visit = Item(Command.WAYPOINT, self.frame, params, waypoint.name, "", waypoint.properties)
        return [*turns, visit]

    def landing(self) -> list[Item]:
        """The legs lead all the way home, since a return alone would fly straight there."""
        mission = self.mission
        if self.has_pattern:
            return self._landing_pattern()
        if self.route.launch is not None:
            self.warn(
                "the flight has no landing, and where the aeroplane circles after it is not "
                "checked; by default PX4 refuses that, so add one, or name flight.approach"
            )
            if not mission.return_to_start:
                return []
        # A return may first climb to a height of the vehicle's own, through a ceiling or a roof.
        is_sky_open = self.route.altitudes.ceiling == inf and self.settings.obstacle_bottom is None
        is_sky_open &= not (mission.dimension == 3 and mission.obstacles)
        if mission.return_to_start and (is_sky_open or self.settings.airframe == "fixed_wing"):
            return [Item(Command.RETURN_TO_LAUNCH, NO_FRAME, [0] * 7)]
        if mission.return_to_start or mission.end_position is not None:
            return [self._land(self.places[-1][:2], FRAMES["home"], 0.0)]
        return []

    def _land(self, place: list[float], frame: int, altitude: float) -> Item:
        command = Command.VTOL_LAND if self.settings.airframe == "vtol" else Command.LAND
        return Item(command, frame, [0, 0, 0, nan, *place, altitude])

    def _landing_pattern(self) -> list[Item]:
        end, origin = self.mission.end_position, self.mission.origin
        assert end is not None
        assert origin is not None
        if radius := self.settings.loiter_radius:
            # Leave the circle on a tangent, facing the landing.
            approach = Item(
                Command.LOITER_TO_ALTITUDE, self.frame, [1, radius, 0, 1, *self.places[-1]]
            )
        else:
            approach = Item(Command.WAYPOINT, self.frame, [0, 0, 0, nan, *self.places[-1]])
        frame, altitude = FRAMES["home"], self.settings.touchdown_height or 0.0
        if self.route.launch is not None:
            self._check_glide(end, altitude, abs(radius or 0.0))
        if self.frame == FRAMES["sea_level"] and origin.home_altitude is not None:
            frame, altitude = self.frame, altitude + origin.home_altitude
        landing = self._land(self.flight.degrees(end[None])[0, ::-1].tolist(), frame, altitude)
        return [Item(Command.LAND_START, NO_FRAME, [0] * 7), approach, landing]

    def _check_glide(self, end: Array, touchdown: float, radius: float) -> None:
        """It runs along a tangent of the circle of that `radius` round the approach."""
        approach, ground = self.flight.corners[-1], self.route.altitudes.ground
        if (distance := dist(approach[:2], end[:2])) <= radius:
            raise InvalidMission("the end lies within flight.loiter_radius of the approach")
        if ground is not None:
            height = approach[2:].sum() - ground - touchdown
            if (slope := degrees(atan2(height, sqrt(distance**2 - radius**2)))) > _STEEPEST_GLIDE:
                self.warn(
                    f"the glide to the landing is {slope:.1f} degrees steep, and PX4 refuses more "
                    f"than FW_LND_ANG, by default {_STEEPEST_GLIDE:g}; move the approach away"
                )


def _waypoints(flight: Flight, route: Route) -> list[_Waypoint]:
    """One for each corner. A visit shares that of its corner, unless another has it."""
    at_corners = [[_Waypoint(corner, room)] for corner, room in enumerate(route.rooms.tolist())]
    for mark in flight.marks:
        hold = mark.dwell or _STOP_SECONDS * mark.stop
        heading = nan if mark.heading is None else mark.heading
        name = mark.name if mark.role == "region" else ""
        at_corners[mark.corner].append(
            _Waypoint(mark.corner, inf, hold, heading, name, mark.properties)
        )
    waypoints = [at_corners[0][0]]
    for waypoint in (x for group in at_corners for x in group):
        last = waypoints[-1]
        gap = np.linalg.norm(flight.corners[waypoint.corner] - flight.corners[last.corner])
        if gap > _SAME_CORNER:
            waypoints.append(waypoint)
        elif not isnan(last.heading + waypoint.heading) or (last.name and waypoint.name):
            waypoint.room = min(waypoint.room, last.room)
            waypoints.append(waypoint)
        elif waypoint is not last:
            last.room, last.hold = min(last.room, waypoint.room), last.hold + waypoint.hold
            last.heading = waypoint.heading if isnan(last.heading) else last.heading
            last.name = last.name or waypoint.name
            last.properties = last.properties or waypoint.properties
    return waypoints
