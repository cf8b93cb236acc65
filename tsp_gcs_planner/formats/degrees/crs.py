"""The coordinate reference systems that GIS tools name in GeoJSON."""

import re
from typing import Any

from tsp_gcs_planner.formats.degrees.chart import Position
from tsp_gcs_planner.formats.syntax.values import mapping_of
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.model.errors import InvalidFile

WEB_MERCATOR = "EPSG:3857"
_DEGREES = ("EPSG:4326", "EPSG:4979")
# Not the version in a URN or a URL, as in EPSG:6.18.3:25832 and EPSG/0/25832.
_CODE = re.compile(r"(?<![\d.])\d{4,6}(?!\.?\d)")


def crs_name(member: Any) -> str:
    """What a `crs` member calls its system, or nothing if there is none."""
    if isinstance(member, str):
        return member
    named = mapping_of(mapping_of(member, "crs").get("properties"), "crs")
    name = named.get("name") or named.get("urn")
    # A link may lead to a file, which is not opened.
    if not name and _CODE.search(link := str(named.get("href"))):
        name = link
    return str(name or (f"EPSG:{named['code']}" if "code" in named else ""))


def crs_code(name: str) -> str:
    """As "EPSG:25832+7837", or nothing for GeoJSON's own degrees.

    Only codes are passed on to PROJ: a definition in its own language can name files.
    """
    text = re.sub(r"CRS:?84H?", "EPSG:4326", name.upper())
    authority = "ESRI" if "ESRI" in text else "EPSG"
    codes = _CODE.findall(text)
    code = f"{authority}:{'+'.join(codes)}"
    if not name or code in _DEGREES:
        return ""
    if len(codes) not in (1, 2) or not (authority in text or text.isdecimal()):
        raise _unknown(name)
    return code


def _unknown(name: str) -> InvalidFile:
    return InvalidFile(
        f"the crs {shown(name)} is not known; save the file as EPSG:4326, or give --metres"
    )


class Crs:
    """A system other than GeoJSON's own.

    A z times `z_scale` is metres above `reference`. No geoid model is used, so every vertical
    datum counts as sea level.
    """

    def __init__(self, name: str) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        try:
            system = CRS(crs_code(name))
            flat, *vertical = system.sub_crs_list or [system]
            self._transformer = Transformer.from_crs(flat, 4326, always_xy=True)
        except ProjError:
            raise _unknown(name) from None
        if not (flat.is_projected or flat.is_geographic):
            raise InvalidFile(f"the crs {shown(name)} is neither a map projection nor degrees")
        self.z_scale, self.reference = 1.0, "sea_level" if vertical else "ellipsoid"
        self.z_meaning = "metres above the ellipsoid, since the crs has no vertical part"
        for axis in system.axis_info[2:]:
            self.z_scale = axis.unit_conversion_factor * (-1 if axis.direction == "down" else 1)
            datum = f"{vertical[0].name}, taken as sea level" if vertical else "the ellipsoid"
            self.z_meaning = f"in {axis.unit_name} from {datum}"

    def to_degrees(self, ring: list[Position]) -> list[Position]:
        """z stays as it is."""
        x, y, z = map(list, zip(*ring))
        return list(zip(*self._transformer.transform(x, y), z))

    def locate(self, position: Position) -> Position:
        """Longitude, latitude and altitude in metres."""
        return self.to_degrees([(*position[:2], position[2] * self.z_scale)])[0]
