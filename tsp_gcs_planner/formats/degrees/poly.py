"""Mission Planner's .poly: a latitude and a longitude on each line."""

import re
from pathlib import Path

from tsp_gcs_planner.formats.degrees.chart import Chart, Feature, Geometry, position_of
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.tables.places import split_lines
from tsp_gcs_planner.model.errors import InvalidFile

_SIGNATURE = re.compile(r"\s*# ?saved by (?:Mission|APM) ?Planner", re.IGNORECASE)
# With no signature, a table of metres may have that ending too.
_LATITUDE = re.compile(r"^[ \t]*-?\d\d?[.,]\d{3}", re.MULTILINE)


def is_poly(text: str, reading: Reading) -> bool:
    if reading.columns is not None:
        return False
    is_named = Path(reading.path).suffix.lower() == ".poly"
    return bool(_SIGNATURE.match(text) or (is_named and _LATITUDE.search(text)))


def read_poly(text: str) -> Chart:
    ring = []
    for number, line in enumerate(split_lines(text), 1):
        if (line := line.strip()) and not line.startswith("#"):
            words = re.split(r",?\s+|;", line)
            words = line.split(",") if len(words) == 1 else [x.replace(",", ".") for x in words]
            if len(words) != 2:
                raise InvalidFile(f"line {number}: a corner must be a latitude and a longitude")
            ring.append(position_of(words[::-1], f"line {number}"))
    chart = Chart()
    if ring:
        chart.add(Feature("the outline", [Geometry("line" if ring[1:] else "point", [ring])]))
    return chart
