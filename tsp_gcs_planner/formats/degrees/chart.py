"""A `Chart`: the features of any file in degrees, each with a role, a geometry and rules."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from math import nan
from typing import Any

from tsp_gcs_planner.formats.attributes import ids_in
from tsp_gcs_planner.formats.properties import typed_column
from tsp_gcs_planner.formats.syntax.values import is_nothing, number_of
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.model.checks import MAX_REGIONS, MAX_VERTICES, check_count
from tsp_gcs_planner.model.errors import InvalidFile, InvalidRegion

# Longitude, latitude and altitude, which is NaN if there is none.
Position = tuple[float, float, float]

ROLES = ("region", "obstacle", "keep_in", "start", "end", "depot")
# The line that our own output draws, which is no part of a mission.
TOUR_ROLE = "tour"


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

    In `rules`, `yaw` is from true east and `look_at` is in degrees, until they are projected.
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
    # The start has the altitude of a takeoff item, which says nothing of the ground.
    starts_in_the_air: bool = False
    # So many of the last regions are a landing sequence, which comes last and in its order.
    landing_count: int = 0
    in_metres: bool = False
    # An autopilot stays inside every inclusion fence, where a mission stays inside any one.
    keeps_in_all: bool = False
    # What else the numbers could be, if they make too large an area.
    doubt: str = ""
    # From the file's own coordinates to degrees, if it has others.
    locate: Callable[[Position], Position] | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    unused: Counter[str] = field(default_factory=Counter)
    # For each rule with a value that does not fit it, the first such fault.
    misfits: dict[str, str] = field(default_factory=dict)

    def add(self, feature: Feature) -> None:
        check_count(len(self.features) + 1, MAX_REGIONS, "features")
        self.features.append(feature)

    def with_role(self, role: str) -> list[Feature]:
        return [feature for feature in self.features if feature.role == role]

    def split_after(self) -> None:
        """Cuts the text of each `after` into ids, which takes the names of all regions."""
        regions = self.with_role("region")
        names = {feature.name or str(index) for index, feature in enumerate(regions)}
        for feature in regions:
            if "after" in feature.rules:
                feature.rules["after"] = ids_in(feature.rules["after"], names)

    def type_properties(self) -> None:
        """For XML, whose values are all text."""
        owners = defaultdict(list)
        for properties in filter(None, (feature.properties for feature in self.features)):
            for key in properties:
                owners[key].append(properties)
        for key, column in owners.items():
            for properties, value in zip(column, typed_column([x[key] for x in column])):
                properties[key] = value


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
