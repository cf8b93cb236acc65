"""MAVLink's mission items, which .plan and .waypoints files both list."""

from collections.abc import Sequence
from enum import IntEnum
from math import isfinite, isnan, nan
from typing import NamedTuple

from tsp_gcs_planner.formats.degrees.chart import Chart, Feature, Position, point_at
from tsp_gcs_planner.formats.degrees.frame import yaw_of_compass
from tsp_gcs_planner.model.errors import InvalidFile
from tsp_gcs_planner.model.limits import Limits


class Command(IntEnum):
    """The values of MAV_CMD that a mission can hold."""

    WAYPOINT = 16
    LOITER_UNLIMITED = 17
    LOITER_TURNS = 18
    LOITER_TIME = 19
    RETURN_TO_LAUNCH = 20
    LAND = 21
    TAKEOFF = 22
    LOITER_TO_ALTITUDE = 31
    SPLINE_WAYPOINT = 82
    VTOL_TAKEOFF = 84
    VTOL_LAND = 85
    DELAY = 93
    CHANGE_SPEED = 178


# The values of MAV_FRAME: for each altitude reference, and for a command with no position.
FRAMES = {"sea_level": 0, "home": 3, "terrain": 10}
NO_FRAME = 2

_REFERENCES = {0: "sea_level", 5: "sea_level", 3: "home", 6: "home", 10: "terrain", 11: "terrain"}
_TIMED = (Command.WAYPOINT, Command.SPLINE_WAYPOINT, Command.LOITER_TIME)
_CIRCLING = (Command.LOITER_UNLIMITED, Command.LOITER_TURNS, Command.LOITER_TO_ALTITUDE)
_OTHER_COMMANDS = {
    "camera": (200, 202, 203, 206, 214, *range(530, 535), *range(2000, 2004), 2500, 2501),
    "gimbal": (204, 205, 1000, 1001),
    "region of interest": (80, 195, 196, 197, 201),
    "servo or relay": (181, 182, 183, 184, 187, 211),
    "loiter": _CIRCLING,
    "jump": (177, 600, 601),
    "speed": (Command.CHANGE_SPEED,),
    "delay": (Command.DELAY, 112),
    "yaw": (115,),
    "landing": (Command.LAND, Command.VTOL_LAND, 189),
    "fence": range(5000, 5005),
}
# About a metre.
_SAME_PLACE_DEGREES = 1e-5


class Item(NamedTuple):
    """`params` are the command's four, then latitude, longitude and altitude. NaN is unset."""

    command: int
    frame: int
    params: Sequence[float]
    name: str = ""
    place: str = ""

    @property
    def position(self) -> Position | None:
        """None for "wherever the vehicle is"."""
        latitude, longitude, altitude = self.params[4:]
        is_set = isfinite(latitude + longitude) and (latitude, longitude) != (0, 0)
        return (longitude, latitude, altitude) if is_set else None


def chart_of_items(items: list[Item], home: Position | None) -> Chart:
    """The tour begins above home, at the altitude of the takeoff, and ends above a landing."""
    # Mission Planner writes 0 for a home whose altitude it does not know.
    chart = Chart(home_altitude=home[2] if home and abs(home[2]) > 0 else None)
    start = Feature("home", point_at((*home[:2], nan)), role="start") if home else None
    # ArduPilot's tools write 0 where MAVLink has NaN for no heading.
    has_headings = any(
        x.params[3] != 0 for x in items if x.command in (Command.WAYPOINT, Command.TAKEOFF)
    )
    last_visit = max((k for k, x in enumerate(items) if x.command in _TIMED), default=-1)
    for index, item in enumerate(items):
        is_first, is_last = not chart.features, index > last_visit
        if item.command in (*_TIMED, *_CIRCLING) and item.position:
            chart.add(_visit(item, has_headings))
            if item.command in _CIRCLING:
                chart.unused[_name_of(item.command)] += 1
        elif item.command in (Command.TAKEOFF, Command.VTOL_TAKEOFF) and is_first:
            start = _take_off(chart, item, start)
        elif item.command in (Command.LAND, Command.VTOL_LAND) and is_last and item.position:
            _land(chart, item)
        elif (
            item.command == Command.CHANGE_SPEED and index < last_visit and _sets_speed(chart, item)
        ):
            chart.settings["limits"] = Limits(max_speed=item.params[1])
        elif item.command in (Command.DELAY, *_TIMED) and not is_first and item.params[0] > 0:
            rules = chart.features[-1].rules
            rules["dwell"] = rules.get("dwell", 0) + item.params[0]
        elif not (item.command == Command.RETURN_TO_LAUNCH and is_last):
            chart.unused[_name_of(item.command)] += 1
    if start:
        chart.add(start)
    return chart


def _name_of(command: int) -> str:
    kind = next((f"{name} " for name, ids in _OTHER_COMMANDS.items() if command in ids), "")
    return f"{kind}command {command}"


def _reference(item: Item) -> str:
    if item.frame not in _REFERENCES:
        raise InvalidFile(f"{item.place}: frame {item.frame} is not one of latitude and longitude")
    return _REFERENCES[item.frame]


def _visit(item: Item, has_headings: bool) -> Feature:
    assert item.position
    feature = Feature(item.place, point_at(item.position), item.name, reference=_reference(item))
    seconds, radius, _, heading = item.params[:4]
    if item.command in _TIMED and seconds > 0:
        feature.rules["dwell"] = seconds
    if item.command == Command.WAYPOINT:
        feature.radius = radius if radius > 0 else None
        if has_headings and not isnan(heading):
            feature.rules["yaw"] = yaw_of_compass(heading)
    return feature


def _take_off(chart: Chart, item: Item, home: Feature | None) -> Feature | None:
    """The start. A takeoff towards some other place than home is a waypoint as well."""
    below = home.rings[0][0] if home else item.position
    if below is None:
        return None
    if (
        item.position
        and max(abs(item.position[k] - below[k]) for k in (0, 1)) > _SAME_PLACE_DEGREES
    ):
        chart.add(_visit(item, has_headings=False))
    above = point_at((below[0], below[1], item.params[6]))
    return Feature(item.place, above, role="start", reference=_reference(item))


def _land(chart: Chart, item: Item) -> None:
    assert item.position
    _reference(item)
    if chart.with_role("end"):
        chart.unused[_name_of(item.command)] += 1
    else:
        chart.add(Feature(item.place, point_at((*item.position[:2], nan)), role="end"))


def _sets_speed(chart: Chart, item: Item) -> bool:
    """Only a speed over the ground or through the air, before any waypoint, is that of the tour."""
    return not chart.features and item.params[0] in (0, 1) and item.params[1] > 0
