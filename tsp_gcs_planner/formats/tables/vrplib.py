"""VRPLIB and OPLib, which add loads, times and scores to TSPLIB's syntax."""

import re

from tsp_gcs_planner.formats.syntax.values import number_of
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.tables.routing import Instance
from tsp_gcs_planner.formats.tables.tsplib import (
    TSP,
    Contents,
    Dialect,
    numbers_of_node,
    read_contents,
)
from tsp_gcs_planner.model.errors import InvalidFile

# The types that are planned, and the keys without which each would mean something else.
_REQUIRED = {
    "OP": ("COST_LIMIT", "NODE_SCORE_SECTION"),
    **dict.fromkeys(("CVRP", "DCVRP"), ("CAPACITY", "DEMAND_SECTION")),
    **dict.fromkeys(("VRPTW", "CVRPTW", "TSPTW"), ("TIME_WINDOW_SECTION",)),
    "VRP": (),
}
# The rule that each section gives its nodes, and what each of its lines holds.
_SECTIONS = {
    "NODE_SCORE_SECTION": ("reward", 1, "score"),
    "DEMAND_SECTION": ("load", 1, "demand"),
    "SERVICE_TIME_SECTION": ("dwell", 1, "time"),
    "TIME_WINDOW_SECTION": ("window", 2, "times"),
}
# The key of the budget that each limit sets.
_LIMITS = {
    "COST_LIMIT": "length",
    "CAPACITY": "load",
    "DISTANCE": "length",
    "VEHICLES_MAX_DISTANCE": "length",
    "VEHICLES_MAX_DURATION": "time",
}
_DIALECT = Dialect(
    types=tuple(_REQUIRED),
    # TSPSOL only notes the length of the best tour through all nodes.
    keys=(*TSP.keys, *_LIMITS, *_SECTIONS, "DEPOT_SECTION", "VEHICLES", "SERVICE_TIME", "TSPSOL"),
    weight_types={**TSP.weight_types, "FLOOR_2D": 2, "EXACT_2D": 2},
)
_TYPE = re.compile(r"^[ \t]*TYPE\b[ \t:]*(\w*)", re.MULTILINE | re.IGNORECASE)
_SECTION = re.compile(rf"^[ \t]*(?:{'|'.join(_SECTIONS)})\b", re.MULTILINE | re.IGNORECASE)


def is_vrplib(text: str) -> bool:
    """Of a text in TSPLIB's syntax."""
    kind = match[1].upper() if (match := _TYPE.search(text)) else ""
    return kind in _REQUIRED or (kind != "TSP" and bool(_SECTION.search(text)))


def read_vrplib(text: str) -> Instance:
    header, _, nodes = contents = read_contents(text, _DIALECT)
    kind = header.get("TYPE", "VRP").split()[0]
    for key in _REQUIRED[kind]:
        if key not in header:
            raise InvalidFile(f"the key {key} is missing, which TYPE {kind} needs")
    depot = _depot(contents)
    rules = {_SECTIONS[key][0]: _column(contents, key) for key in _SECTIONS if key in header}
    if "SERVICE_TIME" in header:
        if "dwell" in rules:
            raise InvalidFile("give SERVICE_TIME or SERVICE_TIME_SECTION, not both")
        seconds = number_of(header["SERVICE_TIME"], "SERVICE_TIME")
        rules["dwell"] = [seconds * (node != depot) for node in range(len(nodes.ids))]
    budget: dict[str, float] = {}
    for key in filter(header.__contains__, _LIMITS):
        # Where a file has service times and no clock, its DISTANCE counts them too.
        is_duration = key == "DISTANCE" and "dwell" in rules and "window" not in rules
        name, limit = "time" if is_duration else _LIMITS[key], number_of(header[key], key)
        budget[name] = min(limit, budget.get(name, limit))
    vehicles = number_of(header["VEHICLES"], "VEHICLES") if "VEHICLES" in header else None
    return Instance(
        nodes,
        depot,
        rules,
        budget,
        vehicles=1 if vehicles is None and kind in ("OP", "TSPTW") else vehicles,
        rounds_edges=header["EDGE_WEIGHT_TYPE"] != "EXACT_2D",
    )


def _depot(contents: Contents) -> int:
    """The list ends with -1. With none, the depot is the first node."""
    rows = contents.sections.get("DEPOT_SECTION", {})
    names = [word for words in rows.values() for word in words if word != "-1"]
    if len(names) > 1:
        raise InvalidFile("DEPOT_SECTION must name one node; several depots are not supported")
    if names and names[0] not in contents.nodes.ids:
        raise InvalidFile(f"DEPOT_SECTION names {shown(names[0])}, which is no node")
    return contents.nodes.ids.index(names[0]) if names else 0


def _column(contents: Contents, key: str) -> list[float | list[float]]:
    """A section's values, in the order of the nodes."""
    (_, count, noun), ids = _SECTIONS[key], contents.nodes.ids
    waiting, values = set(ids), {}
    for line, words in contents.sections[key].items():
        if (name := words[0]) not in waiting:
            cause = "is repeated" if name in values else "has no coordinates"
            raise InvalidFile(f"line {line}: node {shown(name)} {cause}")
        waiting.remove(name)
        values[name] = numbers_of_node(words, count, line, noun)
    if waiting:
        raise InvalidFile(f"{key} lacks node {shown(next(x for x in ids if x in waiting))}")
    return [values[name] if count > 1 else values[name][0] for name in ids]
