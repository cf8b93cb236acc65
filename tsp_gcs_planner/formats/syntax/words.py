"""Numbers and names as people type them, and the messages for those that are wrong."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Any

from tsp_gcs_planner.model.errors import InvalidFile

# Between "raduis", which is "radius", and "radians", which is not.
_NEAR = 0.8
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


def listed(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known word that this one is a slip or two away from, if there is one."""
    folded = {choice.casefold(): choice for choice in known}
    matches = get_close_matches(name[:60].casefold(), folded, n=1, cutoff=_NEAR)
    return folded[matches[0]] if matches else None


def unknown_key(name: str, known: Collection[str]) -> str:
    meant = nearest(name, known)
    hint = f"; did you mean {meant!r}?" if meant else "."
    return f"unknown key {shown(name)}{hint} The keys here are {', '.join(known)}"
