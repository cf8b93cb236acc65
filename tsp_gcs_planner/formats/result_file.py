"""Results as JSON, which load back whole."""

import dataclasses
import json
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.contexts import collector_paused, naming
from tsp_gcs_planner.formats.mission_file import (
    VERSION,
    check_version,
    section_from_dict,
    section_to_dict,
)
from tsp_gcs_planner.formats.output import write_whole
from tsp_gcs_planner.formats.syntax.document import fields, parse_json
from tsp_gcs_planner.formats.syntax.values import mapping_of
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.text import MAX_FILE_BYTES, FilePath, read_text
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.bezier import Bezier
from tsp_gcs_planner.model.checks import as_array
from tsp_gcs_planner.model.errors import InvalidFile
from tsp_gcs_planner.model.headings import Headings
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.model.trajectory import Trajectory

_RESULT_KEYS = [field.name for field in dataclasses.fields(Result)]
_TEXTS = ("status", "stop_reason", "method")
_FIGURES = ("length", "cost", "lower_bound", "gap", "solve_seconds")
_TRAJECTORY_FIGURES = ("length", "cost", "gap", "solve_seconds")
_TRAJECTORY_KEYS = ("segments", "visit_times", "duration", *_TRAJECTORY_FIGURES)
# Results of the first releases lack these.
_BOUND_KEYS = ("lower_bound", "own_gap")
_SEGMENT_KEYS = ("duration", "control_points")


@collector_paused()
def result_to_json(result: Result, file: str | None = None) -> str:
    """One line of ASCII. `file` names the mission's file."""
    document: dict[str, Any] = {"version": VERSION} | ({} if file is None else {"file": file})
    document |= {key: getattr(result, key) for key in _RESULT_KEYS}
    if result.origin is not None:
        document["origin"] = section_to_dict(result.origin)
    if (curve := result.trajectory) is not None:
        document["trajectory"] = {key: getattr(curve, key) for key in _TRAJECTORY_KEYS}
        segments = zip(curve.spline.durations.tolist(), curve.spline.control_points.tolist())
        document["trajectory"]["segments"] = [dict(zip(_SEGMENT_KEYS, pair)) for pair in segments]
        document["trajectory"] |= {key: getattr(curve, key) for key in _BOUND_KEYS}
        document["trajectory"]["headings"] = curve.headings and dataclasses.asdict(curve.headings)
    return json.dumps(
        document, default=lambda array: array.tolist(), allow_nan=False, check_circular=False
    )


def save_result(result: Result, path: FilePath) -> None:
    """Writes the result as JSON, whole or not at all."""
    write_whole(path, result_to_json(result) + "\n")


def load_result(path: FilePath) -> Result:
    """Reads what `save_result` or `tsp-gcs plan --json` wrote, or raises InvalidFile."""
    with naming(path), collector_paused():
        document = parse_json(read_text(path, limit=8 * MAX_FILE_BYTES))
        check_version(document)
        required = (*_TEXTS, "order", "points", *_FIGURES)
        return _result(fields(document, "the result", ["version", "file", *_RESULT_KEYS], required))


def _result(document: dict[str, Any]) -> Result:
    values: dict[str, Any] = {key: _typed(document[key], str, key) for key in _TEXTS}
    values |= {key: _figure(document[key], key) for key in _FIGURES}
    for key in ("order", "notes", "skipped", "visited_at_center"):
        entries = _typed(document.get(key, []), list, key)
        values[key] = tuple(_typed(entry, str, f"an entry of {key}") for entry in entries)
    values["points"] = _points(document)
    if len(values["points"]) != len(values["order"]):
        raise InvalidFile("points must hold one point for each entry of order")
    if document.get("solver") is not None:
        values["solver"] = _typed(document["solver"], str, "solver")
    if document.get("bounded_cost") is not None:
        values["bounded_cost"] = _figure(document["bounded_cost"], "bounded_cost")
    if document.get("trajectory") is not None:
        values["trajectory"] = _trajectory(
            document["trajectory"], values["points"].shape, values["lower_bound"]
        )
    if document.get("origin") is not None:
        values["origin"] = section_from_dict("origin", document["origin"])
    for key in ("prepare_seconds", "reward", "reward_bound"):
        values[key] = _figure(document.get(key, 0.0), key)
    values |= _corners(document, values["points"])
    readers = {"dwells": _figure, "yaws": _figure, "alternatives": _index, "properties": mapping_of}
    for key, read in (readers | {"waits": _figure}).items():
        entries = _typed(document.get(key, []), list, key)
        if entries and len(entries) != len(values["order"]):
            raise InvalidFile(f"{key} must be empty, or hold one entry for each entry of order")
        may_lack = key not in ("dwells", "waits")
        values[key] = tuple(None if x is None and may_lack else read(x, key) for x in entries)
    return Result(**values)


