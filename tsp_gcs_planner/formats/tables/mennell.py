"""Mennell's close-enough TSP format: `x y z radius demand`, and the depot in a comment."""

import re

import numpy as np

from tsp_gcs_planner.formats.syntax.words import parse_number
from tsp_gcs_planner.formats.tables.places import Places, split_lines
from tsp_gcs_planner.model.errors import InvalidFile

# Other comments mention the depot too, with other numbers.
_DEPOT = r"//[ \t]*depot[ \t]*(?:is\b:?|:)(?=[ \t]*[-+.\d\N{MINUS SIGN}])(.*)"
SIGNATURE = re.compile(rf"{_DEPOT}|//[ \t]*column order: x, y, z, radius", re.IGNORECASE)


def read_mennell(text: str) -> Places:
    """The depot comes first, as the point `depot`; the disks are numbered from 1."""
    depots: dict[int, list[float]] = {}
    disks: dict[int, list[float]] = {}
    for number, line in enumerate(split_lines(text), 1):
        data, marker, _ = line.partition("//")
        if words := data.split(maxsplit=5):
            if len(words) not in (4, 5):
                raise InvalidFile(f"line {number}: a line must be x y z radius demand")
            disks[number] = [parse_number(word, f"line {number}") for word in words][:4]
        if marker and (depot := re.search(_DEPOT, line, re.IGNORECASE)):
            depots[number] = _depot(depot[1], number)
    if not depots:
        raise InvalidFile("the depot is missing: the file needs a line //Depot: x, y, z")
    if len(depots) > 1:
        raise InvalidFile(f"line {list(depots)[1]}: the depot is repeated")
    rows = np.array([*depots.values(), *disks.values()])
    ids = ["depot", *map(str, range(1, len(rows)))]
    return Places(ids, [*depots, *disks], rows[:, :3], rows[:, 3])


def _depot(text: str, line: int) -> list[float]:
    words = text.partition("//")[0].replace(",", " ").split(maxsplit=3)
    if len(words) != 3:
        raise InvalidFile(f"line {line}: the depot must be x, y, z")
    return [*(parse_number(word, f"line {line}") for word in words), 0.0]
