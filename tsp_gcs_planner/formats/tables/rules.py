"""The headings and dwells of a table's rows."""

from math import tau
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.tables.columns import HEADINGS, Columns
from tsp_gcs_planner.formats.tables.layout import Table
from tsp_gcs_planner.formats.tables.numbers import parse_columns
from tsp_gcs_planner.formats.tables.titles import QUATERNION, SECONDS, parse_title
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import MAX_MAGNITUDE
from tsp_gcs_planner.model.errors import InvalidFile

# A whole turn, as people round it.
_MOST_RADIANS = 6.3


def rules_of_rows(table: Table, columns: Columns, reading: Reading) -> list[dict[str, Any]]:
    rules: list[dict[str, Any]] = [{} for _ in table.lines]
    for key, read in (("yaw", _yaws), ("dwell", _dwells)):
        try:
            values = read(table, columns, reading)
        except InvalidFile as error:
            # A column of other things may have such a title, unless the user gave it.
            if reading.columns is not None:
                raise
            reading.warn(f"{error}, so no {key} is read")
            continue
        for row, value in zip(rules, [] if values is None else values.tolist()):
            if not np.isnan(value):
                row[key] = value
    return rules


def sparse_numbers(table: Table, title: str, cells: Any) -> Array:
    """A column's numbers, with NaN for an empty cell."""
    rows = [row for row, cell in enumerate(cells) if cell and cell.lower() != "nan"]
    values = np.full(len(cells), np.nan)
    if rows:
        given, lines = {title: [cells[row] for row in rows]}, [table.lines[row] for row in rows]
        values[rows] = parse_columns(given, lines, table.delimiter, table.noun)[title]
    for row in np.flatnonzero(np.abs(values) > MAX_MAGNITUDE)[:1]:
        raise InvalidFile(
            f"{table.noun} {table.lines[row]}, column {title}: the number is too large"
        )
    return values


def _dwells(table: Table, columns: Columns, _: Reading) -> Array | None:
    if "dwell" not in columns:
        return None
    title, cells = columns["dwell"]
    if (unit := parse_title(title)[1]) not in SECONDS:
        raise InvalidFile(f"the unit of {shown(title)} is not one of s, ms and min")
    return sparse_numbers(table, title, cells) * SECONDS[unit]


def _yaws(table: Table, columns: Columns, reading: Reading) -> Array | None:
    if "qw" in columns:
        x, y, z, w = (
            sparse_numbers(table, *columns[part]) if part in columns else 0.0 for part in QUATERNION
        )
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
        unit = "deg" if is_compass or (np.abs(angles) > _MOST_RADIANS).any() else "rad"
        if role == "heading" or (role == "yaw" and unit == "deg"):
            sense = "clockwise from north" if is_compass else "anticlockwise from the x axis"
            reading.warn(
                f"{shown(title)} is read as {'degrees' if unit == 'deg' else 'radians'} {sense}; "
                "in the header or in --columns, yaw_rad, yaw_deg or bearing leaves no doubt"
            )
    angles = np.radians(angles) if unit == "deg" else angles
    return tau / 4 - angles if is_compass else angles
