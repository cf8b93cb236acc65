"""What the title of a column means: its role, and its unit."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice

from tsp_gcs_planner.formats.attributes import ATTRIBUTE_RULES
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.units import SECONDS, UNIT_SPELLINGS, unit_named
from tsp_gcs_planner.formats.syntax.words import listed, nearest, shown

LENGTHS = ("x", "y", "z", "radius")
QUATERNION = ("qx", "qy", "qz", "qw")
NAMES = ("id", "name", "label")

# Titles of an altitude, with what each says that it is measured from.
ALTITUDES = {
    **dict.fromkeys(("alt", "altitude", "height")),
    **dict.fromkeys(
        ("ele", "elev", "elevation", "amsl", "msl", "alt_amsl", "alt_msl"), "sea_level"
    ),
    **dict.fromkeys(("rel_alt", "relative_alt", "relative_altitude", "alt_rel"), "home"),
    **dict.fromkeys(("agl", "alt_agl", "altitude_agl"), "terrain"),
}
_SPELLINGS = {
    "x": ("x", "easting", "east"),
    "y": ("y", "northing", "north"),
    "z": ("z",),
    "radius": ("radius", "r"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "long", "lng", "longitude"),
    "alt": tuple(ALTITUDES),
    "yaw": ("yaw", "theta", "th", "psi", "yaw_angle", "orientation"),
    "heading": ("heading", "hdg"),
    "bearing": ("bearing", "azimuth", "compass", "course"),
    **{key: (key, *rule.synonyms) for key, rule in ATTRIBUTE_RULES.items()},
    "role": ("role",),
    "frame": ("frame_id",),
    "qw": ("w",),
    **{role: (role,) for role in NAMES},
}
_ROLES = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings}

_UNITS = "|".join(["[mck]m|ms", *UNIT_SPELLINGS, *UNIT_SPELLINGS.values()])
_AFFIX = r"(?:pos|position|coord|coordinate|center|centre|utm|gps|gnss|wgs84|decimal|dd)"
_TITLE = re.compile(
    rf"(?:{_AFFIX}[ _.-]?)?(?P<name>[a-z][a-z_ ]*?)(?:[ _.-]?{_AFFIX})?"
    rf"(?: ?[(\[](?P<unit>[^)\]]*)[)\]]|(?:[ _/]| in )(?P<suffix>{_UNITS}))?"
)
# The way to a position within a ROS message, as `rostopic echo -p` spells it out.
_MESSAGE_PATH = re.compile(
    r"^(?:(?:field|header|goal|target_pose|pose|transform|translation|point|position|location|waypoint)\.)+"
    r"|(?<![^.])(?:orientation|rotation)\.(?=yaw|theta)"
)
_QUATERNION_PART = re.compile(
    r"(?:o|q|ori|orient|orientation|rot|rotation|quat|quaternion)[ _.]?([xyzw])"
)
_LOOK_AT_PART = re.compile(
    r"look[ _-]?at[ _.-]?([xyz]|lat|lon|lng)(?:g?itude|g)?(?:[ _]?[(\[]?m[)\]]?)?"
)
# What people expect a planner to obey, besides the titles above.
_NOT_OBEYED = ("speed", "velocity", "tolerance", "frame", "crs", "epsg", "srid", "before")
# A shorter word is one slip away from too many others.
_KEYWORDS = [word for word in (*_ROLES, *_NOT_OBEYED) if len(word) > 2 and word not in NAMES]
# Each costs a search among the keywords, and a GIS file may have any number.
_MAX_TITLES_JUDGED = 1_000
_UNIT_CELL = re.compile(rf"[(\[]?({_UNITS}|in|-)?[)\]]?")


def folded(title: str) -> str:
    return unicodedata.normalize("NFKC", title[:80]).casefold().lstrip("#/%").strip("# ")


@lru_cache(maxsize=1024)
def parse_title(title: str) -> tuple[str | None, str, str]:
    """The role, the unit, and the bare word that gave the role."""
    text = _MESSAGE_PATH.sub("", folded(title))
    if part := _QUATERNION_PART.fullmatch(text):
        return f"q{part[1]}", "", text
    if part := _LOOK_AT_PART.fullmatch(text):
        return f"look_at_{_ROLES[part[1]]}", "", text
    if not (match := _TITLE.fullmatch(text)):
        return None, "", text
    word = match["name"].replace(" ", "_")
    role, unit = _ROLES.get(word), unit_named((match["unit"] or match["suffix"] or "").strip())
    if role in ("x", "y") and _ROLES.get(unit) in ("lat", "lon"):
        return _ROLES[unit], "", word
    if role in ("x", "y") and unit.startswith("deg"):
        return "lon" if role == "x" else "lat", "", word
    # r_min is no radius in minutes.
    return None if role in LENGTHS and unit in SECONDS and unit else role, unit, word


def role_of(title: str) -> str | None:
    return parse_title(title)[0]


def warn_of_lookalikes(what: str, titles: Iterable[str], reading: Reading) -> None:
    """Names those of the user's own titles that may have been meant for the planner."""
    if alike := list(filter(_is_lookalike, islice(titles, _MAX_TITLES_JUDGED))):
        reading.warn(
            f"{what} not used: {listed(map(shown, alike))}; each comes back with its visit, "
            "but counts as no rule or coordinate"
        )


def _is_lookalike(title: str) -> bool:
    role, _, stem = parse_title(title)
    if role is not None:
        return role not in NAMES
    words = re.findall(r"[a-z]+", stem)
    whole = "_".join(words)
    # Two swapped letters are too large a share of a short word for `nearest`.
    is_swapped = any(sorted(whole) == sorted(x) and whole[0] == x[0] for x in _KEYWORDS)
    return bool(
        is_swapped
        or whole.startswith(("altitude", "look"))
        or nearest(whole, _KEYWORDS)
        or any(word in _KEYWORDS for word in words)
    )


def is_header(cells: list[str]) -> bool:
    roles = set(map(role_of, cells))
    return {"x", "y"} <= roles or {"lat", "lon"} <= roles


def with_units(header: list[str], row: list[str]) -> list[str] | None:
    """The header with the units from the row under it, or None if that row is not units."""
    titles = list(header)
    for index, (title, cell) in enumerate(zip(header, row)):
        role, own_unit, _ = parse_title(title)
        unit = _UNIT_CELL.fullmatch(folded(cell))
        if not unit and role in (*LENGTHS, "lat", "lon"):
            return None
        if unit and role and role not in NAMES and unit[1] not in (None, "-") and not own_unit:
            titles[index] = f"{title} ({unit[1]})"
    repeats_units = any(_UNIT_CELL.fullmatch(folded(x)) and x.strip("-") for x in row)
    return titles if titles != header or repeats_units or set(row) <= {"", "-"} else None
