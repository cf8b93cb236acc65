"""The rules on the visits of a table's rows."""

from math import isnan, tau
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.attributes import ATTRIBUTE_RULES, ids_in, take_target_rules
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.units import Units, size_of, split_unit
from tsp_gcs_planner.formats.syntax.words import listed, shown
from tsp_gcs_planner.formats.tables.columns import HEADINGS, LOOK_AT_PARTS, Columns
from tsp_gcs_planner.formats.tables.layout import Table
from tsp_gcs_planner.formats.tables.numbers import parse_columns
from tsp_gcs_planner.formats.tables.titles import QUATERNION, parse_title
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import MAX_MAGNITUDE
from tsp_gcs_planner.model.errors import InvalidFile

# A whole turn, as people round it.
_MAX_RADIANS = 6.3
# Of a quaternion's x and y: a tilt of about 6 degrees, which is more than a floor's unevenness.
_MAX_TILT = 0.05
# The columns that may hold a rule besides the one of its name.
_OTHER_ROLES = {
    "yaw": (*HEADINGS, *QUATERNION),
    "look_at": (*LOOK_AT_PARTS[False], *LOOK_AT_PARTS[True]),
}


def rules_of_rows(table: Table, columns: Columns, reading: Reading) -> list[dict[str, Any]]:
    """A column that turns out to hold other things is taken out of `columns`."""
    rules: list[dict[str, Any]] = [{} for _ in table.lines]
    for key in ("yaw", *ATTRIBUTE_RULES):
        try:
            values = _values(key, table, columns, reading)
        except InvalidFile as error:
            # A column of other things may have such a title, unless the user gave it.
            if reading.columns is not None:
                raise
            reading.warn(f"{error}, so no {key} is read")
            for role in _OTHER_ROLES.get(key, ()):
                columns.pop(role, None)
            columns.pop(key, None)
            continue
        for row, value in zip(rules, values):
            if value is not None:
                row[key] = value
    return rules


def depot_rows(columns: Columns, rules: list[dict[str, Any]], reading: Reading) -> set[int]:
    """Their `rules` lose what a depot cannot have. Roles that name no depot are the user's own."""
    roles = [cell.lower() for cell in columns["role"][1]] if "role" in columns else []
    if not (rows := [row for row, role in enumerate(roles) if role == "depot"]):
        columns.pop("role", None)
        return set()
    if others := sorted(set(roles) - {"", "region", "depot"}):
        reading.warn(
            f"a table's only role is depot, so the rows with {listed(map(shown, others))} are "
            "regions to visit; --start and --end give the ends"
        )
    dropped = (key for row in rows for key in take_target_rules(rules[row]))
    reading.warn_unused("rules of a depot", dict.fromkeys(dropped))
    return set(rows)


def _values(key: str, table: Table, columns: Columns, reading: Reading) -> list[Any]:
    """The rule's value on each row, or None. The list is empty if no column has the rule."""
    if key == "yaw":
        return [] if (yaws := _yaws(table, columns, reading)) is None else _given(yaws)
    if key not in columns:
        return _points_to_face(table, columns) if key == "look_at" else []
    rule, (title, cells) = ATTRIBUTE_RULES[key], columns[key]
    if rule.read is None:
        numbers = sparse_numbers(table, title, cells, rule.units, often_large=rule.lenient)
        rule.checked(np.nanmin(numbers, initial=0.0), f"column {title}")
        return _given(numbers)
    values = [
        rule.read(cell, f"{table.noun} {line}, column {title}") if _is_filled(cell) else None
        for line, cell in zip(table.lines, cells)
    ]
    if key == "after":
        ids = set(ids_of_rows(table, columns))
        named = ids_in((text for texts in values for text in texts or ()), ids)
        if named and ids.isdisjoint(named):
            raise InvalidFile(f"column {title} names no row, but such as {shown(named[0])}")
    return values


def ids_of_rows(table: Table, columns: Columns) -> list[str]:
    names = columns["id"][1] if "id" in columns else [""] * len(table.lines)
    return [name or str(index) for index, name in enumerate(names)]


def _given(numbers: Array) -> list[float | None]:
    return [None if isnan(number) else number for number in numbers.tolist()]


def _is_filled(cell: str) -> bool:
    return bool(cell) and cell.lower() != "nan"


def _points_to_face(table: Table, columns: Columns) -> list[Any]:
    parts = [columns[role] for role in LOOK_AT_PARTS["lat" in columns] if role in columns]
    points = list(zip(*(_given(sparse_numbers(table, *part)) for part in parts)))
    for line, point in zip(table.lines, points):
        if point.count(None) == 1:
            raise InvalidFile(f"{table.noun} {line}: look_at has only one of its coordinates")
    return [None if None in point else point for point in points]


def sparse_numbers(
    table: Table, title: str, cells: Any, units: Units | None = None, often_large: bool = False
) -> Array:
    """A column's numbers, with NaN for an empty cell. The title or a cell may name a unit."""
    rows = [row for row, cell in enumerate(cells) if _is_filled(cell)]
    values = np.full(len(cells), np.nan)
    if rows:
        texts, lines = [cells[row] for row in rows], [table.lines[row] for row in rows]
        sizes = np.ones(len(rows)) if units is None else _take_units(texts, title, units)
        parsed = parse_columns({title: texts}, lines, table.delimiter, table.noun, often_large)
        values[rows] = parsed[title] * sizes
    for row in np.flatnonzero(np.abs(values) > MAX_MAGNITUDE)[:1]:
        raise InvalidFile(
            f"{table.noun} {table.lines[row]}, column {title}: the number is too large"
        )
    return values


def _take_units(texts: list[str], title: str, units: Units) -> Array:
    """The size of each cell's unit, which is cut from its text."""
    sizes = np.full(len(texts), size_of(parse_title(title)[1], units, f"column {title}"))
    for index, text in enumerate(texts):
        if not text[-1].isdigit():
            number, unit = split_unit(text)
            if unit and unit in units:
                texts[index], sizes[index] = number, units[unit]
    return sizes


def _yaws(table: Table, columns: Columns, reading: Reading) -> Array | None:
    if "qw" in columns:
        x, y, z, w = (
            sparse_numbers(table, *columns[part]) if part in columns else 0.0 for part in QUATERNION
        )
        if np.any(np.hypot(x, y) > _MAX_TILT):
            reading.warn("the quaternions' roll and pitch are not used")
        sine, cosine = 2 * (w * z + x * y), w * w + x * x - y * y - z * z
        return np.where(np.hypot(sine, cosine) > 0, np.arctan2(sine, cosine), np.nan)
    role = next((role for role in HEADINGS if role in columns), None)
    if role is None:
        return None
    title, cells = columns[role]
    angles, unit = sparse_numbers(table, title, cells), parse_title(title)[1]
    if unit not in ("", "rad", "deg"):
        raise InvalidFile(f"the unit of {shown(title)} is neither rad nor deg")
    is_compass = role == "bearing" or (role == "heading" and "lat" in columns)
    if not unit:
        unit = "deg" if is_compass or (np.abs(angles) > _MAX_RADIANS).any() else "rad"
        if role == "heading" or (role == "yaw" and unit == "deg"):
            sense = "clockwise from north" if is_compass else "anticlockwise from the x axis"
            reading.warn(
                f"{shown(title)} is read as {'degrees' if unit == 'deg' else 'radians'} {sense}; "
                "in the header or in --columns, yaw_rad, yaw_deg or bearing leaves no doubt"
            )
    angles = np.radians(angles) if unit == "deg" else angles
    return tau / 4 - angles if is_compass else angles
