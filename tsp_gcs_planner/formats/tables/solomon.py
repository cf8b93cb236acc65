"""Solomon's format for routing with time windows, which Gehring and Homberger's files share."""

import re

import numpy as np

from tsp_gcs_planner.formats.syntax.values import number_of
from tsp_gcs_planner.formats.tables.places import Places, split_lines
from tsp_gcs_planner.formats.tables.routing import Instance
from tsp_gcs_planner.model.errors import InvalidFile

SIGNATURE = re.compile(r"^[ \t]*NUMBER[ \t]+CAPACITY[ \t]*$", re.MULTILINE | re.IGNORECASE)

_FLEET = ("number", "capacity")
_CUSTOMER = ("number", "x", "y", "demand", "ready time", "due date", "service time")


def read_solomon(text: str) -> Instance:
    """The instance's name comes before the signature, and the first customer is the depot."""
    lines = split_lines(text)
    first = next(index for index, line in enumerate(lines) if SIGNATURE.match(line))
    rows = [
        (number, words)
        for number, line in enumerate(lines[first + 1 :], first + 2)
        if (words := line.split(maxsplit=len(_CUSTOMER)))
        and not words[0].upper().startswith("CUST")
    ]
    if len(rows) < 2:
        raise InvalidFile("the file lists no customers")
    fleet, *customers = rows
    vehicles, capacity = _numbers(*fleet, _FLEET)
    table = np.array([_numbers(*row, _CUSTOMER) for row in customers])
    ids, numbers = [words[0] for _, words in customers], [number for number, _ in customers]
    columns = {"load": table[:, 3], "window": table[:, 4:6], "dwell": table[:, 6]}
    return Instance(
        Places(ids, numbers, table[:, 1:3], np.zeros(len(ids))),
        depot=0,
        rules={rule: column.tolist() for rule, column in columns.items()},
        budget={"load": capacity},
        vehicles=vehicles,
    )


def _numbers(line: int, words: list[str], titles: tuple[str, ...]) -> list[float]:
    if len(words) != len(titles):
        raise InvalidFile(f"line {line}: it must hold {len(titles)} numbers: {', '.join(titles)}")
    return [number_of(word, f"line {line}") for word in words]
