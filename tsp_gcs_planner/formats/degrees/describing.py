"""What the properties in a GIS tool's attribute table say of a feature."""

import re
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

from tsp_gcs_planner.formats.attributes import (
    ATTRIBUTE_RULES,
    LENIENT_RULES,
    WINDOW_WAIT,
    take_target_rules,
)
from tsp_gcs_planner.formats.degrees.chart import ROLES, TOUR_ROLE, Chart, Feature
from tsp_gcs_planner.formats.degrees.frame import yaw_of_compass
from tsp_gcs_planner.formats.properties import json_value
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.units import DEGREES, METRES, RADIANS, Units, quantity_of
from tsp_gcs_planner.formats.syntax.values import is_nothing, text_of
from tsp_gcs_planner.formats.syntax.words import nearest, shown
from tsp_gcs_planner.formats.tables.titles import parse_title
from tsp_gcs_planner.model.errors import InputError, InvalidFile, InvalidRegion
from tsp_gcs_planner.model.geodetic import ALTITUDE_REFERENCES

# What our own exports add beside `role`. It is true of that tour alone.
BOOKKEEPING = {"visit": r"\d+", WINDOW_WAIT: r"[-+.e\d]+"}

_NAMES = ("id", "name", "label", "title")
_UNITS: dict[str, Units | None] = {
    **dict.fromkeys((*_NAMES, "role", "altitude_reference")),
    **dict.fromkeys(("radius", "height", "altitude"), METRES),
    "yaw": RADIANS,
    "heading": DEGREES,
    **{key: rule.units for key, rule in ATTRIBUTE_RULES.items()},
}
# What people write in a column of numbers where there is none.
_NO_NUMBER = ("n/a", "na", "none", "-")
_TWO_WHOLE_NUMBERS = re.compile(r"(-?\d{1,9}),(\d{1,9})( ?[^\d\s,.]+\.?)?")


class _Given(NamedTuple):
    """A property that means something to us, with the unit that its key names."""

    key: str
    value: Any
    unit: str


@lru_cache(maxsize=1024)
def _meaning(key: str) -> tuple[str | None, str]:
    """Our name for a key such as `Radius` or `dwell_min`, and its unit."""
    if (folded := key.strip().lower()) in _UNITS:
        return folded, ""
    role, unit, word = parse_title(key)
    # height_min is no height in minutes.
    return (word, unit) if role and unit and unit in (_UNITS.get(word) or ()) else (None, "")


def is_lenient_rule(key: str) -> bool:
    """Whether a property of this name is read as a rule, and is also kept as the user's own."""
    return _meaning(key)[0] in LENIENT_RULES


def add_described(
    chart: Chart, feature: Feature, properties: dict[str, Any], reading: Reading
) -> None:
    """Adds the feature. A region keeps the properties that are not ours as its own."""
    known: dict[str, _Given] = {}
    own = dict(feature.properties or {})
    for key, value in properties.items():
        if is_nothing(value):
            continue
        name, unit = _meaning(key)
        if name in LENIENT_RULES:
            own[key] = value
        if _UNITS.get(name or "") and str(value).strip().lower() in _NO_NUMBER:
            continue
        # A key with no unit comes before one with.
        if name and name not in known and not (unit and not is_nothing(properties.get(name))):
            known[name] = _Given(key, value, unit)
        elif not ("role" in properties and _is_bookkeeping(key, value)):
            own[key] = value
    if "role" in known:
        feature.role = _role(known.pop("role").value, feature.place, reading)
    if feature.role == TOUR_ROLE:
        chart.unused["the line of an earlier tour"] += 1
        return
    if name := next((key for key in _NAMES if key in known), None):
        feature.name = text_of(known.pop(name).value, f"{feature.place}: name")
        feature.place += f" ({shown(feature.name)})"
    _take_sizes(feature, known, reading)
    rules = _take_rules(known, feature.place, chart.misfits)
    own |= {given.key: given.value for given in known.values()}
    if feature.role == "depot":
        chart.unused.update(f"{key} for the role depot" for key in take_target_rules(rules))
    if feature.role in ("region", "depot"):
        feature.rules, feature.properties = rules, json_value(own) or None
    else:
        if "yaw" in rules and not feature.is_zone:
            feature.rules = {"yaw": rules.pop("yaw")}
        strict = [key for key in rules if key not in LENIENT_RULES]
        chart.unused.update(f"{key} for the role {feature.role}" for key in strict)
        chart.unused.update(f"the property {shown(key)}" for key in own)
    if feature.is_zone and any(abs(x[2]) > 0 for ring in feature.rings for x in ring):
        chart.unused["the altitudes of a zone's outline (only its `height` counts)"] += 1
    chart.add(feature)


