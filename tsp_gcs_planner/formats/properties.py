"""A user's own values, from what each format makes of them to plain JSON values."""

import re
from collections.abc import Container, Sequence
from math import isfinite
from typing import Any

from tsp_gcs_planner.formats.syntax.document import MAX_NESTING, Quoted
from tsp_gcs_planner.formats.syntax.values import mapping_of
from tsp_gcs_planner.model.errors import TooLarge

# What is left of the limit on nesting within a region of a mission file.
_MAX_DEPTH = MAX_NESTING - 4
# Any YAML writer puts text in quotes if it looks like one of these.
_YAML_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_YAML_WORDS |= {case(word): x for word, x in _YAML_WORDS.items() for case in (str.title, str.upper)}
_YAML_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,99})(\.\d+(?:[eE][-+]\d\d?\d?)?)?", re.ASCII)
# A number that is written as it would be written back, which 007, 1.10 and 1e3 are not.
_PLAIN_NUMBER = re.compile(r"(?=.{1,16}$)(?!-0$)-?(?:0|[1-9]\d*)(?:\.(?:0|\d*[1-9]))?", re.ASCII)


def json_value(value: Any, is_yaml: bool = False, depth: int = 0) -> Any:
    """YAML's unquoted numbers and truth values get their types, and NaN becomes None."""
    if isinstance(value, str):
        if is_yaml and not isinstance(value, Quoted):
            if number := _YAML_NUMBER.fullmatch(value):
                return json_value(float(value)) if number[1] else int(value)
            if value in _YAML_WORDS:
                return _YAML_WORDS[value]
        return str(value) if value.isascii() else value.encode(errors="replace").decode()
    if not isinstance(value, dict | list):
        return None if isinstance(value, float) and not isfinite(value) else value
    if depth >= _MAX_DEPTH:
        raise TooLarge(f"properties are nested deeper than the limit of {_MAX_DEPTH}")
    if isinstance(value, list):
        return [json_value(entry, is_yaml, depth + 1) for entry in value]
    entries = mapping_of(value, "properties").items()
    return {json_value(key): json_value(entry, is_yaml, depth + 1) for key, entry in entries}


def typed_column(cells: Sequence[Any]) -> Sequence[Any]:
    """In a format that has only text: numbers, if every filled cell is plainly one."""
    if all(isinstance(x, str) and _PLAIN_NUMBER.fullmatch(x) for x in cells if x != ""):
        return [cell and (float(cell) if "." in cell else int(cell)) for cell in cells]
    return cells


def unused_name(name: str, taken: Container[str]) -> str:
    """The name, numbered if need be."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate
