"""What every file in degrees comes down to: features with a role, a geometry and rules."""

from collections import Counter
from dataclasses import dataclass, field
from math import inf, nan
from typing import Any

from tsp_gcs_planner.formats.degrees.frame import yaw_of_compass
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.shapes import RULES, rules_from_dict
from tsp_gcs_planner.formats.syntax.values import is_nothing, number_of, switch_of, text_of
from tsp_gcs_planner.formats.syntax.words import nearest, shown
from tsp_gcs_planner.model.checks import MAX_REGIONS, MAX_VERTICES, check_count
from tsp_gcs_planner.model.errors import InvalidFile, InvalidRegion
from tsp_gcs_planner.model.geodetic import ALTITUDE_REFERENCES

# Longitude, latitude and altitude, which is NaN if there is none.
Position = tuple[float, float, float]

ROLES = ("region", "obstacle", "keep_in", "start", "end")
# The line that our own output draws, which is no part of a mission.
TOUR_ROLE = "tour"

_NAMES = ("id", "name", "label", "title")
_PROPERTIES = (
    *_NAMES,
    *RULES,
    *("role", "radius", "heading", "height", "altitude", "altitude_reference"),
)


@dataclass(slots=True)
class Geometry:
    """A "point", a "line" or a "polygon". Only a polygon has more rings than one: its holes.

    A ring is a list of Positions until it is projected, and then an array of x, y and z.
    """

    kind: str
    rings: list[Any]


@dataclass(slots=True)
class Feature:
    """`place` names it in messages, and `reference` is what its altitudes are measured from.

    In `rules`, `yaw` is from true east and `look_at` is a Position, until they are projected.
    """

    place: str
    geometries: list[Geometry]
    name: str = ""
    role: str = "region"
    reference: str | None = None
    radius: float | None = None
    height: tuple[float, float] | None = None
    rules: dict[str, Any] = field(default_factory=dict)
    properties: dict[str, Any] | None = None

    @property
    def is_zone(self) -> bool:
        return self.role in ("obstacle", "keep_in")

    @property
    def rings(self) -> list[Any]:
        return [ring for geometry in self.geometries for ring in geometry.rings]


@dataclass
class Chart:
    """`unused` counts what the file has and a mission cannot. `settings` go to the Mission."""

    features: list[Feature] = field(default_factory=list)
    home_altitude: float | None = None
    in_metres: bool = False
    # An autopilot stays inside every inclusion fence, where a mission stays inside any one.
    keeps_in_all: bool = False
    # What else the numbers could be, if they make too large an area.
    doubt: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    unused: Counter[str] = field(default_factory=Counter)

    def add(self, feature: Feature) -> None:
        check_count(len(self.features) + 1, MAX_REGIONS, "features")
        self.features.append(feature)

    def with_role(self, role: str) -> list[Feature]:
        return [feature for feature in self.features if feature.role == role]

    def add_described(self, feature: Feature, properties: dict[str, Any], reading: Reading) -> None:
        """Adds a feature with the properties that a GIS tool keeps in its attribute table."""
        known: dict[str, Any] = {}
        for key, value in properties.items():
            if is_nothing(value) or value == "NULL":
                continue
            if (folded := key.strip().lower()) in _PROPERTIES and folded not in known:
                known[folded] = value
            else:
                self.unused[f"the property {shown(key)}"] += 1
        role = _role(known.get("role", "region"), feature.place, reading)
        if role == TOUR_ROLE:
            self.unused["the line of an earlier tour"] += 1
            return
        feature.role = role
        if name := next((known[key] for key in _NAMES if key in known), ""):
            feature.name = text_of(name, f"{feature.place}: name")
            feature.place += f" ({shown(feature.name)})"
        _describe(feature, known, self.unused)
        self.add(feature)


def point_at(position: Position) -> list[Geometry]:
    return [Geometry("point", [[position]])]


