"""Titles for a table that has none. A guess is always told, and an open question is refused."""

import re
from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.tables.layout import Table
from tsp_gcs_planner.formats.tables.numbers import counts_rows, looks_numeric
from tsp_gcs_planner.formats.tables.titles import LENGTHS, QUATERNION
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidFile

_NAME_THEM = "name the columns with --columns, or add a header"


def guess_titles(table: Table, reading: Reading) -> list[str]:
    """Numbers are x, y, z and radius, or a pose. Text, or else a count of the rows, is the id."""
    filled = [index for index, cells in enumerate(table.columns) if any(cells)]
    texts = [index for index in filled if _is_text(table.columns[index][:1000])]
    numbers = [index for index in filled if index not in texts]
    counters = _counters(table, numbers, reading.dimension)
    numbers = [index for index in numbers if index not in counters]
    titles = ["_"] * len(table.columns)
    for index in (texts or counters)[:1]:
        titles[index] = "id"
    is_split = any(numbers[0] < index < numbers[-1] for index in texts) if numbers else True
    roles = None if is_split or len(texts) > 1 else _roles(table, numbers, titles, reading)
    if roles is None:
        raise InvalidFile(
            f"a table with no header has {len(numbers)} columns of numbers and {len(texts)} of "
            f"text, so it is unclear which is which; {_NAME_THEM}"
        )
    titles = _filled(titles, numbers, roles)
    counted = "".join(f", since column {index + 1} counts the rows" for index in counters)
    reading.warn(
        f"there is no header, so the columns are read as {','.join(titles)}{counted}; "
        "if that is wrong, name them with --columns"
    )
    return titles


def _filled(titles: list[str], indices: list[int], roles: Sequence[str]) -> list[str]:
    chosen = dict(zip(indices, roles))
    return [chosen.get(index, title) for index, title in enumerate(titles)]


def _roles(
    table: Table, numbers: list[int], titles: list[str], reading: Reading
) -> Sequence[str] | None:
    if len(numbers) in (6, 7):
        order = quaternion_order([table.columns[index] for index in numbers[-4:]])
        return order and (*LENGTHS[: len(numbers) - 4], *order)
    is_list = table.noun != "line"
    if len(numbers) == 3 and (is_list or reading.dimension is None):
        third = plain_numbers([table.columns[numbers[2]]])
        if is_list and third is not None and not third.any():
            return LENGTHS
        choices = (
            ",".join(_filled(titles, numbers, ("x", "y", x))) for x in ("yaw", "z", "radius")
        )
        raise InvalidFile(
            "with no header, the third number could be a yaw, z or a radius; say which with "
            + " or ".join(f"--columns {choice}" for choice in choices)
        )
    if len(numbers) == 3 and reading.dimension == 2:
        return "x", "y", "radius"
    return LENGTHS if 2 <= len(numbers) <= (2 if is_list else 4) else None


def _counters(table: Table, numbers: list[int], dimension: int | None) -> list[int]:
    """The column that counts the rows. Of only two numbers, both must be coordinates."""
    if len(numbers) < 3:
        return []
    if counts_rows(table.columns[numbers[0]]):
        return numbers[:1]
    # Radii may well be 1, 2, 3, and the warning names that reading.
    has_radius = len(numbers) == 4 or (len(numbers), dimension) == (3, 2)
    for index in numbers[:-1] if has_radius else numbers:
        values = plain_numbers([table.columns[index]])
        if values is None or values.size < 3 or values[0, 0] not in (0, 1):
            continue
        if (np.diff(values) == 1).all():
            if index == numbers[-1] and counts_rows(table.columns[index]):
                return [index]
            raise InvalidFile(
                f"with no header, column {index + 1} could be a coordinate or a count of the rows; "
                f"{_NAME_THEM}"
            )
    return []


def quaternion_order(columns: list[Sequence[str]]) -> tuple[str, ...] | None:
    """The roles of four columns of unit quaternions. w is last, unless level poses show not."""
    parts = plain_numbers(columns)
    if parts is None or not np.allclose(np.linalg.norm(parts, axis=0), 1, atol=0.05):
        return None
    is_zero = np.abs(parts).max(axis=1) < 0.05
    return ("qw", *QUATERNION[:3]) if is_zero[1:3].all() and not is_zero[0] else QUATERNION


def plain_numbers(columns: list[Sequence[str]]) -> Array | None:
    """A row for each column, or None unless all are modest numbers. For guessing alone."""
    try:
        values = np.array([[float(x.replace(",", ".")) for x in cells] for cells in columns])
    except ValueError:
        return None
    return values if (np.abs(values) < 1e100).all() else None


def _is_text(cells: Sequence[str]) -> bool:
    """Goes by the majority, so that one bad cell is reported as such."""
    filled = [cell for cell in cells if cell]
    texts = sum(not looks_numeric(cell) or bool(re.fullmatch(r"0\d+", cell)) for cell in filled)
    return 2 * texts >= len(filled) > 0
