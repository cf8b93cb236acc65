"""The `waypoints` lists that ROS projects keep in YAML or JSON, as tables."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.values import is_nothing, mapping_of, text_of
from tsp_gcs_planner.formats.syntax.words import listed, shown
from tsp_gcs_planner.formats.tables.guessing import quaternion_order
from tsp_gcs_planner.formats.tables.layout import MAX_COLUMNS, Table
from tsp_gcs_planner.formats.tables.titles import QUATERNION, is_header, role_of
from tsp_gcs_planner.formats.text import MAX_VALUES
from tsp_gcs_planner.model.checks import MAX_REGIONS, check_count
from tsp_gcs_planner.model.errors import InvalidFile, InvalidMission

LIST_KEYS = ("waypoints", "poses", "goals")

_LIST_KEY = re.compile(r"(?:waypoint|points|poses|goals|locations)$")
_NOUN = "waypoint"
_POSITIONS = ("position", "point", "location", "translation", "coordinates", "pos", "xyz", "xy")
_ORIENTATIONS = ("orientation", "quaternion", "rotation", "quat")
# As deep as a PoseStamped within an action's goal.
_MAX_DEPTH = 6


def find_waypoints(document: Any, depth: int = 0) -> tuple[Any, dict[str, Any]] | None:
    """The list and all other keys, at the top or among a node's `ros__parameters`."""
    if isinstance(document, list) and not depth:
        return document, {}
    if not isinstance(document, dict) or depth > 3:
        return None
    keys = [key for key in document if _LIST_KEY.search(key.lower()[-20:])]
    for key in sorted(keys, key=lambda key: key not in LIST_KEYS)[:1]:
        return document[key], _without(document, key)
    for key, value in document.items():
        if found := find_waypoints(value, depth + 1):
            return found[0], _without(document, key) | found[1]
    are_places = all(isinstance(x, dict) and is_header(list(x)) for x in document.values())
    return (document, {}) if document and are_places and not depth else None


def _without(document: dict[str, Any], key: str) -> dict[str, Any]:
    return {other: x for other, x in mapping_of(document, "the file").items() if other != key}


def table_of_waypoints(entries: Any, beside: dict[str, Any], reading: Reading) -> Table:
    names = list(mapping_of(entries, "waypoints")) if isinstance(entries, dict) else []
    rows = [entries[name] for name in names] if isinstance(entries, dict) else entries
    if is_nothing(rows) or rows == []:
        raise InvalidMission("the list of waypoints is empty, so the mission has no regions")
    if not isinstance(rows, list):
        raise InvalidFile(f"waypoints must be a list or a mapping, not {shown(rows)}")
    if not any(isinstance(row, dict | list) for row in rows):
        rows = _cut_into_rows(rows, reading.columns)
    check_count(len(rows), MAX_REGIONS, "regions")
    header = beside.get("header")
    frame = (header if isinstance(header, dict) else beside).get("frame_id")
    reading.warn_unused("keys", (shown(x) for x in beside if x not in ("header", "frame_id")))
    if all(isinstance(row, list) for row in rows):
        table = _table_of_lists(rows)
    else:
        table = _table_of_mappings(rows, names, reading)
    given = {
        "id": [text_of(name, "a name") for name in names],
        "frame": [text_of(frame, "frame_id")] * len(rows) if frame else [],
    }
    return table._replace(defaults={role: cells for role, cells in given.items() if cells})


def _cut_into_rows(numbers: list[Any], columns: Sequence[str] | None) -> list[list[Any]]:
    """A ROS 2 parameter cannot be a list of lists, so all the numbers follow one another."""
    if columns is None or len(numbers) % len(columns):
        raise InvalidFile(
            f"the waypoints are one flat list of {len(numbers)} values; "
            "name those of one waypoint with --columns"
        )
    return [numbers[k : k + len(columns)] for k in range(0, len(numbers), len(columns))]


def _table_of_lists(rows: list[list[Any]]) -> Table:
    cells = [_cells(row, f"{_NOUN} {index}") for index, row in enumerate(rows, 1)]
    width = max(map(len, cells))
    _check_size(width, len(rows))
    columns: list[Sequence[str]] = list(zip_longest(*cells, fillvalue=""))
    return Table(columns, list(range(1, len(rows) + 1)), noun=_NOUN)


def _cells(values: list[Any], place: str) -> list[str]:
    """With a position and an orientation as lists of their own, all in one row."""
    flat = (x for value in values for x in (value if isinstance(value, list) else [value]))
    return [_cell(value, place) for value in flat]


def _cell(value: Any, place: str) -> str:
    return "" if is_nothing(value) else text_of(value, place)


def _check_size(columns: int, rows: int) -> None:
    check_count(columns, MAX_COLUMNS, "values in a waypoint")
    check_count(columns * rows, MAX_VALUES, "cells")


