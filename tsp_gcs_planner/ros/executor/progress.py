"""The progress file, with the goal in it."""

import zlib
from base64 import b64decode, b64encode
from pathlib import Path

from rclpy.serialization import deserialize_message, serialize_message

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.execution.errors import ProgressFileError
from tsp_gcs_planner.execution.progress_file import SavedMission, load_progress, save_progress
from tsp_gcs_planner.execution.record import Record
from tsp_gcs_planner.formats.output import check_output


class ProgressStore:
    """With no `path` it keeps nothing. The constructor raises PlannerError."""

    def __init__(self, path: str) -> None:
        self._path = path and str(Path(path).expanduser())
        self._saved: SavedMission | None = None
        self._goal: ExecuteMission.Goal | None = None
        if self._path:
            check_output(self._path)
            self._saved = load_progress(self._path)
        if self._saved is not None:
            self._goal = _decoded(self._saved.goal, self._path)

    def interrupted_goal(self) -> ExecuteMission.Goal | None:
        """That of a mission which was being driven when the last executor died."""
        return self._goal if self._saved is not None and self._saved.is_under_way else None

    def record_for(self, goal: ExecuteMission.Goal, now: float) -> Record:
        """A goal with the targets of the mission in the file goes on with that."""
        if self._saved and self._goal and self._goal.targets.targets == goal.targets.targets:
            return self._saved.record
        return Record(now)

    def save(self, goal: ExecuteMission.Goal, record: Record, is_under_way: bool) -> None:
        if self._path:
            text = self._saved.goal if self._saved and goal is self._goal else _encoded(goal)
            self._goal, self._saved = goal, SavedMission(text, record, is_under_way)
            save_progress(self._path, self._saved)

    def clear(self) -> None:
        if self._path:
            self._goal = self._saved = None
            save_progress(self._path, None)


def _encoded(goal: ExecuteMission.Goal) -> str:
    """A goal may hold a map, which packs well."""
    return b64encode(zlib.compress(serialize_message(goal))).decode()


def _decoded(text: str, path: str) -> ExecuteMission.Goal:
    try:
        return deserialize_message(zlib.decompress(b64decode(text)), ExecuteMission.Goal)
    except (ValueError, TypeError, RuntimeError, zlib.error):
        raise ProgressFileError(
            f"cannot read the progress file {path}: its goal is damaged"
        ) from None
