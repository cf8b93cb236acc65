"""From the text of a CSV or TSV file to columns of cells, however it was saved or typed."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, zip_longest
from types import MappingProxyType
from typing import Any, NamedTuple

from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.tables.numbers import counts_rows, looks_numeric
from tsp_gcs_planner.formats.tables.places import split_lines
from tsp_gcs_planner.formats.tables.titles import is_header, with_units
from tsp_gcs_planner.formats.text import MAX_VALUES
from tsp_gcs_planner.model.checks import MAX_REGIONS, check_count
from tsp_gcs_planner.model.errors import InvalidFile, InvalidMission

MAX_COLUMNS = 1_000

# The comma comes after those that leave room for a decimal comma.
_DELIMITERS = "\t;|, "
# The header and the delimiter are sought in so many rows.
_ROWS_SEARCHED = 100
_COMMENT = re.compile(r"#(?:\s|$)|//")
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
# What opens a comment, with a word such as "columns:" that leads up to the titles.
_COMMENT_MARK = re.compile(r"""\s*"?(?:#+|//+|%+)\s*(?:[\w ]{1,30}:\s*)?""")
_UNIT_ALONE = re.compile(r"[(\[].*[)\]]")


class Table(NamedTuple):
    """Equally long columns. Messages name a row by `noun` and its entry of `lines`.

    `defaults` has cells for the roles that no column may turn out to have. `values` are the
    columns as a YAML or JSON file has them, before they became text.
    """

    columns: list[Sequence[str]]
    lines: list[int]
    header: list[str] | None = None
    delimiter: str = ","
    noun: str = "line"
    defaults: Mapping[str, Sequence[str]] = MappingProxyType({})
    values: list[list[Any]] | None = None
    is_yaml: bool = False
    has_levels: bool = False


class _Row(NamedTuple):
    line: int
    cells: list[str]


def split_table(text: str, reading: Reading) -> Table:
    lines = split_lines(text)
    delimiter, header, first_line = _layout(lines, reading.columns)
    check_count(text.count(delimiter), MAX_VALUES, "cells")
    rows = [row for row in _rows(lines, delimiter) if row.line >= first_line]
    rows = _without_comments(rows, reading)
    if header and rows and (titles := with_units(header, rows[0].cells)):
        header, rows = titles, rows[1:]
    check_count(len(rows), MAX_REGIONS, "regions")
    if not rows:
        raise InvalidMission("the table has a header but no rows, so the mission has no regions")
    if len(rows) > 1 and any(map(_TOTAL.fullmatch, rows[-1].cells)):
        raise InvalidFile(
            f"line {rows[-1].line}: the last row looks like a total, not a waypoint; "
            "delete it, or rename it"
        )
    if header:
        _check_width(rows, len(header), has_header=True)
    else:
        _check_width(rows, max(len(rows[0].cells), len(reading.columns or ())), has_header=False)
    columns: list[Sequence[str]] = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    columns += [("",) * len(rows)] * (len(header or ()) - len(columns))
    return Table(columns, [row.line for row in rows], header, delimiter)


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


def _layout(lines: list[str], given: Sequence[str] | None) -> tuple[str, list[str] | None, int]:
    """The delimiter, the header if there is one, and the line where the data begins."""
    head = [line[:100_000] for line in lines[: 10 * _ROWS_SEARCHED]]
    starts = {
        delimiter: list(islice(_rows(head, delimiter, strict=False), _ROWS_SEARCHED))
        for delimiter in _DELIMITERS
    }
    for delimiter, rows in starts.items():
        if header := _header(rows, head, delimiter):
            return delimiter, header.cells, header.line + 1
    firsts = {delimiter: rows[len(_above_data(rows)) :][:1] for delimiter, rows in starts.items()}
    usable = [delimiter for delimiter, first in firsts.items() if first]
    if not usable:
        raise InvalidFile(
            "the format is not recognised: it is not a mission (YAML or JSON with `regions`), a "
            "table with columns x and y or lat and lon, or any other that the manual lists"
        )
    fitting = (x for x in usable if given and len(firsts[x][0].cells) == len(given))
    delimiter = next(fitting, usable[0])
    above = _above_data(starts[delimiter])
    return delimiter, None, _first_data_line(above, firsts[delimiter][0], bool(given))


