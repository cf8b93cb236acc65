"""The rules on a visit, as a table's columns and a GIS file's properties hold them."""

import json
import re
from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.units import PLAIN, SECONDS, Units, quantity_of
from tsp_gcs_planner.formats.syntax.values import number_of, switch_of, text_of
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.model.errors import InvalidFile
from tsp_gcs_planner.model.regions import Region

# What our output calls the seconds before a window opens. A plain `wait` is read as a dwell.
WINDOW_WAIT = "window_wait"

# Besides true, yes, on and 1: what people tick a cell with, and what spreadsheets save.
_TICKS = dict.fromkeys(("x", "y", "t", "1.0", "wahr", "ja", "vrai", "oui"), True)
_TICKS |= dict.fromkeys(("-", "n", "f", "0.0", "falsch", "nein", "faux", "non"), False)
# What parts the ids in a cell, from the surest to those that ids often hold themselves.
_ID_SEPARATORS = (r"[;|\n]", ",", r"[/+&]|\sand\s", r"\s")
_AXES = (("x", "y", "z"), ("lon", "lat", "alt"), ("longitude", "latitude", "altitude"))


class Rule(NamedTuple):
    """A number in `units`, or else whatever `read` makes of a value and its place.

    A table's column may also go by one of the `synonyms`. A `lenient` rule has a name that users
    also give to values of their own. So its value stays a property too, and one that does not fit
    the rule gets only a warning.
    """

    units: Units | None = None
    read: Callable[[Any, str], Any] | None = None
    synonyms: tuple[str, ...] = ()
    lenient: bool = False

    def value_of(self, value: Any, place: str, unit: str = "") -> Any:
        if self.read is not None:
            return self.read(value, place)
        return self.checked(quantity_of(value, place, self.units or PLAIN, unit), place)

    def checked(self, number: float, place: str) -> float:
        """The model would refuse a negative amount, and the whole file with it."""
        if self.lenient and number < 0:
            raise InvalidFile(f"{place}: {number:g} is negative")
        return number


def _tick(value: Any, place: str) -> bool:
    word = str(value).strip().lower()
    return _TICKS[word] if word in _TICKS else switch_of(value, place)


def _as_list(value: Any) -> list[Any]:
    """An attribute table holds no lists, so one may have been saved as JSON."""
    if isinstance(value, str) and value.startswith('["'):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value if isinstance(value, list) else [value]


def _point(value: Any, place: str) -> list[float]:
    entries = _coordinates(value, place) if isinstance(value, dict) else _as_list(value)
    entries = entries[:2] if entries[2:] == [None] else entries
    if len(entries) == 1 and isinstance(entries[0], str):
        text = entries[0].strip("[]() ")
        entries = [word.strip(",") for word in re.findall(r"[^\s;|]*[^\s;|,]", text)]
        # Commas are decimal marks only if something else stands between the numbers.
        if len(entries) == 1 or "." in text:
            entries = re.findall(r"[^\s;|,]+", text)
        entries = [entry.replace(",", ".") for entry in entries]
    if len(entries) not in (2, 3):
        raise InvalidFile(f"{place}: {shown(value)} is not two or three numbers")
    return [number_of(entry, place) for entry in entries]


def _coordinates(point: dict[str, Any], place: str) -> list[Any]:
    for axes in _AXES:
        if {*axes[:2]} <= point.keys() <= {*axes}:
            return [point[axis] for axis in axes if axis in point]
    raise InvalidFile(f"{place}: {shown(point)} has neither x and y, nor lon and lat")


def _texts(value: Any, place: str) -> list[str]:
    return [text_of(entry, place) for entry in _as_list(value)]


# A heading is not here, since what its number means depends on its title and on the file.
ATTRIBUTE_RULES = {
    "stop": Rule(read=_tick),
    "dwell": Rule(
        SECONDS, synonyms=("dwell_time", "wait", "wait_time", "hold", "hold_time", "pause", "delay")
    ),
    "look_at": Rule(read=_point, synonyms=("lookat",)),
    "after": Rule(read=_texts, synonyms=("visit_after",)),
    "load": Rule(lenient=True),
    "reward": Rule(lenient=True),
    "optional": Rule(read=_tick, lenient=True),
    "earliest": Rule(SECONDS, lenient=True),
    "latest": Rule(SECONDS, lenient=True),
}
LENIENT_RULES = tuple(name for name, rule in ATTRIBUTE_RULES.items() if rule.lenient)
_DEPOT_RULES = ("stop", "dwell", "yaw", "look_at")
_WINDOW_EDGES = ("earliest", "latest")


def region_rules(attributes: dict[str, Any]) -> dict[str, Any]:
    """The arguments for a Region. One that is marked as not optional needs no reward."""
    rules = dict(attributes)
    if rules.keys() & _WINDOW_EDGES:
        rules["window"] = tuple(rules.pop(edge, None) for edge in _WINDOW_EDGES)
    if rules.get("optional") is False:
        rules.pop("reward", None)
    return rules


def drop_windows(places: Iterable[dict[str, Any]], reading: Reading) -> None:
    """From the attributes of places in a file with no start, whose clock a window would need."""
    edges = [each.pop(edge) for each in places for edge in _WINDOW_EDGES if edge in each]
    if edges:
        reading.warn("a window needs a start, so no earliest or latest is read; --start gives one")


def target_attributes(region: Region) -> dict[str, Any]:
    """Its load, reward and window as attributes, with None for what it lacks."""
    earliest, latest = region.window or (None, None)
    amounts = {"load": region.load or None, "reward": region.reward}
    return amounts | {"earliest": earliest, "latest": latest}


def take_target_rules(rules: dict[str, Any]) -> list[str]:
    """Removes those that a depot cannot have, and names the ones that were not just zero."""
    return [key for key in list(rules) if key not in _DEPOT_RULES and rules.pop(key)]


def ids_in(texts: Iterable[str], known: Container[str], level: int = 0) -> list[str]:
    """The ids that the texts of `after` list. A known id is never cut, whatever it holds."""
    ids: list[str] = []
    for text in texts:
        # A spreadsheet's column of numbers with gaps comes out as 3.0.
        bare = text.strip(" \t[]'\"")
        spellings = (text, text.strip(), bare, bare.removesuffix(".0"))
        if (name := next((x for x in spellings if x in known), None)) is not None:
            ids.append(name)
        elif level == len(_ID_SEPARATORS):
            ids += [bare] if bare else []
        elif bare != "-":
            parts = ids_in(re.split(_ID_SEPARATORS[level], bare), known, level + 1)
            is_list = level < 2 or all(part in known for part in parts)
            ids += parts if is_list else [bare]
    return ids
