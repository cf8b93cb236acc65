"""Reinelt's TSPLIB format, for Euclidean instances. Distances are not rounded."""

import re

import numpy as np

from tsp_gcs_planner.formats.syntax.words import parse_number, shown, unknown_key
from tsp_gcs_planner.formats.tables.places import Places, split_lines
from tsp_gcs_planner.model.errors import InvalidFile

SIGNATURE = re.compile(
    r"^[ \t]*(?:NODE_COORD_SECTION|EDGE_WEIGHT_(?:TYPE|SECTION))\b", re.MULTILINE | re.IGNORECASE
)

_EUCLIDEAN = {"EUC_2D": 2, "CEIL_2D": 2, "EUC_3D": 3}
_KEYS = (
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
)
_KEYWORD = re.compile(r"([^\W\d]\w*)[\s:]*(.*)")


def read_tsplib(text: str) -> Places:
    header: dict[str, str] = {}
    nodes: dict[int, list[str]] = {}
    for number, line in enumerate(map(str.strip, split_lines(text)), 1):
        if not line:
            continue
        if "EOF" in header:
            raise InvalidFile(f"line {number}: {shown(line)} comes after EOF")
        if keyword := _KEYWORD.match(line):
            _add_keyword(header, keyword[1].upper(), keyword[2], number)
        elif "NODE_COORD_SECTION" in header:
            nodes[number] = line.split(maxsplit=5)
        else:
            raise InvalidFile(f"line {number}: {shown(line)} comes before NODE_COORD_SECTION")
    for key in ("EDGE_WEIGHT_TYPE", "NODE_COORD_SECTION"):
        if key not in header:
            raise InvalidFile(f"the TSPLIB key {key} is missing")
    if "DIMENSION" in header and parse_number(header["DIMENSION"], "DIMENSION") != len(nodes):
        raise InvalidFile(f"DIMENSION is {header['DIMENSION']}, but {len(nodes)} nodes are listed")
    dimension = _EUCLIDEAN[header["EDGE_WEIGHT_TYPE"]]
    centers = [_coordinates(words, dimension, line) for line, words in nodes.items()]
    ids = [words[0] for words in nodes.values()]
    return Places(ids, list(nodes), np.array(centers), np.zeros(len(ids)))


def _add_keyword(header: dict[str, str], key: str, value: str, line: int) -> None:
    if key not in _KEYS:
        cause = f"{key} is not supported" if key.endswith("_SECTION") else unknown_key(key, _KEYS)
        raise InvalidFile(f"line {line}: {cause}")
    if key in header and key != "COMMENT":
        raise InvalidFile(f"line {line}: the key {key} is repeated")
    header[key] = value = value.upper()
    if key == "TYPE" and value.split()[:1] != ["TSP"]:
        raise InvalidFile(f"line {line}: TYPE {shown(value)} is not supported, only TSP")
    if key == "EDGE_WEIGHT_TYPE" and value not in _EUCLIDEAN:
        raise InvalidFile(
            f"line {line}: EDGE_WEIGHT_TYPE {shown(value)} is not Euclidean; "
            f"the types that can be planned are {', '.join(_EUCLIDEAN)}"
        )


def _coordinates(words: list[str], dimension: int, line: int) -> list[float]:
    if len(words) != 1 + dimension:
        raise InvalidFile(f"line {line}: a node must be its number and {dimension} coordinates")
    return [parse_number(word, f"line {line}") for word in words[1:]]