def position_of(values: Any, place: str) -> Position:
    if not isinstance(values, list) or len(values) < 2:
        raise InvalidFile(f"{place}: a position must be two or three numbers, not {shown(values)}")
    altitude = nan if len(values) < 3 or is_nothing(values[2]) else number_of(values[2], place)
    return number_of(values[0], place), number_of(values[1], place), altitude


def ring_of(positions: Any, place: str, least: int) -> list[Position]:
    if not isinstance(positions, list) or len(positions) < least:
        raise InvalidRegion(f"{place}: it needs a list of {least} positions or more")
    check_count(len(positions), MAX_VERTICES, f"positions in {place}")
    return [position_of(position, place) for position in positions]


def _role(value: Any, place: str, reading: Reading) -> str:
    role = "_".join(text_of(value, f"{place}: role").lower().replace("-", " ").split())
    if role in (*ROLES, TOUR_ROLE):
        return role
    if meant := nearest(role, ROLES):
        raise InvalidFile(f"{place}: unknown role {shown(value)}; did you mean {meant!r}?")
    reading.warn(
        f"{place}: the role {shown(value)} is not known, so it is a region to visit; "
        f"the roles are {', '.join(ROLES)}"
    )
    return "region"


def _describe(feature: Feature, known: dict[str, Any], unused: Counter[str]) -> None:
    place = feature.place
    if "radius" in known:
        feature.radius = number_of(known["radius"], f"{place}: radius")
    if "altitude" in known:
        altitude = number_of(known["altitude"], f"{place}: altitude")
        for ring in feature.rings:
            ring[:] = [(*position[:2], altitude) for position in ring]
    if "altitude" in known or feature.is_zone:
        feature.reference = None
    if "altitude_reference" in known:
        feature.reference = text_of(known["altitude_reference"], f"{place}: altitude_reference")
        if feature.reference not in ALTITUDE_REFERENCES:
            choices = ", ".join(ALTITUDE_REFERENCES)
            raise InvalidFile(f"{place}: altitude_reference must be one of {choices}")
    if "height" in known:
        height = _entries(known["height"])
        is_area = all(geometry.kind == "polygon" for geometry in feature.geometries)
        if feature.is_zone or (is_area and len(height) > 1):
            feature.height = _height(height, f"{place}: height")
        else:
            unused["the property 'height'"] += 1
    rules = _rules(known, place)
    allowed = () if feature.is_zone else RULES if feature.role == "region" else ("yaw",)
    feature.rules = {key: value for key, value in rules.items() if key in allowed}
    unused.update(f"{key} for the role {feature.role}" for key in rules if key not in allowed)


def _entries(value: Any) -> list[Any]:
    """An attribute table holds no lists, so one may be text with commas."""
    if isinstance(value, str):
        return [entry.strip() for entry in value.strip("[] ").split(",")]
    return value if isinstance(value, list) else [value]


def _height(entries: list[Any], place: str) -> tuple[float, float]:
    """One number is the top of something that stands on the ground."""
    numbers = [number_of(entry, place) for entry in entries]
    if len(numbers) == 1:
        return -inf, numbers[0]
    if len(numbers) != 2 or numbers[0] > numbers[1]:
        raise InvalidRegion(f"{place} must be a top, or a lower and an upper altitude")
    return numbers[0], numbers[1]


def _rules(known: dict[str, Any], place: str) -> dict[str, Any]:
    rules = (
        rules_from_dict({"after": _entries(known.get("after"))}, place) if "after" in known else {}
    )
    for key, read in (("dwell", number_of), ("yaw", number_of), ("stop", switch_of)):
        if key in known:
            rules[key] = read(known[key], f"{place}: {key}")
    if "heading" in known and "yaw" not in known:
        rules["yaw"] = yaw_of_compass(number_of(known["heading"], f"{place}: heading"))
    if "look_at" in known:
        rules["look_at"] = position_of(_entries(known["look_at"]), f"{place}: look_at")
    return rules
