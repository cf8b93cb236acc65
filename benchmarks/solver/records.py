"""Saves the tours that beat the best known, for benchmarks/records/check.py."""

import json
from math import inf
from pathlib import Path

import numpy as np

from benchmarks.measure import Case
from tsp_gcs_planner import Result

_FOLDER = Path(__file__).parents[1] / "records"
# The best known lengths are rounded to two decimals, so a smaller gain may be none.
_LEAST_GAIN = 0.01
# A visit that lies this near the line between its neighbours is no corner.
_STRAIGHT = 1e-10


def _corners(points: np.ndarray) -> list[list[float]]:
    """The points, less each that lies on the way from the last one kept to the next."""
    kept = [points[0]]
    for point, following in zip(points[1:], np.roll(points, -1, axis=0)[1:]):
        leg = following - kept[-1]
        share = np.clip((point - kept[-1]) @ leg / (leg @ leg or 1.0), 0, 1)
        if np.linalg.norm(kept[-1] + share * leg - point) > _STRAIGHT:
            kept.append(point)
    return np.round(kept, 10).tolist()


def keep_if_record(case: Case, result: Result) -> None:
    """A saved tour is replaced only by a shorter one."""
    path = _FOLDER / f"{case.name}.json"
    saved = json.loads(path.read_text(encoding="utf-8"))["length"] if path.exists() else inf
    if result.length < min(saved, case["best_known"]) - _LEAST_GAIN:
        record = {
            "file": case.values["file"],
            "radius_factor": case["radius_factor"],
            "best_known": case["best_known"],
            "length": round(result.length, 4),
            "points": _corners(result.waypoints),
        }
        path.write_text(json.dumps(record) + "\n", encoding="utf-8")
