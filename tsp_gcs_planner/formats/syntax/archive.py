"""Zip archives: a KMZ gives its document, in memory alone, and anything else is named."""

import io
import re
from typing import Any

from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.errors import InputError, InvalidFile, TooLarge

SIGNATURE = b"PK\x03\x04"
MAX_MEMBERS = 10_000
WORKBOOK = "the file is a spreadsheet workbook: save the sheet as CSV"

_DIRECTORY_ENTRY = b"PK\x01\x02"
_POINT = re.compile(rb"<(?:\w+:)?Point[\s>]")
_WORKBOOK_PARTS = ("xl/", "content.xml", "Index/Document.iwa")


def unpack_kml(data: bytes, limit: int) -> bytes:
    """The main document of a KMZ: doc.kml, or else the first KML file nearest to the top.

    DJI's waylines.wpml stands in for a document that has no waypoints.
    """
    import zipfile

    check_count(data.count(_DIRECTORY_ENTRY), MAX_MEMBERS, "files in the archive")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            document, *waylines = _documents(archive.namelist())
            content = _unpacked(archive, document, limit)
            if waylines and not _POINT.search(content):
                return _unpacked(archive, waylines[0], limit)
            return content
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in zipfile, zlib or struct.
        raise InvalidFile(
            f"the file is a zip archive, such as a workbook or a KMZ, and cannot be read: {error}"
        ) from None


def _unpacked(archive: Any, name: str, limit: int) -> bytes:
    import zipfile

    member = archive.getinfo(name)
    # The other methods unpack a whole block at once, however large it turns out to be.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InvalidFile("a KMZ must be compressed with deflate")
    if member.file_size > limit:
        raise TooLarge(f"unpacked, it is larger than the limit of {limit // 2**20} MiB")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _documents(names: list[str]) -> list[str]:
    """The main KML file, and then DJI's waylines, as far as there are any."""
    if any(name.startswith(_WORKBOOK_PARTS) for name in names):
        raise InvalidFile(WORKBOOK)
    names = [name for name in names if not name.startswith("__MACOSX/")]
    names.sort(key=lambda name: (name.count("/"), name.lower() != "doc.kml"))
    kml, wpml = ([x for x in names if x.lower().endswith(end)] for end in (".kml", ".wpml"))
    if not kml and not wpml:
        raise InvalidFile("the file is a zip archive with no KML document in it: unpack it")
    return kml[:1] + wpml[:1]
