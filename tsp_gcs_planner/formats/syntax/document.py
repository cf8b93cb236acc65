"""JSON and YAML as plain lists and dicts, within limits, with no key lost.

A YAML scalar stays text, so that `007` and `no` can be ids; what reads a key knows its type.
"""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import yaml

from tsp_gcs_planner.formats.syntax.words import shown, unknown_key
from tsp_gcs_planner.formats.text import MAX_VALUES, line_at
from tsp_gcs_planner.model.checks import MAX_REGIONS, check_count
from tsp_gcs_planner.model.errors import InvalidFile, TooLarge

MAX_NESTING = 32
# Two for each region, obstacle and keep-in area, and the settings.
_MAX_MAPPINGS = 6 * MAX_REGIONS + 100

_TOO_DEEP = f"lists and mappings are nested deeper than the limit of {MAX_NESTING}"
_TOO_LONG = f"a list of regions or vertices has more entries than the limit of {MAX_REGIONS:,}"
# What begins the first region begins each, so they can be counted without being parsed.
_FIRST_REGION = re.compile(r"^regions: *(\n *- )", re.MULTILINE)
_TOP_KEY = re.compile(r"\n[a-z]")
_TEXT_TAG = "tag:yaml.org,2002:str"
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")}


class Keyed(dict[str, Any]):
    """A mapping that knows the line of each key as written (in YAML), and a key that came twice."""

    __slots__ = ("keys_written", "lines", "repeated")
    keys_written: list[str]
    lines: list[int]
    repeated: str | None


class Quoted(str):
    """A YAML scalar that its quotes or its tag say is text."""

    __slots__ = ()


def is_yaml(value: Any) -> bool:
    """Whether a mapping, or a list of them, was read as YAML."""
    mapping = value[0] if isinstance(value, list) and value else value
    return isinstance(mapping, Keyed) and bool(mapping.lines)


def line_of(mapping: Any, key: str | None = None) -> str:
    """A prefix for a message, where the line is known: of the key, or else of the mapping."""
    if not isinstance(mapping, Keyed) or not mapping.lines:
        return ""
    lines = dict(zip(mapping.keys_written, mapping.lines))
    return f"line {lines.get(key or '', mapping.lines[0])}: "


def fields(value: Any, place: str, known: Collection[str], required: Collection[str] = ()) -> dict:
    """`value`, once it is a mapping with the required keys and none unknown or repeated."""
    if not isinstance(value, dict):
        raise InvalidFile(f"{place} must be a mapping of {', '.join(known)}, not {shown(value)}")
    if isinstance(value, Keyed) and value.repeated is not None:
        key = value.repeated
        raise InvalidFile(f"{line_of(value, key)}{place}: the key {shown(key)} is repeated")
    for key in value:
        if key not in known:
            raise InvalidFile(f"{line_of(value, key)}{place}: {unknown_key(key, known)}")
    for key in required:
        if key not in value:
            raise InvalidFile(f"{line_of(value)}{place}: the key {key!r} is missing")
    return value


