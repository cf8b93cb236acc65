"""Lengths, times and angles as people type them, with a unit or a decimal comma."""

import re
from collections.abc import Mapping
from math import pi
from typing import Any

from tsp_gcs_planner.formats.syntax.values import number_of
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.model.errors import InvalidFile

# The size of each unit. A number with none is in "".
Units = Mapping[str, float]

PLAIN = {"": 1.0}
METRES = {"": 1.0, "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}
METRES |= {"in": 0.0254, "yd": 0.9144, "mi": 1609.344, "nmi": 1852.0}
SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}
RADIANS = {"": 1.0, "rad": 1.0, "deg": pi / 180}
DEGREES = {"": 1.0, "deg": 1.0, "rad": 180 / pi}

UNIT_SPELLINGS = {
    "m": r"met(?:er|re)s?",
    "km": r"kilomet(?:er|re)s?",
    "ft": r"feet|foot|['\u2019\u2032]",
    "deg": r"degrees?|\xb0",
    "rad": "radians?",
    "s": "secs?|seconds?",
    "min": "mins|minutes?",
}
_WITH_UNIT = re.compile(r"""(.{0,40}\d)\s?([^\W\d_]{1,12}|['\u2019\u2032\xb0])\.?""")
_FEET_AND_INCHES = re.compile(r"""(\d{1,9}) ?['\u2019\u2032] ?(\d\d?(?:\.\d+)?) ?["\u201d\u2033]""")
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def unit_named(text: str) -> str:
    return next((x for x, other in UNIT_SPELLINGS.items() if re.fullmatch(other, text)), text)


def split_unit(text: str) -> tuple[str, str]:
    """The number as it is written, and the unit that follows it, if one does."""
    if match := _FEET_AND_INCHES.fullmatch(text):
        return f"{12 * int(match[1]) + float(match[2]):.12g}", "in"
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], unit_named(match[2].lower())) if match else (text, "")


def size_of(unit: str, units: Units, place: str) -> float:
    if unit not in units:
        if not (known := ", ".join(filter(None, units))):
            raise InvalidFile(f"{place}: it takes a number with no unit, not {shown(unit)}")
        raise InvalidFile(f"{place}: the unit {shown(unit)} is not one of {known}")
    return units[unit]


def quantity_of(value: Any, place: str, units: Units, unit: str = "") -> float:
    """One finite number. `unit` is that of a value which names none."""
    if isinstance(value, str):
        number, own_unit = split_unit(value.strip())
        if _COULD_BE_THOUSANDS.fullmatch(number):
            raise InvalidFile(
                f"{place}: {shown(value)} could be decimals or thousands; write it with no comma"
            )
        value, unit = re.sub(r"^([-+]?\d+),(?=\d+$)", r"\1.", number), own_unit or unit
    return number_of(value, place) * size_of(unit, units, place)
