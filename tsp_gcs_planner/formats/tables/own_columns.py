"""The regions' properties: the columns that the planner does not use, or shares with the user."""

from collections.abc import Sequence
from typing import Any

from tsp_gcs_planner.formats.attributes import LENIENT_RULES
from tsp_gcs_planner.formats.properties import json_value, typed_column, unused_name
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.tables.columns import Columns
from tsp_gcs_planner.formats.tables.layout import Table
from tsp_gcs_planner.formats.tables.titles import warn_of_lookalikes


def properties_of_rows(
    table: Table, columns: Columns, reading: Reading
) -> list[dict[str, Any] | None]:
    used = {id(cells) for _, cells in columns.values()}
    shared = {id(columns[role][1]) for role in (*LENIENT_RULES, "role") if role in columns}
    header, given = table.header or [], reading.columns or ()
    own: dict[str, Sequence[Any]] = {}
    unused = []
    for index, cells in enumerate(table.columns):
        title = header[index] if index < len(header) else ""
        is_skipped = given[index].strip() == "_" if index < len(given) else title == "_"
        if id(cells) in used - shared or is_skipped or not any(cells):
            continue
        if title:
            name = unused_name(json_value(title), own)
            own[name] = _values(table, index)
            if id(cells) not in used:
                unused.append(name)
        elif (header or given) and id(cells) not in used:
            reading.warn(f"column {index + 1} has no name, and is not used")
    warn_of_lookalikes("columns", unused, reading)
    if not own:
        return [None] * len(table.lines)
    return [
        {name: x for name, x in zip(own, row) if x not in ("", None)} or None
        for row in zip(*own.values())
    ]


def _values(table: Table, index: int) -> Sequence[Any]:
    if table.values is None:
        return typed_column(table.columns[index])
    return [json_value(value, table.is_yaml) for value in table.values[index]]
