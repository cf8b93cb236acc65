"""Results as CSV or TSV, for spreadsheets and controllers."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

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


def result_to_table(result: Result, step: float, delimiter: str = ",") -> str:
    """The trajectory every `step` seconds and at each visit; with none, the visit points."""
    axes = axis_names(result.points.shape[1])
    if (curve := result.trajectory) is None:
        visits = ([_as_text(name), *x] for name, x in zip(result.order, result.points.tolist()))
        return _table(["id", *axes], visits, delimiter)
    if curve.duration / step > MAX_SAMPLES:
        raise TooLarge(
            f"{curve.duration:.6g} s in steps of {step:g} s is more than the limit of "
            f"{MAX_SAMPLES:,} rows; give a longer --sample-step"
        )
    samples = curve.sample_by_time(step)
    values = np.c_[samples.times, samples.positions, samples.velocities, samples.accelerations]
    visit_rows = np.searchsorted((samples.times[1:] + samples.times[:-1]) / 2, curve.visit_times)
    names: dict[int, list[str]] = {}
    for row, name in zip(visit_rows.tolist(), result.order):
        names.setdefault(row, []).append(_as_text(name))
    # Regions that are met at one instant get a row each.
    rows = ([*x.tolist(), name] for row, x in enumerate(values) for name in names.get(row, [""]))
    header = ["t", *(prefix + axis for prefix in ("", "v", "a") for axis in axes), "region"]
    return _table(header, rows, delimiter)


def _as_text(name: str) -> str:
    """A leading apostrophe is the spreadsheets' mark for text."""
    return f"'{name}" if _NOT_LEFT_AS_TEXT.match(name) else name


def _table(header: list[str], rows: Iterable[list[Any]], delimiter: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()
