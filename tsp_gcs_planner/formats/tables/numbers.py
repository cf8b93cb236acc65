"""The numbers of a table, which may have decimal commas and grouped thousands."""

import re
from collections.abc import Mapping, Sequence
from unicodedata import normalize

import numpy as np

from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidFile

_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"


def _grammar(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+"
    return re.compile(
        rf"[-+\N{{MINUS SIGN}}]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_PLAIN = {
    mark: str.maketrans({"\N{MINUS SIGN}": "-", mark: "."} | dict.fromkeys(grouping + _SPACES, ""))
    for mark, grouping in (".,", ",.")
}
_PART = r"\d{1,3}(?:\.\d+)?"
_SEXAGESIMAL = re.compile(
    rf"(?=.*[NSEW\xb0\xba])(?P<before>[-NSEW])? ?(?P<whole>{_PART})"
    rf"(?:[\xb0\xba :] ?(?P<minutes>{_PART})(?:['\u2032\u2019 :] ?(?P<seconds>{_PART}))?)?"
    r"""[\xb0\xba'"\u2032\u2033\u2019\u201d]{0,2} ?(?P<after>[NSEW])?"""
)


def looks_numeric(cell: str) -> bool:
    return any(grammar.fullmatch(cell) for grammar in _GRAMMARS.values())


def counts_rows(cells: Sequence[str], least: int = 2) -> bool:
    """Whether the cells number the rows, though some rows were since deleted or moved."""
    if len(cells) < least or not all(cell.isdecimal() and len(cell) < 16 for cell in cells):
        return False
    numbers = np.array(list(map(int, cells)))
    steps = np.diff(numbers)
    if (steps == 1).all():
        return True
    sorted_steps = np.diff(np.sort(numbers))
    is_shuffled = numbers.min() <= 1 and (sorted_steps == 1).all()
    has_gaps = (steps > 0).all() and 2 * (steps == 1).sum() > len(steps)
    return len(cells) >= 4 and bool(is_shuffled or has_gaps)


def decimal_degrees(cell: str) -> str:
    """The plain number for a latitude or longitude such as 51°30'04"N or 7.5 W; else the cell."""
    match = _SEXAGESIMAL.fullmatch(cell[:60].upper().replace(",", "."))
    if not match or (match["before"] and match["after"]):
        return cell
    whole, minutes, seconds = (float(match[part] or 0) for part in ("whole", "minutes", "seconds"))
    if max(minutes, seconds) >= 60:
        return cell
    is_negative = (match["before"] or match["after"]) in ("S", "W", "-")
    return f"{(-1 if is_negative else 1) * (whole + minutes / 60 + seconds / 3600):.10f}"


def parse_columns(
    columns: Mapping[str, Sequence[str]],
    lines: Sequence[int],
    delimiter: str,
    noun: str,
    often_large: bool = False,
) -> dict[str, Array]:
    """One decimal mark holds for the whole table: the one that all of its numbers fit.

    Numbers that are `often_large` may all have thousands, which are then not taken for decimals.
    """
    cells = [normalize("NFKC", cell) for column in columns.values() for cell in column]

    def place(index: int) -> str:
        column, row = divmod(index, len(lines))
        return f"{noun} {lines[row]}, column {list(columns)[column]}: {shown(cells[index])}"

    usual, other = ",." if delimiter == ";" else ".,"
    misfit = _first_misfit(cells, usual)
    mark = usual
    if misfit is not None:
        mark = other
        if (other_misfit := _first_misfit(cells, other)) is not None:
            for index in (misfit, other_misfit):
                if not looks_numeric(cells[index]):
                    raise InvalidFile(f"{place(index)} is not a number")
            raise InvalidFile(
                f"{place(misfit)} has another decimal mark than {place(other_misfit)}"
            )
    elif any(other in cell for cell in cells) and _first_misfit(cells, other) is None:
        # Every mark has three digits after it. If no number lacks one, they are decimals.
        if often_large or not all(other in cell or cell == "0" for cell in cells):
            index = next(index for index, cell in enumerate(cells) if other in cell)
            raise InvalidFile(
                f"{place(index)} could be decimals or thousands; "
                "save the numbers with no thousands separator, or with another count of decimals"
            )
        mark = other
    plain = "\n".join(cells).translate(_PLAIN[mark]).split("\n")
    return dict(zip(columns, np.array(list(map(float, plain))).reshape(len(columns), -1)))


def _first_misfit(cells: list[str], mark: str) -> int | None:
    fits = _GRAMMARS[mark].fullmatch
    return next((index for index, cell in enumerate(cells) if not fits(cell)), None)
