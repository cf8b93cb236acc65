"""A mission under way, on disk."""

import dataclasses
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from math import isfinite
from pathlib import Path
from typing import Any

from tsp_gcs_planner.execution.errors import ProgressFileError
from tsp_gcs_planner.execution.record import Outcome, Record, TargetState, TaskState
from tsp_gcs_planner.formats.output import write_whole

VERSION = 1


@dataclass(frozen=True)
class SavedMission:
    """`goal` is the caller's own text. A mission `is_under_way` unless paused or ended."""

    goal: str
    record: Record
    is_under_way: bool


def save_progress(path: str, mission: SavedMission | None) -> None:
    """None says that there is no mission to go on with. Raises ProgressFileError."""
    document = {"version": VERSION, "mission": mission and asdict(mission)}
    try:
        write_whole(path, json.dumps(document, indent=1))
    except OSError as error:
        raise ProgressFileError(f"cannot write the progress file: {error}") from None


def load_progress(path: str) -> SavedMission | None:
    """Raises ProgressFileError for a file that is not ours, which must not be overwritten."""
    try:
        if not Path(path).exists() or not (text := Path(path).read_text("utf-8-sig")).strip():
            return None
        document = json.loads(text)
        if document["version"] != VERSION:
            raise ValueError(f"its version is {document['version']!r}, and not {VERSION}")
        return None if document["mission"] is None else _mission(document["mission"])
    except (OSError, ValueError, TypeError, LookupError, AttributeError) as error:
        cause = f"it has no key {error}" if isinstance(error, KeyError) else error
        raise ProgressFileError(
            f"cannot read the progress file {path}: {cause}. Move it away, or name another."
        ) from None


def _mission(entry: dict) -> SavedMission:
    record = Record(**entry["record"])
    for name, fields in entry["record"]["outcomes"].items():
        state, task_state = TargetState(fields["state"]), TaskState(fields["task_state"])
        record.outcomes[name] = Outcome(**fields | {"state": state, "task_state": task_state})
    mission = SavedMission(entry["goal"], record, entry["is_under_way"])
    for part in (mission, record, *record.outcomes.values()):
        _check_fields(part)
    return mission


def _check_fields(part: Any) -> None:
    """Of a dataclass, whose values someone may have edited."""
    for field in dataclasses.fields(part):
        value = getattr(part, field.name)
        if field.type in _CHECKS and not _CHECKS[field.type](value):
            raise ValueError(f"{field.name} cannot be {value!r}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and isfinite(value)


# By a field's type. Times, distances and counts are not negative, and fit a message's fields.
_CHECKS: dict[Any, Callable[[Any], bool]] = {
    str: lambda value: isinstance(value, str),
    bool: lambda value: isinstance(value, bool),
    int: lambda value: type(value) is int and 0 <= value < 2**31,
    float: lambda value: _is_number(value) and 0 <= value < 2**31,
    float | None: lambda value: value is None or _is_number(value),
    list[float]: lambda value: isinstance(value, list) and all(map(_is_number, value)),
    dict[str, float]: lambda value: (
        isinstance(value, dict) and all(map(_is_number, value.values()))
    ),
}
