"""XML as a plain tree, within limits. No entity is expanded and no other file is opened."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from tsp_gcs_planner.formats.syntax.document import MAX_NESTING
from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.errors import InvalidFile, TooLarge

MAX_ELEMENTS = 2_000_000


@dataclass(slots=True)
class Element:
    """`tag` has no namespace prefix, since many files use prefixes that they never declare."""

    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def text_of(self, tag: str) -> str:
        """The text of the first such child, or none."""
        return next((child.text for child in self.children if child.tag == tag), "")

    def value(self) -> Any:
        """The text, or else the children's values: by tag, or as a list if a tag repeats."""
        if self.text or not self.children:
            return self.text
        values = [child.value() for child in self.children]
        by_tag = dict(zip((child.tag for child in self.children), values))
        return by_tag if len(by_tag) == len(values) else values

    def within(self, *tags: str) -> Iterator["Element"]:
        """The outermost descendants that have one of these tags, in the file's order."""
        for child in self.children:
            if child.tag in tags:
                yield child
            else:
                yield from child.within(*tags)


def parse_xml(text: str) -> Element:
    check_count(text.count("<") - text.count("</"), MAX_ELEMENTS, "XML elements")
    body = text.lstrip()
    lines_skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    document = Element("", 0, {})
    parents: list[tuple[Element, list[str]]] = [(document, [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + lines_skipped
        if len(parents) > MAX_NESTING:
            raise TooLarge(f"line {line}: XML is nested deeper than the limit of {MAX_NESTING}")
        element = Element(tag.rpartition(":")[2], line, attributes)
        parents[-1][0].children.append(element)
        parents.append((element, []))

    def end(_: str) -> None:
        element, pieces = parents.pop()
        element.text = "".join(pieces).strip()

    def doctype(_: str, system_id: str | None, __: str | None, has_subset: bool) -> None:
        if system_id or has_subset:
            raise InvalidFile("XML with a DOCTYPE that defines or fetches entities is not read")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: parents[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(body.encode(errors="replace").decode(), True)
    except expat.ExpatError as error:
        place = f"line {error.lineno + lines_skipped}, column {error.offset + 1}"
        raise InvalidFile(f"{place}: not valid XML: {expat.ErrorString(error.code)}") from None
    return document.children[0]
