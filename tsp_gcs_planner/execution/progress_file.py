"""A mission under way, on disk."""

import dataclasses
import json
from dataclasses import asdict, dataclass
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
        return document["mission"] and _mission(document["mission"])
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
        _check_types(part)
    return mission


def _check_types(part: Any) -> None:
    """Of a dataclass's plain fields, which someone may have edited."""
    for field in dataclasses.fields(part):
        kind: Any = field.type
        kinds: Any = {float: (int, float), int: int, str: str, bool: bool}.get(kind, object)
        if not isinstance(getattr(part, field.name), kinds):
            raise TypeError(f"{field.name} is not a {kind.__name__}")
