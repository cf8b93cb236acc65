"""The values of a parsed document, in which a YAML scalar is still text."""

from typing import Any

from tsp_gcs_planner.formats.syntax.words import parse_number, shown
from tsp_gcs_planner.model.checks import MAX_VERTICES, as_number
from tsp_gcs_planner.model.errors import InvalidFile, TooLarge

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def is_nothing(value: Any) -> bool:
    return value in (None, "", "~", "null", "Null", "NULL")


def text_of(value: Any, place: str) -> str:
    if isinstance(value, dict | list):
        raise InvalidFile(f"{place} must be text, not {shown(value)}")
    text = "" if value is None else str(value)
    if not text.isascii() and text != text.encode(errors="replace").decode():
        raise InvalidFile(f"{place} holds half of a surrogate pair, which is not text")
    return text


def truth_of(value: Any, place: str) -> bool:
    if isinstance(value, dict | list) or str(value).strip().lower() not in _TRUTH:
        raise InvalidFile(f"{place} must be true or false, not {shown(value)}")
    return _TRUTH[str(value).strip().lower()]


def switch_of(value: Any, place: str) -> bool:
    """A truth value that may be written as 0 or 1, too."""
    return value in (1, "1") or (value not in (0, "0") and truth_of(value, place))


def list_of(value: Any, place: str) -> list[Any]:
    """A list, which is empty if the value was left out."""
    if is_nothing(value):
        return []
    if not isinstance(value, list):
        raise InvalidFile(f"{place} must be a list, not {shown(value)}")
    return value


def mapping_of(value: Any, place: str) -> dict[str, Any]:
    """A mapping with any keys but none twice, which is empty if the value was left out."""
    if is_nothing(value):
        return {}
    if not isinstance(value, dict):
        raise InvalidFile(f"{place} must be a mapping, not {shown(value)}")
    if (key := getattr(value, "repeated", None)) is not None:
        raise InvalidFile(f"{place}: the key {shown(key)} is repeated")
    return value


def number_of(value: Any, place: str) -> float:
    """One finite number."""
    return as_number(numbers_of(value, place), place, InvalidFile)


def numbers_of(value: Any, place: str, depth: int = 0) -> Any:
    """A number, or lists of them, with the text among them converted."""
    kind = type(value)
    if kind is float or kind is int:
        return value
    if isinstance(value, str):
        return parse_number(value, place)
    if kind is list and depth < 2:
        if len(value) > MAX_VERTICES:
            raise TooLarge(f"{place}: more vertices or numbers than the limit of {MAX_VERTICES:,}")
        return [x if type(x) is float else numbers_of(x, place, depth + 1) for x in value]
    raise InvalidFile(f"{place}: {shown(value)} stands where a number must")
