"""Reads a list of MAVLink mission items as an autopilot would fly it."""

from dataclasses import replace
from math import isnan, nan

from tsp_gcs_planner.formats.degrees.chart import Chart, Feature, Position, point_at
from tsp_gcs_planner.formats.degrees.frame import yaw_of_compass
from tsp_gcs_planner.formats.degrees.mavlink import (
    LEAST_ACCEPTANCE_RADIUS,
    Command,
    Item,
    SpeedType,
)
from tsp_gcs_planner.formats.properties import json_value
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.words import listed
from tsp_gcs_planner.model.errors import InvalidFile
from tsp_gcs_planner.model.flight import FlightSettings
from tsp_gcs_planner.model.limits import Limits

_REFERENCES = {0: "sea_level", 5: "sea_level", 3: "home", 6: "home", 10: "terrain", 11: "terrain"}
_TIMED = (Command.WAYPOINT, Command.SPLINE_WAYPOINT, Command.LOITER_TIME)
_CIRCLING = (Command.LOITER_UNLIMITED, Command.LOITER_TURNS, Command.LOITER_TO_ALTITUDE)
_TAKEOFFS = (Command.TAKEOFF, Command.VTOL_TAKEOFF)
_LANDINGS = (Command.LAND, Command.VTOL_LAND)
_OTHER_COMMANDS = {
    "camera": (200, 202, 203, 206, 214, *range(530, 535), *range(2000, 2004), 2500, 2501),
    "gimbal": (204, 205, 1000, 1001),
    "region of interest": (80, 195, 196, 197, 201),
    "servo or relay": (181, 182, 183, 184, 187, 211),
    "loiter": _CIRCLING,
    "jump": (177, 600, 601),
    "speed": (Command.CHANGE_SPEED,),
    "delay": (Command.DELAY, 112),
    "yaw": (Command.CONDITION_YAW,),
    "altitude": (30, 113, 186),
    "takeoff": _TAKEOFFS,
    "landing": (*_LANDINGS, Command.LAND_START),
    "fence": range(5000, 5005),
}
# About a metre.
_SAME_PLACE_DEGREES = 1e-5
_APPROACH_ID = "approach"


def chart_of_items(
    items: list[Item], home: Position | None, flight: FlightSettings, reading: Reading
) -> Chart:
    """The tour begins above home, at the altitude of the takeoff, and ends above a landing.

    `flight` is what the file says of the vehicle.
    """
    reader = _ItemReader(items, home, flight)
    last_visit = max((k for k, x in enumerate(items) if x.command in _TIMED), default=-1)
    for index, item in enumerate(items):
        if not reader.read(item, is_after_visits=index > last_visit):
            reader.chart.unused[_name_of(item.command)] += 1
    if reader.kept_altitudes:
        reading.warn(
            'an altitude of 0 is read as "keep the altitude", as ArduPilot flies it: '
            f"{listed(reader.kept_altitudes)}"
        )
    if flight.autopilot == "px4" and reader.unset_yaws:
        reading.warn("a yaw of 0 is read as no heading, though PX4 faces north; 360 keeps that")
    return reader.finished()