def _points(document: dict[str, Any]) -> Array:
    """A plan that visits nothing has only its waypoints to tell the dimension."""
    if document["points"] == [] and document.get("waypoints"):
        return as_array(document["waypoints"], 2, "waypoints", InvalidFile)[:0]
    return as_array(document["points"], 2, "points", InvalidFile)


def _corners(document: dict[str, Any], points: Array) -> dict[str, Any]:
    """The waypoints and the visits' places among them, which the first release did not write."""
    if document.get("waypoints") is None:
        return {}
    waypoints = as_array(document["waypoints"], 2, "waypoints", InvalidFile)
    entries = _typed(document.get("visit_indices"), list, "visit_indices")
    indices = [_index(entry, "visit_indices") for entry in entries]
    if waypoints.shape[1] != points.shape[1]:
        raise InvalidFile("waypoints must have the dimension of points")
    if len(indices) != len(points) or max(indices, default=0) >= len(waypoints):
        raise InvalidFile("visit_indices must hold a place in waypoints for each entry of order")
    return {"waypoints": waypoints, "visit_indices": np.array(indices, np.int64)}


def _trajectory(document: Any, points_shape: tuple[int, int], tour_bound: float) -> Trajectory:
    fields(document, "trajectory", (*_TRAJECTORY_KEYS, *_BOUND_KEYS, "headings"), _TRAJECTORY_KEYS)
    segments = []
    for index, entry in enumerate(_typed(document["segments"], list, "trajectory.segments")):
        place = f"trajectory.segments[{index}]"
        fields(entry, place, _SEGMENT_KEYS, _SEGMENT_KEYS)
        points = as_array(entry["control_points"], 2, f"{place}.control_points", InvalidFile)
        duration = _figure(entry["duration"], f"{place}.duration")
        if duration <= 0 or points.shape[1] != points_shape[1]:
            raise InvalidFile(f"{place} needs a positive duration and the dimension of points")
        segments.append(Bezier(points, duration))
    times = np.empty(0)
    if document["visit_times"] != []:
        times = as_array(document["visit_times"], 1, "trajectory.visit_times", InvalidFile)
    if not segments or len(times) != points_shape[0]:
        raise InvalidFile("trajectory needs a segment, and a visit time for each entry of order")
    figures = {key: _figure(document[key], f"trajectory.{key}") for key in _TRAJECTORY_FIGURES}
    figures["lower_bound"] = _figure(
        document.get("lower_bound", tour_bound), "trajectory.lower_bound"
    )
    return Trajectory(
        tuple(segments), times, **figures, headings=_headings(document.get("headings"))
    )


def _headings(document: Any) -> Headings | None:
    if document is None:
        return None
    place = "trajectory.headings"
    fields(document, place, ("times", "yaws", "max_rate", "is_steered"), ("times", "yaws"))
    times, yaws = (as_array(document[x], 1, f"{place}.{x}", InvalidFile) for x in ("times", "yaws"))
    rate, is_steered = document.get("max_rate"), document.get("is_steered", False)
    if not isinstance(is_steered, bool):
        raise InvalidFile(f"{place}.is_steered must be true or false, not {shown(is_steered)}")
    try:
        return Headings(
            times, yaws, None if rate is None else _figure(rate, "max_rate"), is_steered
        )
    except ValueError as error:
        raise InvalidFile(f"{place}: {error}") from None


def _typed(value: Any, kind: type, place: str) -> Any:
    if not isinstance(value, kind):
        raise InvalidFile(
            f"{place} must be {'text' if kind is str else 'a list'}, not {shown(value)}"
        )
    return value


def _index(value: Any, place: str) -> int:
    if type(value) is not int or value < 0:
        raise InvalidFile(f"{place} must hold whole numbers from 0, not {shown(value)}")
    return value


def _figure(value: Any, place: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= float(np.finfo(float).max):
        raise InvalidFile(f"{place} must be a finite number, not {shown(value)}")
    return float(value)
