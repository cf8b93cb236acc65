"""The flags that say how to read a mission, and those that set its keys for any input."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields, replace
from typing import Any

from tsp_gcs_planner.formats import loading
from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.formats.maps.map_file import load_map
from tsp_gcs_planner.formats.mission_file import MAP_KEYS
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.words import unknown_key
from tsp_gcs_planner.formats.tables.columns import check_titles
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.flight import AUTOPILOTS, FlightSettings
from tsp_gcs_planner.model.geodetic import ALTITUDE_REFERENCES, GeoOrigin
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.trip_budget import BUDGET_KEYS, TripBudget
from tsp_gcs_planner.model.vehicle import DRIVES, Vehicle


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not numbers with commas between them") from None


def _norm_or_axes(text: str) -> float | list[float]:
    numbers = _numbers(text)
    return numbers if len(numbers) > 1 else numbers[0]


def _amounts(text: str) -> dict[str, float]:
    amounts: dict[str, float] = {}
    for entry in text.split(","):
        key, is_pair, amount = map(str.strip, entry.partition("="))
        if not is_pair:
            raise ArgumentTypeError(f"{entry!r} is not a key and an amount, such as time=1500")
        if key not in BUDGET_KEYS:
            raise ArgumentTypeError(unknown_key(key, BUDGET_KEYS))
        if key in amounts:
            raise ArgumentTypeError(f"the key {key!r} is repeated")
        try:
            amounts[key] = float(amount)
        except ValueError:
            raise ArgumentTypeError(f"{key}: {amount!r} is not a number") from None
    return amounts


# For each group and flag: its type, the name of its value and its help. A switch has help alone.
_FLAGS: dict[str, dict[str, Any]] = {
    "reading": {
        "columns": (
            str,
            "NAMES",
            "a table's columns, such as x,y,_,yaw or id,lat,lon; _ skips one",
        ),
        "dimension": (int, "2|3", "drop or keep z (default: as in the file; 2 for Mennell's)"),
        "encoding": (str, "NAME", "for text that is neither Unicode nor Windows-1252"),
        "metres": "a GeoJSON file holds metres, not degrees",
        "level": (str, "NAME", "the level of an Open-RMF graph (default: the first)"),
    },
    "mission": {
        "start": (_numbers, "X,Y[,Z]", "where the tour begins; longitude,latitude for degrees"),
        "start_yaw": (float, "RAD", "the heading at the start, from the x axis or from east"),
        "end": (_numbers, "X,Y[,Z]", "where the tour ends"),
        "open": "end at the last region, with no way back",
        "keep_order": "visit the regions as they are listed",
        "budget": (_amounts, "KEY=N,...", f"the most for each trip, of {', '.join(BUDGET_KEYS)}"),
        "radius": (float, "M", "make each point a ball of this radius"),
        "radius_scale": (float, "F", "multiply each ball's radius"),
        "map": (str, "FILE", "a Nav2 map's YAML file"),
        "keepout_mask": (str, "FILE", "a Nav2 keep-out mask's YAML file"),
        "clearance": (float, "M", "the least distance to obstacles and blocked cells"),
        "safety_margin": (float, "M", "how far inside its region each visit lies"),
        "unknown_is_free": "let the tour cross the map's unknown cells",
        "skip_unreachable": "leave out the regions that cannot be reached",
    },
    "limits": {
        "max_speed": (float, "V", "on the norm of the velocity"),
        "max_velocity": (_numbers, "VX,VY[,VZ]", "on each axis of the velocity"),
        "max_acceleration": (_norm_or_axes, "A", "on the norm, or with commas on each axis"),
        "max_jerk": (_norm_or_axes, "J", "likewise; it makes the acceleration continuous"),
        "max_yaw_rate": (float, "W", "in radians a second"),
        "min_speed": (float, "V", "for a car that cannot stop, such as an aeroplane"),
    },
    "vehicle": {
        "drive": (str, "NAME", f"one of {', '.join(DRIVES)}"),
        "turning_radius": (float, "M", "of a car's tightest turn"),
        "reverse": "let a differential or a car drive backwards",
    },
    "on the Earth": {
        "altitude": (float, "M", "of every waypoint; above home, unless a reference is given"),
        "altitude_reference": (str, "NAME", f"one of {', '.join(ALTITUDE_REFERENCES)}"),
        "origin_lat": (float, "DEG", "where zero lies (default: at the start or the first region)"),
        "origin_lon": (float, "DEG", "likewise"),
    },
    "flying a .plan or .waypoints": {
        "autopilot": (str, "NAME", f"{' or '.join(AUTOPILOTS)} (default: what is safe on both)"),
        "safe_height": (float, "M", "the least height above home, from takeoff to landing"),
        "flight_margin": (float, "M", "how far the vehicle may stray from the legs"),
    },
}


def add_mission_arguments(parser: ArgumentParser) -> None:
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for name, description in flags.items():
            flag = f"--{name.replace('_', '-')}"
            if isinstance(description, str):
                group.add_argument(flag, action="store_true", default=None, help=description)
            else:
                kind, metavar, text = description
                group.add_argument(flag, type=kind, metavar=metavar, help=text)


def _given(arguments: Namespace, names: Any) -> dict[str, Any]:
    return {name: x for name in names if (x := getattr(arguments, name, None)) is not None}


class MissionReader:
    """Checks the flags and loads their maps once, and then reads any number of files with them."""

    def __init__(self, arguments: Namespace) -> None:
        options = _given(arguments, (field.name for field in fields(Reading)))
        if place := _given(arguments, ("origin_lat", "origin_lon")):
            if len(place) < 2:
                raise InvalidOption("give both --origin-lat and --origin-lon")
            options["origin"] = GeoOrigin(*place.values())
        self.reading = Reading(**options, on_map=bool(_given(arguments, MAP_KEYS)))
        if self.reading.columns is not None:
            check_titles(self.reading.columns)
        if arguments.open and arguments.end is not None:
            raise InvalidOption("--open leaves the end free, so it cannot go with --end")
        self.limits = _given(arguments, _FLAGS["limits"])
        Limits(**self.limits)
        self.vehicle = _given(arguments, _FLAGS["vehicle"])
        # A car's radius may come from the file.
        replace(Vehicle(turning_radius=1.0), **self.vehicle)
        self.budget = arguments.budget or {}
        with naming("--budget"):
            TripBudget(**self.budget)
        self.keys = _given(
            arguments, ("clearance", "safety_margin", "unknown_is_free", "skip_unreachable")
        )
        for key, path in _given(arguments, MAP_KEYS).items():
            self.keys[key] = load_map(path, is_mask=key == "keepout_mask")
        if arguments.keep_order:
            self.keys["order"] = "given"
        self.is_open = bool(arguments.open)
        self.flight = _given(arguments, ("autopilot", "safe_height"))
        if arguments.flight_margin is not None:
            self.flight["margin"] = arguments.flight_margin
        FlightSettings(**self.flight)

    def read(self, path: str) -> Mission:
        mission = loading.read_mission(replace(self.reading, path=path))
        with naming(path):
            changes = self.keys | self._limits(mission)
            if self.vehicle:
                changes["vehicle"] = replace(mission.vehicle, **self.vehicle)
            if self.budget:
                changes["budget"] = replace(mission.budget or TripBudget(), **self.budget)
            if self.flight or mission.flight:
                changes["flight"] = replace(mission.flight_settings, **self.flight)
                if self.limits.keys() & {"max_speed", "max_velocity"}:
                    changes["flight"] = replace(changes["flight"], estimated_speed=None)
            if self.is_open:
                end = mission.end and replace(mission.end, position=None)
                changes |= {"return_to_start": False, "end": end}
            mission = replace(mission, **changes) if changes else mission
        self._warn_of_idle_flags(mission, replace(self.reading, path=path))
        return mission

    def _warn_of_idle_flags(self, mission: Mission, reading: Reading) -> None:
        has_obstacles = mission.obstacles or mission.map or mission.keepout_mask
        passes_obstacles = mission.flight_settings.passes_obstacles
        if self.keys.get("clearance") and not (has_obstacles or passes_obstacles):
            reading.warn("--clearance has no effect with no obstacle or map")
        if "load" in self.budget and not mission.loads.any():
            reading.warn("--budget load has no effect, since no region has a load")
        if "turning_radius" in self.vehicle and mission.vehicle.drive != "car":
            reading.warn("--turning-radius has no effect without --drive car")
        if "reverse" in self.vehicle and not mission.vehicle.is_steered:
            reading.warn("--reverse has no effect without --drive differential or car")

    def _limits(self, mission: Mission) -> dict[str, Any]:
        if not self.limits:
            return {}
        old, changes = mission.limits, dict(self.limits)
        if "max_velocity" in changes and mission.has_nominal_speed:
            changes.setdefault("max_speed", None)
        raised = "max_jerk" in changes and mission.continuity == 1
        return {"limits": replace(old, **changes), "continuity": mission.continuity + raised}