class _ItemReader:
    """Follows the vehicle from item to item, since many items mean "from where it is"."""

    def __init__(self, items: list[Item], home: Position | None, flight: FlightSettings) -> None:
        # Mission Planner writes 0 for a home whose altitude it does not know.
        self.chart = Chart(home_altitude=home[2] if home and abs(home[2]) > 0 else None)
        self.start = Feature("home", point_at((*home[:2], nan)), role="start") if home else None
        self.flight = flight
        self.zero_is_north = _is_zero_north(items)
        self.unset_yaws = 0
        self.kept_altitudes: list[str] = []
        self.next_rules: dict[str, float] = {}
        # The items that have moved the vehicle since LAND_START, if that has come.
        self.landing_pattern: list[Item] | None = None

    @property
    def last(self) -> Feature | None:
        return self.chart.features[-1] if self.chart.features else self.start

    def read(self, item: Item, is_after_visits: bool) -> bool:
        """Returns whether the mission holds all that the item means."""
        command, is_first = item.command, not self.chart.features
        if command in (*_TIMED, *_CIRCLING):
            return self._fly_to(item)
        if command in _TAKEOFFS and is_first:
            return self._take_off(item)
        if command in _LANDINGS and is_after_visits:
            return self._land(item)
        if command == Command.DELAY:
            return self._wait(item.params[0])
        if command == Command.CONDITION_YAW and item.params[3] == 0 and not isnan(item.params[0]):
            # ArduPilot turns during the next item. A fourth number of 1 is a relative turn.
            self.next_rules = {"yaw": yaw_of_compass(item.params[0])}
            return True
        if command == Command.CHANGE_SPEED and is_first and not is_after_visits:
            return self._set_speed(*item.params[:2])
        if command == Command.LAND_START and self.landing_pattern is None:
            self.landing_pattern = []
            return True
        return command == Command.RETURN_TO_LAUNCH and is_after_visits

    def finished(self) -> Chart:
        if self.next_rules:
            self.chart.unused[_name_of(Command.CONDITION_YAW)] += 1
        if (pattern := self.landing_pattern) is not None:
            # An export begins the landing at the approach, and circles only there.
            if self.flight.approach is None or len(pattern) > 1:
                self.chart.unused[_name_of(Command.LAND_START)] += 1
            kept = pattern[-1:] if self.flight.loiter_radius else []
            lost = (x.command for x in pattern if x.command in _CIRCLING and x not in kept)
            self.chart.unused.update(map(_name_of, lost))
        if self.start:
            self.chart.add(self.start)
        if self.flight != FlightSettings():
            self.chart.settings["flight"] = self.flight
        return self.chart

    def _fly_to(self, item: Item) -> bool:
        seconds, radius, _, heading = item.params[:4]
        if (feature := self._destination(item)) is None:
            return item.command in _TIMED and (not seconds > 0 or self._wait(seconds))
        if item.command in _TIMED and seconds > 0:
            feature.rules["dwell"] = seconds
        if item.command == Command.WAYPOINT:
            feature.radius = radius if radius > LEAST_ACCEPTANCE_RADIUS else None
            if heading == 0 and not self.zero_is_north:
                self.unset_yaws += 1
            elif not isnan(heading):
                feature.rules["yaw"] = yaw_of_compass(heading)
        feature.rules |= self.next_rules
        self.next_rules = {}
        self.chart.add(feature)
        if self.landing_pattern is not None:
            self.landing_pattern.append(item)
        return item.command in _TIMED or self.landing_pattern is not None

    def _destination(self, item: Item) -> Feature | None:
        """None if the vehicle stays where it is."""
        last, altitude = self.last, item.params[6]
        keeps_altitude = isnan(altitude) or (altitude == 0 and self.flight.autopilot != "px4")
        if item.position is None and (last is None or keeps_altitude):
            return None
        here, reference = last.rings[0][0] if last else (nan, nan, nan), _reference(item)
        if last and keeps_altitude and abs(here[2]) > 0:
            self.kept_altitudes += [item.place] * (altitude == 0)
            altitude, reference = here[2], last.reference or reference
        longitude, latitude, _ = item.position or here
        position = longitude, latitude, altitude
        if last and not item.position and (position, reference) == (here, last.reference):
            return None
        return Feature(
            item.place,
            point_at(position),
            item.name,
            reference=reference,
            properties=json_value(item.properties),
        )

    def _wait(self, seconds: float) -> bool:
        if not (self.chart.features and seconds > 0) or self.chart.features[-1].role != "region":
            return False
        rules = self.chart.features[-1].rules
        rules |= {"dwell": rules.get("dwell", 0) + seconds} | self.next_rules
        self.next_rules = {}
        return True

    def _take_off(self, item: Item) -> bool:
        """A takeoff towards some other place than home is a waypoint as well."""
        below = self.start.rings[0][0] if self.start else item.position
        if below is None:
            return False
        self.chart.starts_in_the_air = True
        above = point_at((below[0], below[1], item.params[6]))
        self.start = Feature(item.place, above, role="start", reference=_reference(item))
        if item.command == Command.VTOL_TAKEOFF:
            self.flight = replace(self.flight, airframe="vtol")
        if (
            item.position
            and max(abs(item.position[k] - below[k]) for k in (0, 1)) > _SAME_PLACE_DEGREES
        ):
            towards = point_at(item.position)
            self.chart.add(Feature(item.place, towards, item.name, reference=_reference(item)))
        return True

    def _land(self, item: Item) -> bool:
        last = self.last
        if last is None or last.role == "end":
            return False
        if item.position:
            _reference(item)
        if self.landing_pattern and item.position:
            self._end_pattern(self.landing_pattern, item)
        longitude, latitude, _ = item.position or last.rings[0][0]
        self.chart.add(Feature(item.place, point_at((longitude, latitude, nan)), role="end"))
        return True

    def _end_pattern(self, pattern: list[Item], landing: Item) -> None:
        """A multicopter may have a landing sequence too, but only a wing circles and glides."""
        self.chart.landing_count, approach = len(pattern), pattern[-1]
        circles = approach.command == Command.LOITER_TO_ALTITUDE and abs(approach.params[1]) > 0
        is_vtol = landing.command == Command.VTOL_LAND
        airframe = (
            "vtol" if is_vtol else self.flight.airframe or ("fixed_wing" if circles else None)
        )
        self.flight = replace(self.flight, airframe=airframe)
        if self.flight.has_wings:
            self.chart.features[-1].name = _APPROACH_ID
            self.flight = replace(
                self.flight,
                approach=_APPROACH_ID,
                loiter_radius=approach.params[1] if circles else None,
                touchdown_height=self._height_above_home(landing),
            )

    def _height_above_home(self, item: Item) -> float | None:
        is_absolute = _reference(item) == "sea_level"
        height = item.params[6] - ((self.chart.home_altitude or nan) if is_absolute else 0)
        return None if isnan(height) else height

    def _set_speed(self, kind: float, speed: float) -> bool:
        if kind not in (SpeedType.AIR, SpeedType.GROUND) or not speed > 0:
            return False
        self.chart.settings["limits"] = Limits(max_speed=speed)
        return True


def _is_zero_north(items: list[Item]) -> bool:
    """Many tools write 0 for "no heading". It is one beside other headings, or among many nulls."""
    yaws = [x.params[3] for x in items if x.command in (Command.WAYPOINT, Command.TAKEOFF)]
    return any(abs(yaw) > 0 for yaw in yaws) or sum(map(isnan, yaws)) > yaws.count(0)


def _name_of(command: int) -> str:
    kind = next((f"{name} " for name, ids in _OTHER_COMMANDS.items() if command in ids), "")
    return f"{kind}command {command}"


def _reference(item: Item) -> str:
    if item.frame not in _REFERENCES:
        raise InvalidFile(f"{item.place}: frame {item.frame} is not one of latitude and longitude")
    return _REFERENCES[item.frame]
