"""Reinelt's TSPLIB format, for Euclidean instances. Distances are not rounded."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.formats.syntax.words import parse_number, shown, unknown_key
from tsp_gcs_planner.formats.tables.places import Places, split_lines
from tsp_gcs_planner.model.errors import InvalidFile

SIGNATURE = re.compile(
    r"^[ \t]*(?:NODE_COORD_SECTION|EDGE_WEIGHT_(?:TYPE|SECTION))\b", re.MULTILINE | re.IGNORECASE
)
_KEYWORD = re.compile(r"([^\W\d]\w*)[\s:]*(.*)")

# The words of a section, by the number of their line.
Rows = dict[int, list[str]]


class Dialect(NamedTuple):
    """What a kind of file in this syntax may hold. `weight_types` gives the dimension of each."""

    types: tuple[str, ...]
    keys: tuple[str, ...]
    weight_types: Mapping[str, int]


class Contents(NamedTuple):
    """`header` has every key of the file, with its value in upper case."""

    header: dict[str, str]
    sections: dict[str, Rows]
    nodes: Places


TSP = Dialect(
    types=("TSP",),
    keys=(
        "NAME",
        "COMMENT",
        "TYPE",
        "DIMENSION",
        "EDGE_WEIGHT_TYPE",
        "EDGE_WEIGHT_FORMAT",
        "NODE_COORD_TYPE",
        "DISPLAY_DATA_TYPE",
        "NODE_COORD_SECTION",
        "EOF",
    ),
    weight_types={"EUC_2D": 2, "CEIL_2D": 2, "EUC_3D": 3},
)


def read_tsplib(text: str) -> Places:
    return read_contents(text, TSP).nodes


def read_contents(text: str, dialect: Dialect) -> Contents:
    header, sections = _split(text, dialect)
    for key in ("EDGE_WEIGHT_TYPE", "NODE_COORD_SECTION"):
        if key not in header:
            raise InvalidFile(f"the TSPLIB key {key} is missing")
    nodes = sections["NODE_COORD_SECTION"]
    if "DIMENSION" in header and parse_number(header["DIMENSION"], "DIMENSION") != len(nodes):
        raise InvalidFile(f"DIMENSION is {header['DIMENSION']}, but {len(nodes)} nodes are listed")
    dimension = dialect.weight_types[header["EDGE_WEIGHT_TYPE"]]
    centers = [numbers_of_node(x, dimension, line, "coordinates") for line, x in nodes.items()]
    ids = [words[0] for words in nodes.values()]
    places = Places(ids, list(nodes), np.array(centers), np.zeros(len(ids)))
    return Contents(header, sections, places)


def _split(text: str, dialect: Dialect) -> tuple[dict[str, str], dict[str, Rows]]:
    header: dict[str, str] = {}
    sections: dict[str, Rows] = {}
    rows = None
    for number, line in enumerate(map(str.strip, split_lines(text)), 1):
        if not line:
            continue
        if "EOF" in header:
            raise InvalidFile(f"line {number}: {shown(line)} comes after EOF")
        if keyword := _KEYWORD.match(line):
            key, value = keyword[1].upper(), keyword[2].upper()
            if fault := _fault_of_keyword(key, value, header, dialect):
                raise InvalidFile(f"line {number}: {fault}")
            header[key] = value
            if key.endswith("_SECTION"):
                rows = sections[key] = {}
        elif rows is not None:
            rows[number] = line.split(maxsplit=5)
        else:
            raise InvalidFile(f"line {number}: {shown(line)} comes before NODE_COORD_SECTION")
    return header, sections


def _fault_of_keyword(key: str, value: str, header: dict[str, str], dialect: Dialect) -> str | None:
    if key not in dialect.keys:
        is_section = key.endswith("_SECTION")
        return f"{key} is not supported" if is_section else unknown_key(key, dialect.keys)
    if key in header and key != "COMMENT":
        return f"the key {key} is repeated"
    if key == "TYPE" and "".join(value.split()[:1]) not in dialect.types:
        return f"TYPE {shown(value)} is not supported, only {', '.join(dialect.types)}"
    if key == "EDGE_WEIGHT_TYPE" and value not in dialect.weight_types:
        return (
            f"EDGE_WEIGHT_TYPE {shown(value)} is not Euclidean; "
            f"the types that can be planned are {', '.join(dialect.weight_types)}"
        )
    return None


def numbers_of_node(words: list[str], count: int, line: int, noun: str) -> list[float]:
    if len(words) != 1 + count:
        raise InvalidFile(f"line {line}: a node must be its number and {count} {noun}")
    return [parse_number(word, f"line {line}") for word in words[1:]]
