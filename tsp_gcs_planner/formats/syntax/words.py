"""Numbers and names as people type them, and the messages for those that are wrong."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from tsp_gcs_planner.model.errors import InvalidFile

_YAML_SPECIALS = re.compile(r"\.(?=inf$|nan$)", re.IGNORECASE)


def shown(value: Any) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = "an empty value" if value is None or value == "" else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def parse_number(text: str, place: str) -> float:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        return float(_YAML_SPECIALS.sub("", text.replace("\N{MINUS SIGN}", "-")))
    except ValueError:
        hint = "; write it with a decimal point" if re.fullmatch(r"-?\d+,\d+", text) else ""
        raise InvalidFile(f"{place}: {shown(text)} is not a number{hint}") from None


def nearest(name: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    folded = {choice.casefold(): choice for choice in known}
    matches = get_close_matches(name[:60].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def unknown_key(name: str, known: Iterable[str]) -> str:
    return (
        f"unknown key {shown(name)}; did you mean {nearest(name, known)!r}? "
        f"The keys here are {', '.join(known)}"
    )
