"""Which column of a table is which: as the user says, as its header says, or by a guess."""

import re
from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.formats.attributes import ATTRIBUTE_RULES
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.words import nearest, shown
from tsp_gcs_planner.formats.tables.guessing import guess_titles, plain_numbers
from tsp_gcs_planner.formats.tables.layout import Table
from tsp_gcs_planner.formats.tables.titles import LENGTHS, NAMES, QUATERNION, parse_title, role_of
from tsp_gcs_planner.model.errors import InvalidFile, InvalidOption

# The title and the cells of the column that has each role.
Columns = dict[str, tuple[str, Sequence[str]]]

HEADINGS = ("yaw", "heading", "bearing")
# The columns of a point to face, by whether the table is in degrees.
LOOK_AT_PARTS = {False: ("look_at_x", "look_at_y"), True: ("look_at_lon", "look_at_lat")}
_GEOGRAPHIC = ("lat", "lon", "alt")
_RULES = ("yaw", "yaw_deg", "bearing", *QUATERNION, *ATTRIBUTE_RULES)
_KNOWN = ", ".join([*LENGTHS, *_GEOGRAPHIC, "id", *_RULES, "role", "_"])


def check_titles(titles: Sequence[str]) -> None:
    """Checks what --columns was given."""
    roles = [role_of(title) for title in titles if title.strip() != "_"]
    for title in titles:
        if title.strip() != "_" and role_of(title) is None:
            raise InvalidOption(f"--columns: {shown(title)} is not known; the names are {_KNOWN}")
    if len(set(roles)) < len(roles):
        raise InvalidOption("--columns names one thing twice; _ skips a column")
    if {"x", "y", "lat", "lon"}.intersection(roles) not in ({"x", "y"}, {"lat", "lon"}):
        raise InvalidOption("--columns needs x and y, or else lat and lon")


def choose_columns(table: Table, reading: Reading) -> Columns:
    if reading.columns is not None:
        titles = [title.strip() for title in reading.columns]
        if len(titles) > len(table.columns):
            raise InvalidOption(
                f"--columns names {len(titles)} columns, but the table has {len(table.columns)}"
            )
    else:
        titles = table.header or guess_titles(table, reading)
    roles = list(map(role_of, titles))
    if reading.columns is None:
        _read_in_context(roles, titles, table)
    _drop_redundant_roles(roles, is_given=reading.columns is not None)
    columns: Columns = {}
    unused = []
    for role, title, cells in zip(roles, titles, table.columns):
        if role in columns and role in (*LENGTHS, "lat", "lon", *NAMES):
            raise InvalidFile(
                f"the column {role} is repeated, as {shown(title)}; --columns says which is which"
            )
        if role is not None and role not in columns:
            columns[role] = title, cells
        elif title not in ("", "_"):
            unused.append(title)
    if "radius" not in columns:
        _refuse_misspelt_radius(unused)
    if name := next((role for role in NAMES if role in columns), None):
        columns["id"] = columns.pop(name)
    return {role: (role, cells) for role, cells in table.defaults.items()} | columns


def _read_in_context(roles: list[str | None], titles: list[str], table: Table) -> None:
    """Mends the roles of single letters, which mean other things beside certain others."""
    words = [parse_title(title)[2] for title in titles]
    if "r" in words and ({"p", "pitch"} & set(words) or {"g", "b"} <= set(words)):
        roles[words.index("r")] = None
    if "w" in words and "z" in words and "qz" not in roles:
        parts = plain_numbers([table.columns[words.index(word)] for word in "zw"])
        if parts is not None and np.allclose(np.hypot(*parts), 1, atol=0.02):
            roles[words.index("z")] = "qz"
    if table.delimiter == " " and not any(table.columns[-1]):
        last = max(k for k, role in enumerate(roles) if role in (*LENGTHS, *_GEOGRAPHIC))
        if None in roles[:last]:
            raise InvalidFile(
                "the header has more words than the rows have cells; --columns says which is which"
            )


def _drop_redundant_roles(roles: list[str | None], is_given: bool) -> None:
    """Leaves one kind of position, one heading, one point to face and one name."""
    present = set(roles)
    if {"x", "y"} <= present:
        dropped = {"lat", "lon"} if is_given and "z" not in present else set(_GEOGRAPHIC)
    else:
        dropped = {"x", "y", "z", "frame"} if "alt" in present else {"x", "y", "frame"}
    target = set(LOOK_AT_PARTS["x" in dropped])
    if "look_at" in present or not target <= present:
        target = set()
    dropped |= {*LOOK_AT_PARTS[False], *LOOK_AT_PARTS[True], "look_at_z"} - target
    headings = [role for role in HEADINGS if role in present]
    if headings or not {"qz", "qw"} <= present:
        dropped.update(QUATERNION)
    dropped.update(headings[1:], [role for role in NAMES if role in present][1:])
    roles[:] = [None if role in dropped else role for role in roles]


def _refuse_misspelt_radius(titles: list[str]) -> None:
    for title in titles:
        word = re.sub(r"\W.*", "", parse_title(title)[2])
        if word != "radius" and nearest(word, ["radius"]):
            raise InvalidFile(
                f"unknown column {shown(title)}; did you mean 'radius'? "
                "If not, name the columns with --columns"
            )
