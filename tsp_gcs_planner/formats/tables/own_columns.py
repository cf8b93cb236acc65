"""The columns that the planner has no use for, which become the regions' properties."""

from collections.abc import Sequence
from typing import Any

from tsp_gcs_planner.formats.properties import json_value, typed_column, unused_name
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.tables.columns import Columns
from tsp_gcs_planner.formats.tables.layout import Table
from tsp_gcs_planner.formats.tables.titles import warn_of_lookalikes


def properties_of_rows(
    table: Table, columns: Columns, reading: Reading
) -> list[dict[str, Any] | None]:
    used = {id(cells) for _, cells in columns.values()}
    header, given = table.header or [], reading.columns or ()
    own: dict[str, Sequence[Any]] = {}
    for index, cells in enumerate(table.columns):
        title = header[index] if index < len(header) else ""
        is_skipped = given[index].strip() == "_" if index < len(given) else title == "_"
        if id(cells) in used or is_skipped or not any(cells):
            continue
        if title:
            own[unused_name(json_value(title), own)] = _values(table, index)
        elif header or given:
            reading.warn(f"column {index + 1} has no name, and is not used")
    warn_of_lookalikes("columns", own, reading)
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
