"""Which column of a waypoint table is which: from its header, or else from its cells."""

import re
import unicodedata
from collections.abc import Callable

from tsp_gcs_planner.formats.syntax.words import nearest, shown
from tsp_gcs_planner.formats.tables.numbers import looks_numeric
from tsp_gcs_planner.model.errors import InvalidFile

_SPELLINGS = {
    "x": ("x", "easting", "east"),
    "y": ("y", "northing", "north"),
    "z": ("z",),
    "radius": ("radius", "r"),
    "id": ("id",),
    "name": ("name",),
    "label": ("label",),
}
_ROLES = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings}
_LENGTHS = ("x", "y", "z", "radius")
_GEOGRAPHIC = re.compile(r"(?:^|[^a-z])(?:lat|latitude|lon|long|lng|longitude)(?![a-z])")
_AFFIX = r"(?:pos|position|coord|coordinate|center|centre|utm)"
_TITLE = re.compile(
    rf"(?:{_AFFIX}[ _.-]?)?(?P<name>[a-z]+?)(?:[ _.-]?{_AFFIX})?"
    r"(?: ?[(\[](?P<unit>[^)\]]*)[)\]]|(?:[ _/]| in )(?P<suffix>[mck]?m|ft|deg))?"
)
_UNIT = re.compile(r"[(\[]?([mck]?m|ft|in|met(?:er|re)s?|feet|deg(?:rees)?|\xb0|-)?[)\]]?")
_ADD_HEADER = "add a header such as id,x,y,radius"


def _folded(title: str) -> str:
    return unicodedata.normalize("NFKC", title[:80]).casefold().strip("# ")


def _role_and_unit(title: str) -> tuple[str | None, str]:
    match = _TITLE.fullmatch(_folded(title))
    if not match:
        return None, ""
    return _ROLES.get(match["name"]), (match["unit"] or match["suffix"] or "").strip()


def is_header(cells: list[str]) -> bool:
    return {"x", "y"} <= {_role_and_unit(cell)[0] for cell in cells}


def with_units(header: list[str], row: list[str]) -> list[str] | None:
    """The header with the units from the row under it, or None if that row is not units."""
    titles = list(header)
    for index, (title, cell) in enumerate(zip(header, row)):
        if _role_and_unit(title)[0] in _LENGTHS:
            if not (unit := _UNIT.fullmatch(_folded(cell))):
                return None
            if unit[1] not in (None, "-") and not _role_and_unit(title)[1]:
                titles[index] = f"{title} ({unit[1]})"
    return titles if titles != header or set(row) <= {"", "-"} else None


def refuse_geographic(cells: list[str], line: int) -> None:
    named = [cell for cell in cells if _GEOGRAPHIC.search(_folded(cell))]
    if len(named) > 1:
        raise _degrees(f"{shown(named[0])} and {shown(named[1])} are", line)


def _degrees(subject: str, line: int) -> InvalidFile:
    return InvalidFile(
        f"line {line}: {subject} latitude or longitude in degrees, not metres; "
        "project them (to UTM, say) into columns x and y"
    )


def columns_by_header(header: list[str], line: int, warn: Callable[[str], None]) -> dict[str, int]:
    """The index of each of x, y, z, radius and id that the table has."""
    columns: dict[str, int] = {}
    units = set()
    for index, title in enumerate(header):
        role, unit = _role_and_unit(title)
        if role in columns:
            raise InvalidFile(f"line {line}: the column {role} is repeated, as {shown(title)}")
        if role is not None:
            columns[role] = index
        if role in _LENGTHS and unit:
            if unit.startswith(("deg", "\N{DEGREE SIGN}")) or _GEOGRAPHIC.search(unit):
                raise _degrees(f"{shown(title)} is", line)
            units.add(unit)
    if len(units) > 1:
        raise InvalidFile(f"line {line}: the columns mix units: {', '.join(sorted(units))}")
    names = [columns.pop(role) for role in ("id", "name", "label") if role in columns]
    if names:
        columns["id"] = names[0]
    unused = [title for i, title in enumerate(header) if title and i not in columns.values()]
    for title in unused:
        if "radius" not in columns and nearest(title, ["radius"], cutoff=0.7):
            raise InvalidFile(f"line {line}: unknown column {shown(title)}; did you mean 'radius'?")
    if unused:
        listed = ", ".join(map(shown, unused))
        warn(f"columns not used: {listed} (those read are x, y, z, radius, and id or name)")
    return columns


def columns_by_content(table: list[tuple[str, ...]], dimension: int | None) -> dict[str, int]:
    """With no header, numbers are x, y, z and radius in that order, and text is the id."""
    filled = [index for index, cells in enumerate(table) if any(cells)]
    texts = [index for index in filled if _is_text(table[index][:1000])]
    numbers = [index for index in filled if index not in texts]
    at_an_end = set(texts) <= {filled[0], filled[-1]}
    if len(texts) > 1 or not at_an_end or not 2 <= len(numbers) <= 4:
        raise InvalidFile(
            f"a table with no header has {len(numbers)} columns of numbers and {len(texts)} of "
            f"text, so it is unclear which is which; {_ADD_HEADER}"
        )
    if len(numbers) > 2 and not texts and _counts_rows(table[numbers[0]]):
        raise InvalidFile(f"with no header, the first column could be x or an id; {_ADD_HEADER}")
    if len(numbers) == 3 and dimension is None:
        raise InvalidFile(
            "with no header, the third number could be z or a radius; "
            f"{_ADD_HEADER}, or give --dimension 3 for z or --dimension 2 for a radius"
        )
    flat = len(numbers) == 3 and dimension == 2
    roles = ("x", "y", "radius") if flat else _LENGTHS
    return dict(zip(roles, numbers)) | dict(zip(["id"], texts))


def _is_text(cells: tuple[str, ...]) -> bool:
    """Goes by the majority, so that one bad cell is reported as such."""
    filled = [cell for cell in cells if cell]
    texts = sum(not looks_numeric(cell) or bool(re.fullmatch(r"0\d+", cell)) for cell in filled)
    return 2 * texts >= len(filled) > 0


def _counts_rows(cells: tuple[str, ...]) -> bool:
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 16 for cell in cells):
        return False
    return all(int(cell) - int(cells[0]) == row for row, cell in enumerate(cells))
