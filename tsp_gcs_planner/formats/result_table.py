"""Results as CSV or TSV, for spreadsheets and controllers."""

import csv
import io
import json
import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.attributes import WINDOW_WAIT
from tsp_gcs_planner.formats.degrees.frame import Frame
from tsp_gcs_planner.formats.properties import unused_name
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import TooLarge
from tsp_gcs_planner.model.result import Result

MAX_SAMPLES = 2_000_000

# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_LEFT_AS_TEXT = re.compile(
    r"""\s*[-=+@'"\d.#(]|[\t\r\n]|\s*(?:true|false)\s*$"""
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d",
    re.IGNORECASE,
)


def axis_names(dimension: int) -> list[str]:
    return list("xyz"[:dimension]) if dimension <= 3 else [f"q{k + 1}" for k in range(dimension)]


def result_to_table(
    result: Result, step: float, delimiter: str = ",", depots: Collection[str] = ()
) -> str:
    """The trajectory every `step` seconds and at each visit; with none, the visit points.

    With the ids of the mission's `depots`, each row has the number of its trip.
    """
    axes = axis_names(result.points.shape[1])
    calls = np.flatnonzero([name in depots for name in result.order])
    waits = {WINDOW_WAIT: result.waits} if result.waits else {}
    if (curve := result.trajectory) is None:
        extra = {"yaw": result.yaws, "dwell": result.dwells} | _degrees(result, result.points)
        extra |= (_trips(calls, len(result.order)) if depots else {}) | waits
        extra = {title: column for title, column in extra.items() if len(column)}
        columns = [map(_as_text, result.order), *result.points.T.tolist(), *extra.values()]
        header = ["id", *axes, *extra]
        own = _properties(result, header)
        return _table([*header, *own], zip(*columns, *own.values()), delimiter)
    if curve.duration / step > MAX_SAMPLES:
        raise TooLarge(
            f"{curve.duration:.6g} s in steps of {step:g} s is more than the limit of "
            f"{MAX_SAMPLES:,} rows; give a longer --sample-step"
        )
    samples = curve.sample_by_time(step)
    values = np.c_[samples.times, samples.positions, samples.velocities, samples.accelerations]
    visit_rows = np.searchsorted((samples.times[1:] + samples.times[:-1]) / 2, curve.visit_times)
    visits: dict[int, list[int]] = {}
    for visit, row in enumerate(visit_rows.tolist()):
        visits.setdefault(row, []).append(visit)
    extra = {}
    if curve.headings is not None:
        extra = {"yaw": samples.yaws.tolist(), "yaw_rate": samples.yaw_rates.tolist()}
    extra |= _degrees(result, samples.positions)
    extra |= _trips(visit_rows[calls], len(values)) if depots else {}
    header = ["t", *(prefix + axis for prefix in ("", "v", "a") for axis in axes), "region", *extra]
    own = waits | _properties(result, [*header, *waits])
    # What each visit adds to its row, and last what any other row has there.
    cells = [*zip(map(_as_text, result.order), *own.values()), ("",) * (1 + len(own))]
    # Regions that are met at one instant get a row each.
    rows = (
        [*x.tolist(), cells[visit][0], *(c[row] for c in extra.values()), *cells[visit][1:]]
        for row, x in enumerate(values)
        for visit in visits.get(row, [-1])
    )
    return _table([*header, *own], rows, delimiter)


def _trips(rows_of_calls: Indices, rows: int) -> dict[str, Any]:
    """A call is the last row of its trip."""
    return {"trip": (1 + np.searchsorted(rows_of_calls, np.arange(rows))).tolist()}


def _properties(result: Result, header: list[str]) -> dict[str, Any]:
    """A column for each property, under a title that none in the header has in any letter case."""
    visits = [properties or {} for properties in result.properties]
    names = dict.fromkeys(name for properties in visits for name in properties)
    columns: dict[str, list[Any]] = {}
    for name in names:
        title = f"properties.{name}" if name.strip().lower() in header else name
        cells = [_cell(properties.get(name)) for properties in visits]
        columns[unused_name(_as_text(title), columns)] = cells
    return columns


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return _as_text(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, bool | list | dict) else value


def _degrees(result: Result, points: Array) -> dict[str, Any]:
    if result.origin is None or points.shape[1] < 2:
        return {}
    longitudes, latitudes = Frame(result.origin).to_degrees(points).T.tolist()
    return {"latitude": latitudes, "longitude": longitudes}


def _as_text(name: str) -> str:
    """A leading apostrophe is the spreadsheets' mark for text."""
    return f"'{name}" if _NOT_LEFT_AS_TEXT.match(name) else name


def _table(header: list[str], rows: Iterable[Iterable[Any]], delimiter: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()