def _is_bookkeeping(key: str, value: Any) -> bool:
    return key in BOOKKEEPING and bool(re.fullmatch(BOOKKEEPING[key], str(value)))


def _role(value: Any, place: str, reading: Reading) -> str:
    role = "_".join(text_of(value, f"{place}: role").lower().replace("-", " ").split())
    if role in (*ROLES, TOUR_ROLE):
        return role
    # A deposit is no misspelt depot.
    if (meant := nearest(role, ROLES)) and meant != "depot":
        raise InvalidFile(f"{place}: unknown role {shown(value)}; did you mean {meant!r}?")
    reading.warn(
        f"{place}: the role {shown(value)} is not known, so it is a region to visit; "
        f"the roles are {', '.join(ROLES)}"
    )
    return "region"


def _take_quantity(known: dict[str, _Given], name: str, place: str) -> float:
    key, value, unit = known.pop(name)
    return quantity_of(value, f"{place}: {key}", _UNITS[name] or {}, unit)


def _take_sizes(feature: Feature, known: dict[str, _Given], reading: Reading) -> None:
    place = feature.place
    if "radius" in known:
        feature.radius = _take_quantity(known, "radius", place)
    if "altitude" in known or feature.is_zone:
        feature.reference = None
    if "altitude" in known:
        altitude = _take_quantity(known, "altitude", place)
        for ring in feature.rings:
            ring[:] = [(*position[:2], altitude) for position in ring]
    if given := known.pop("altitude_reference", None):
        feature.reference = text_of(given.value, f"{place}: altitude_reference")
        if feature.reference not in ALTITUDE_REFERENCES:
            choices = ", ".join(ALTITUDE_REFERENCES)
            raise InvalidFile(f"{place}: altitude_reference must be one of {choices}")
    is_area = all(geometry.kind == "polygon" for geometry in feature.geometries)
    if "height" in known and (feature.is_zone or is_area):
        key, value, unit = known["height"]
        entries = _height_entries(value, f"{place}: {key}", reading)
        if feature.is_zone or len(entries) > 1:
            feature.height = _height(entries, f"{place}: {key}", unit)
            del known["height"]


def _height_entries(value: Any, place: str, reading: Reading) -> list[Any]:
    """An attribute table holds no lists, so a comma may part two heights, or mark decimals."""
    if not isinstance(value, str):
        return value if isinstance(value, list) else [value]
    if match := _TWO_WHOLE_NUMBERS.fullmatch(value.strip()):
        could_be_two = int(match[1]) <= int(match[2])
        is_two = could_be_two and not match[3]
        if could_be_two:
            reading.warn(
                f"{place}: {shown(value)} is read as {'two heights' if is_two else 'one height'}; "
                "brackets round two, or a decimal point in one, leave no doubt"
            )
        if not is_two:
            return [value]
    return [entry.strip() for entry in value.strip("[] ").split(",")]


def _height(entries: list[Any], place: str, unit: str) -> tuple[float, float]:
    """One number is the top of something that stands on the ground."""
    numbers = [quantity_of(entry, place, METRES, unit) for entry in entries]
    if len(numbers) == 1:
        return -inf, numbers[0]
    if len(numbers) != 2 or numbers[0] > numbers[1]:
        raise InvalidRegion(f"{place} must be a top, or a lower and an upper altitude")
    return numbers[0], numbers[1]


def _take_rules(known: dict[str, _Given], place: str, misfits: dict[str, str]) -> dict[str, Any]:
    rules = {}
    for name in [name for name in ATTRIBUTE_RULES if name in known]:
        rule, (key, value, unit) = ATTRIBUTE_RULES[name], known[name]
        try:
            rules[name] = rule.value_of(value, f"{place}: {key}", unit)
            del known[name]
        except InputError as error:
            if not rule.lenient:
                raise
            misfits.setdefault(name, str(error))
    if "yaw" in known:
        rules["yaw"] = _take_quantity(known, "yaw", place)
    elif "heading" in known:
        rules["yaw"] = yaw_of_compass(_take_quantity(known, "heading", place))
    return rules