def _table_of_mappings(rows: list[Any], names: list[str], reading: Reading) -> Table:
    is_from_rviz = bool(names) and all(re.fullmatch(r"waypoint\d+", name) for name in names)
    flattener = _Flattener(is_from_rviz, keeps_own_whole=reading.columns is None)
    records = [flattener.record(row, f"{_NOUN} {index}") for index, row in enumerate(rows, 1)]
    titles = list(dict.fromkeys(title for record in records for title in record))
    _check_size(len(titles), len(rows))
    values = [[record.get(title) for record in records] for title in titles]
    columns = {title: [_text(x, title) for x in column] for title, column in zip(titles, values)}
    titles = flattener.settled(columns, reading)
    if not is_header(titles) and reading.columns is None:
        raise InvalidFile(
            "a waypoint needs x and y, latitude and longitude, a position or a pose, but has "
            f"{listed(map(shown, titles)) or 'nothing'}; --columns says which is which"
        )
    lines = list(range(1, len(rows) + 1))
    return Table(list(columns.values()), lines, titles, noun=_NOUN, values=values)


def _text(value: Any, title: str) -> str:
    """A rule's list is written as an attribute table would hold it."""
    if isinstance(value, list) and not any(isinstance(x, dict | list) for x in value):
        return json.dumps([_cell(x, title) for x in value]) if value else ""
    return shown(value) if isinstance(value, dict | list) else _cell(value, title)


class _Flattener:
    """Gives each value of a waypoint the title that a table would, such as `pose.position.x`."""

    def __init__(self, is_from_rviz: bool, keeps_own_whole: bool) -> None:
        self.is_from_rviz, self.keeps_own_whole = is_from_rviz, keeps_own_whole

    def record(self, row: Any, place: str) -> dict[str, Any]:
        entry, record = mapping_of(row, place), {}
        if len(entry) == 1 and isinstance(inner := next(iter(entry.values())), dict | list):
            # As in "- dock: {x: 1, y: 2}", the only key may be the waypoint's name.
            key = next(iter(entry))
            if key.lower() not in (*_POSITIONS, "pose", "goal", "target_pose", "waypoint"):
                record["name"] = key
                entry = inner if isinstance(inner, dict) else {"pose": inner}
        return record | dict(self._values(entry, "", place))

    def _values(self, value: Any, path: str, place: str) -> Iterator[tuple[str, Any]]:
        if isinstance(value, dict) and path.count(".") < _MAX_DEPTH:
            parts = [
                part
                for key, item in mapping_of(value, place).items()
                for part in self._values(item, f"{path}.{key}" if path else key, place)
            ]
            is_own = path and not any(role_of(x) or x.endswith("]") for x, _ in parts)
            yield from [(path, value)] if is_own and self.keeps_own_whole else parts
        elif isinstance(value, list) and path.rpartition(".")[2].lower() in (
            *_POSITIONS,
            *_ORIENTATIONS,
            "pose",
        ):
            check_count(len(value), MAX_COLUMNS, "values in a waypoint")
            yield from ((f"{path}[{k}]", cell) for k, cell in enumerate(_cells(value, place)))
        else:
            yield path, value

    def settled(self, columns: dict[str, list[str]], reading: Reading) -> list[str]:
        """The titles, with a role for each entry of a list such as `pose[2]`."""
        lists: dict[str, list[str]] = {}
        for title in columns:
            if entry := re.fullmatch(r"(.*)\[\d+\]", title):
                lists.setdefault(entry[1], []).append(title)
        has_heading = any(path.lower().endswith(_ORIENTATIONS) for path in lists) or any(
            role_of(title) in ("yaw", "heading", "bearing", "qw") for title in columns
        )
        renamed: dict[str, str] = {}
        for path, titles in lists.items():
            cells: list[Sequence[str]] = [columns[title] for title in titles]
            roles, is_guess = self._roles(path.rpartition(".")[2].lower(), cells, has_heading)
            renamed |= dict(zip(titles, roles))
            if is_guess and reading.columns is None:
                reading.warn(
                    f"{shown(path)} is read as {','.join(roles)}; if that is wrong, "
                    f"--columns names the values {listed(columns)}"
                )
        return [renamed.get(title, title) for title in columns]

    def _roles(
        self, key: str, cells: list[Sequence[str]], has_heading: bool
    ) -> tuple[Sequence[str], bool]:
        """The role of each entry of a list, and whether that is a guess."""
        if key in _ORIENTATIONS:
            if len(cells) == 4 and self.is_from_rviz:
                return ("qw", *QUATERNION[:3]), False
            order = quaternion_order(cells) if len(cells) == 4 else None
            return order or (), order is not None
        if len(cells) == 7 and (order := quaternion_order(cells[3:])):
            return ("x", "y", "z", *order), True
        if len(cells) == 3 and key == "pose" and not has_heading:
            return ("x", "y", "yaw"), True
        return "xyz" if len(cells) <= 3 else (), False
