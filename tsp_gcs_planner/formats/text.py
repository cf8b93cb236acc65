"""From a file's bytes to text with Unix line ends, however it was saved."""

import codecs
import logging
import os
import re
from contextlib import suppress
from os import PathLike
from pathlib import Path

from tsp_gcs_planner.formats.syntax import archive
from tsp_gcs_planner.model.errors import InvalidFile, InvalidOption, TooLarge

FilePath = str | PathLike[str]

MAX_FILE_BYTES = 128 * 2**20
MAX_VALUES = 10_000_000

logger = logging.getLogger("tsp_gcs_planner")

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTAINERS = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip: unpack it",
}
_COMMENT = re.compile(r"^[ \t]*(?:#[ #]|//|COMMENT).*", re.MULTILINE)
# What other code pages look like as Windows-1252: runs of accents, or signs inside words.
_SIGN = "[\x81\x8d\x8f\x90\x9d\ufffd\u0192\u02c6\u02dc\u2020\u2021\u2030\u201a\xa1-\xa9\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbf\xd7\xf7]"  # noqa: E501
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f\xa0]{{3}}|(?<![A-Za-z])[\xc0-\xff]{{2}}(?![A-Za-z])|[\xc2\xc3][^\x00-\x7f\xc0-\xff]"
    rf"|[^\W\d]{_SIGN}|{_SIGN}[^\W\d]|\ufffd"
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,40}encoding\s*=\s*["']([\w-]{1,30})""")
_FENCED = re.compile(r"\s*```[\w-]*(\n.*\n)```\s*", re.DOTALL)


def read_text(path: FilePath, encoding: str | None = None, limit: int = MAX_FILE_BYTES) -> str:
    """The file's text, or that of a KMZ's document. A byte-order mark overrules `encoding`."""
    data = _read_bytes(path, limit)
    if data.startswith(archive.SIGNATURE):
        data = archive.unpack_kml(data, limit)
    for signature, kind in _CONTAINERS.items():
        if data.startswith(signature):
            raise InvalidFile(f"the file is {kind}")
    text = _decode(data, _marked_encoding(data) or encoding, path)
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        line = line_at(text, text.index("\0"))
        raise InvalidFile(f"line {line}: a NUL byte, so the file is damaged or is not text")
    if not text or text.isspace():
        raise InvalidFile("the file is empty")
    fenced = _FENCED.fullmatch(text)
    return fenced[1] if fenced else text


def named_beside(path: FilePath, name: str) -> Path:
    """The file that the file at `path` calls `name`: beside it, or else beside what it links to."""
    if "\0" in name:
        raise InvalidFile("a file's name cannot hold a NUL byte")
    places = [Path(x).parent / os.path.expanduser(name) for x in (path, os.path.realpath(path))]
    return next(filter(os.path.exists, places), places[0])


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _read_bytes(path: FilePath, limit: int) -> bytes:
    too_large = TooLarge(f"the file is larger than the limit of {limit // 2**20} MiB")
    data = bytearray()
    try:
        with open(path, "rb") as file:
            if file.seekable():
                if file.seek(0, 2) > limit:
                    raise too_large
                file.seek(0)
            while len(data) <= limit and (chunk := file.read(2**20)):
                data += chunk
    except OSError as error:
        raise InvalidFile(f"cannot read the file: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    return bytes(data)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and punctuation in UTF-16 are every other byte zero.
    head = data[:4096]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 4 > 10 * head[others::2].count(0):
            return encoding
    return None


def _decode(data: bytes, encoding: str | None, path: FilePath) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InvalidOption(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InvalidFile(f"line {line}: the text is not valid {encoding}") from None
    if declared := _XML_ENCODING.match(data):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode())
    text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InvalidFile("the file is not text")
    if _NOT_WESTERN.search(_COMMENT.sub("", text)):
        raise InvalidFile(
            f"line {line}: the text is neither UTF-8 nor Western European; save it as UTF-8, "
            "or name its encoding, as in --encoding cp1251"
        )
    logger.warning("%s: not UTF-8, so read as Windows-1252; --encoding names another", path)
    return text