def parse_document(text: str) -> Any:
    """A mission's document, in JSON or in YAML."""
    if not text.lstrip().startswith(("{", "[", "//", "/*")):
        if entry := _FIRST_REGION.search(text):
            following = _TOP_KEY.search(text, entry.end())
            end = following.start() if following else len(text)
            check_count(text.count(entry[1], entry.start(), end), MAX_REGIONS, "regions")
        return _parse_yaml(text)
    # Counted before they are built: a list costs twenty times its text.
    check_count(text.count(",") + text.count("[") // 2, MAX_VALUES, "values")
    try:
        return parse_json(text, most_mappings=_MAX_MAPPINGS)
    except InvalidFile as json_error:
        try:
            return _parse_yaml(text)
        except InvalidFile:
            raise json_error from None


def parse_json(text: str, most_mappings: float = float("inf")) -> Any:
    count = 0

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal count
        count += 1
        if count > most_mappings:
            raise TooLarge(_TOO_LONG)
        plain = dict(pairs)
        if len(plain) == len(pairs):
            return plain
        return _keyed([item for pair in pairs for item in pair], [])

    try:
        return json.loads(text, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        cause = "it cannot hold comments" if text.startswith("/", error.pos) else error.msg
        place = f"line {error.lineno}, column {error.colno}"
        raise InvalidFile(f"{place}: not valid JSON: {cause}") from None
    except RecursionError:
        raise TooLarge(_TOO_DEEP) from None
    except TooLarge:
        raise
    except ValueError:
        raise InvalidFile("a number has thousands of digits") from None


def _keyed(items: list[Any], lines: list[int]) -> Keyed:
    """The mapping of keys and values that come in turn."""
    keys = items[::2]
    try:
        mapping = Keyed(zip(keys, items[1::2]))
    except TypeError:
        raise InvalidFile(f"line {lines[0]}: a key is a list or a mapping, not a name") from None
    mapping.keys_written, mapping.lines, mapping.repeated = keys, lines, None
    if len(mapping) < len(keys):
        last = {key: index for index, key in enumerate(keys)}
        mapping.repeated = next(key for index, key in enumerate(keys) if last[key] != index)
    if lines and "<<" in mapping:
        _merge(mapping, mapping.pop("<<"))
    return mapping


def _merge(mapping: Keyed, sources: Any) -> None:
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, Keyed):
            raise InvalidFile(f"{line_of(mapping, '<<')}<< must be given mappings to merge")
        mapping.repeated = mapping.repeated or source.repeated
        for key, value in source.items():
            mapping.setdefault(key, value)


@dataclass(slots=True)
class _Open:
    """A list or a mapping that has begun. Only a mapping has `lines`."""

    items: list[Any]
    lines: list[int] | None
    anchor: str | None
    values_before: int


def _parse_yaml(text: str) -> Any:
    # PyYAML's own composer recurses without limit and is ten times as slow as its parser.
    try:
        documents = _compose(getattr(yaml, "CSafeLoader", yaml.SafeLoader)(text))
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # Newer parsers meet their own limit first.
            raise TooLarge(_TOO_DEEP) from None
        mark = error.problem_mark
        line = mark.line if mark else 0
        hint = _hint("".join(text.split("\n", line + 1)[max(0, line - 1) : line + 1]))
        raise InvalidFile(f"line {line + 1}: not valid YAML: {error.problem}{hint}") from None
    except yaml.reader.ReaderError as error:
        line = line_at(text, text.find(chr(max(0, error.character))))
        raise InvalidFile(f"line {line}: not valid YAML: it holds a control character") from None
    documents = [document for document in documents if document != ""]
    if len(documents) != 1:
        raise InvalidFile(f"the file holds {len(documents)} YAML documents, and a mission is one")
    return documents[0]


def _hint(lines: str) -> str:
    """Names the likely cause of a syntax error, where it cannot be seen."""
    if "\N{NO-BREAK SPACE}" in lines:
        return " (there is a no-break space here; type a plain one)"
    return " (indent with spaces, not tabs)" if "\t" in lines else ""


def _compose(parser: Any) -> list[Any]:
    """The stream's documents. An alias counts as all the values that it stands for."""
    top = _Open([], None, None, 0)
    parents: list[_Open] = []
    anchors: dict[str, tuple[Any, int]] = {}
    values = 0
    event: Any
    for event in iter(parser.get_event, None):
        kind = type(event)
        if kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
            done, top = top, parents.pop()
            value = done.items if done.lines is None else _keyed(done.items, done.lines)
            if done.anchor:
                anchors[done.anchor] = value, values - done.values_before
            top.items.append(value)
        elif issubclass(kind, yaml.NodeEvent):
            if top.lines is not None and not len(top.items) % 2:
                top.lines.append(event.start_mark.line + 1)
            values += 1
            if kind is yaml.AliasEvent:
                value, size = _resolve(event, anchors)
                values += size
                top.items.append(value)
            elif event.tag and event.tag not in _TAGS:
                raise InvalidFile(f"{_line(event)}the YAML tag {shown(event.tag)} is not allowed")
            elif kind is yaml.ScalarEvent:
                is_text = event.style or event.tag == _TEXT_TAG
                top.items.append(Quoted(event.value) if is_text else event.value)
                if event.anchor:
                    anchors[event.anchor] = top.items[-1], 0
            else:
                parents.append(top)
                top = _Open(
                    [], [] if kind is yaml.MappingStartEvent else None, event.anchor, values
                )
        if values > MAX_VALUES or len(parents) > MAX_NESTING or len(top.items) > MAX_REGIONS:
            raise TooLarge(_line(event) + _excess(values, len(parents)))
    return top.items


def _resolve(alias: Any, anchors: dict[str, tuple[Any, int]]) -> tuple[Any, int]:
    if alias.anchor not in anchors:
        raise InvalidFile(f"{_line(alias)}the alias {shown(alias.anchor)} has no finished anchor")
    return anchors[alias.anchor]


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}: "


def _excess(values: int, depth: int) -> str:
    if values > MAX_VALUES:
        return (
            f"with its aliases expanded, the file has more than the limit of {MAX_VALUES:,} values"
        )
    return _TOO_DEEP if depth > MAX_NESTING else _TOO_LONG
