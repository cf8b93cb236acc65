"""Waypoint tables: CSV and TSV as spreadsheets save them and people type them."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.tables.columns import (
    columns_by_content,
    columns_by_header,
    is_header,
    refuse_geographic,
    with_units,
)
from tsp_gcs_planner.formats.tables.numbers import looks_numeric, parse_columns
from tsp_gcs_planner.formats.tables.sites import Sites, split_lines
from tsp_gcs_planner.formats.text import MAX_VALUES
from tsp_gcs_planner.model.checks import MAX_REGIONS, check_count
from tsp_gcs_planner.model.errors import InvalidFile, InvalidMission

MAX_COLUMNS = 1_000

# The comma comes after those that leave room for a decimal comma.
_DELIMITERS = "\t;|, "
_ROWS_SEARCHED = 100
_COMMENT = re.compile(r"#(?:\s|$)|//")
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_table(text: str, dimension: int | None, warn: Callable[[str], None]) -> Sites:
    lines = split_lines(text)
    delimiter, header, first_line = _layout(lines)
    check_count(text.count(delimiter), MAX_VALUES, "cells")
    rows = [row for row in _rows(lines, delimiter) if row.line >= first_line]
    rows = _without_comments(rows, warn)
    if header and rows and (titles := with_units(header.cells, rows[0].cells)):
        header, rows = _Row(header.line, titles), rows[1:]
    check_count(len(rows), MAX_REGIONS, "regions")
    if not rows:
        raise InvalidMission("the table has a header but no rows, so the mission has no regions")
    if len(rows) > 1 and any(map(_TOTAL.fullmatch, rows[-1].cells)):
        raise InvalidFile(
            f"line {rows[-1].line}: the last row looks like a total, not a waypoint; "
            "delete it, or rename it"
        )
    table = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    if header is None:
        _check_width(rows, len(rows[0].cells), "the first row")
        columns = columns_by_content(table, dimension)
    else:
        _check_width(rows, len(header.cells), "the header")
        columns = columns_by_header(header.cells, header.line, warn)
        table += [("",) * len(rows)] * (len(header.cells) - len(table))
        for index, title in enumerate(header.cells):
            if not title and any(table[index]):
                warn(f"column {index + 1} has no name, and is not used")
    cells = {role: list(table[index]) for role, index in columns.items()}
    return _sites(cells, [row.line for row in rows], delimiter, warn)


def _rows(lines: list[str], delimiter: str, strict: bool = True) -> Iterator[_Row]:
    """The rows that hold something, less their empty cells at the end."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if strict and reader.line_num > line:
                _check_quotes(lines[line - 1 : reader.line_num], delimiter, line)
            if strict:
                check_count(len(cells), MAX_COLUMNS, "columns")
            if cells:
                yield _Row(line, cells[:MAX_COLUMNS])
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InvalidFile(f"line {line}: not valid CSV: {error}") from None


def _check_quotes(lines: list[str], delimiter: str, line: int) -> None:
    """A quote that is never closed would swallow the rows after it."""
    try:
        list(
            csv.reader(
                map(str.rstrip, lines), delimiter=delimiter, skipinitialspace=True, strict=True
            )
        )
    except csv.Error:
        raise InvalidFile(f"line {line}: a quote is opened and not closed") from None


def _layout(lines: list[str]) -> tuple[str, _Row | None, int]:
    """The delimiter, the header if there is one, and the line where the data begins."""
    head = [line[:100_000] for line in lines[: 10 * _ROWS_SEARCHED]]
    starts = {
        delimiter: list(islice(_rows(head, delimiter, strict=False), _ROWS_SEARCHED))
        for delimiter in _DELIMITERS
    }
    for delimiter, rows in starts.items():
        if header := _header(rows):
            return delimiter, header, header.line + 1
    for delimiter, rows in starts.items():
        above = _above_data(rows)
        if len(above) < len(rows):
            return delimiter, None, _first_data_line(above, rows[len(above)])
    for rows in starts.values():
        refuse_geographic(rows[0].cells if rows else [], 1)
    raise InvalidFile(
        "the format is not recognised: it is not a mission (YAML or JSON with `regions`), "
        "a table with columns x and y, TSPLIB or Mennell's format"
    )


def _header(rows: list[_Row]) -> _Row | None:
    above = _above_data(rows)
    # A title may speak of x and y too, so the header is the last such row above the data.
    if headers := [row for row in above if is_header(row.cells)]:
        return headers[-1]
    header = next((row for row in rows if is_header(row.cells)), None)
    if header and len(rows[len(above)].cells) >= len(header.cells):
        raise InvalidFile(f"line {header.line}: the header comes after rows of numbers")
    return header


def _above_data(rows: list[_Row]) -> list[_Row]:
    for index, row in enumerate(rows):
        if sum(map(looks_numeric, row.cells)) >= 2 and not _COMMENT.match(row.cells[0]):
            return rows[:index]
    return rows


def _first_data_line(above: list[_Row], first: _Row) -> int:
    """With no header, what stands above the data must be a title, not names or a broken row."""
    for row in above:
        refuse_geographic(row.cells, row.line)
    for row in above:
        if _COMMENT.match(row.cells[0]):
            continue
        if any(map(looks_numeric, row.cells)):
            return row.line
        if len(row.cells) >= len(first.cells):
            names = ", ".join(map(shown, row.cells[:8]))
            raise InvalidFile(f"line {row.line}: the header needs columns x and y, but has {names}")
    return first.line


def _without_comments(rows: list[_Row], warn: Callable[[str], None]) -> list[_Row]:
    kept = []
    for row in rows:
        if not _COMMENT.match(row.cells[0]) and not (
            row.cells[0][:1] == "#" and len(row.cells) == 1
        ):
            kept.append(row)
        elif any(map(looks_numeric, row.cells)):
            warn(f"line {row.line} is a comment, so its numbers are not used")
    return kept


def _check_width(rows: list[_Row], width: int, model: str) -> None:
    for row in rows:
        if len(row.cells) > width:
            raise InvalidFile(
                f"line {row.line}: {len(row.cells)} cells, but {model} has {width}; "
                "a name or a decimal comma may need quotes"
            )


def _sites(
    cells: dict[str, list[str]], lines: list[int], delimiter: str, warn: Callable[[str], None]
) -> Sites:
    names = cells.pop("id", [""] * len(lines))
    cells = {role: column for role, column in cells.items() if role in ("x", "y") or any(column)}
    if "" in cells.get("radius", ()):
        warn(
            f"rows with no radius are points, the first on line {lines[cells['radius'].index('')]}"
        )
        cells["radius"] = [cell or "0" for cell in cells["radius"]]
    numbers = parse_columns(dict(cells), lines, delimiter)
    centers = np.column_stack([numbers[axis] for axis in "xyz" if axis in numbers])
    ids = [name or str(index) for index, name in enumerate(names)]
    return Sites(ids, lines, centers, numbers.get("radius", np.zeros(len(lines))))