def _header(rows: list[_Row], lines: list[str], delimiter: str) -> _Row | None:
    above = _above_data(rows)
    data = [row for row in rows[len(above) :] if not _COMMENT.match(row.cells[0])]
    # A title may speak of x and y too, so the header is the last such row above the data.
    for row in reversed(above):
        if titles := _titles(row, lines[row.line - 1], delimiter, data):
            return _Row(row.line, titles)
    if (late := next((row for row in data if is_header(row.cells)), None)) is None:
        return None
    if len(data[0].cells) >= len(late.cells):
        raise InvalidFile(f"line {late.line}: the header comes after rows of numbers")
    return late


def _titles(row: _Row, line: str, delimiter: str, data: list[_Row]) -> list[str] | None:
    """The row's titles, if it is a header."""
    if not (mark := _COMMENT_MARK.match(line)) or '"' in mark[0]:
        cells = _with_units_joined(row.cells) if delimiter == " " else row.cells
        return cells if is_header(cells) else None
    width = max((len(row.cells) for row in data), default=0)
    # numpy.savetxt takes the header as one string, so it may have a delimiter of its own.
    for own in dict.fromkeys([delimiter, *_DELIMITERS]):
        for found in _rows([line[mark.end() :]], own, strict=False):
            cells = _with_units_joined(found.cells) if own == " " else found.cells
            # With spaces between its words, a remark about x and y would pass for a header.
            fits = len(cells) == width or (own == delimiter != " " and width > 0)
            if fits and is_header(cells):
                return cells
    # With one column more than titles, the "#" of "# x y" may stand over the rows' numbers.
    is_numbered = len(row.cells) == width and counts_rows([x.cells[0] for x in data], least=1)
    return row.cells if is_numbered and is_header(row.cells) else None


def _with_units_joined(words: list[str]) -> list[str]:
    titles: list[str] = []
    for word in words:
        if titles and _UNIT_ALONE.fullmatch(word):
            titles[-1] += f" {word}"
        else:
            titles.append(word)
    return titles


def _above_data(rows: list[_Row]) -> list[_Row]:
    for index, row in enumerate(rows):
        if sum(map(looks_numeric, row.cells)) >= 2 and not _COMMENT.match(row.cells[0]):
            return rows[:index]
    return rows


def _first_data_line(above: list[_Row], first: _Row, has_columns: bool) -> int:
    """With no header, what stands above the data must be a title, not names or a broken row."""
    for row in above:
        if _COMMENT.match(row.cells[0]):
            continue
        if any(map(looks_numeric, row.cells)):
            return row.line
        is_remark = row.cells[0].startswith("#") and len(row.cells) != len(first.cells)
        if len(row.cells) >= len(first.cells) and not has_columns and not is_remark:
            raise InvalidFile(
                f"line {row.line}: the header needs columns x and y, or lat and lon, but has "
                f"{', '.join(map(shown, row.cells[:8]))}; --columns says which is which"
            )
    return first.line


def _without_comments(rows: list[_Row], reading: Reading) -> list[_Row]:
    kept = []
    for row in rows:
        if not _COMMENT.match(row.cells[0]) and not (
            row.cells[0][:1] == "#" and len(row.cells) == 1
        ):
            kept.append(row)
        elif any(map(looks_numeric, row.cells)):
            reading.warn(f"line {row.line} is a comment, so its numbers are not used")
    return kept


def _check_width(rows: list[_Row], width: int, has_header: bool) -> None:
    wider = [row for row in rows if len(row.cells) > width]
    if not has_header and len(wider) == len(rows) - 1 > 1:
        raise InvalidFile(
            f"line {rows[0].line}: the first row is short: it has {width} cells, and the next has "
            f"{len(wider[0].cells)}; complete it, or name every column with --columns"
        )
    model = "the header" if has_header else "the first row"
    for row in wider[:1]:
        raise InvalidFile(
            f"line {row.line}: {len(row.cells)} cells, but {model} has {width}; "
            "a name or a decimal comma may need quotes"
        )
