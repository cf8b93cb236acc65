"""One way in for every mission format, which is recognised by content."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from tsp_gcs_planner.formats.contexts import collector_paused, naming_file
from tsp_gcs_planner.formats.mission_file import mission_from_dict
from tsp_gcs_planner.formats.syntax.document import parse_document
from tsp_gcs_planner.formats.tables import mennell, tsplib
from tsp_gcs_planner.formats.tables.table import read_table
from tsp_gcs_planner.formats.text import FilePath, logger, read_text
from tsp_gcs_planner.model.checks import as_number
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.regions import Ball

_OPENS_DOCUMENT = re.compile(r"\s*(?:\{|---\s|%YAML|\[\s*[\[{\]])")
_REGIONS_KEY = re.compile(r"""^[ \t{]*["']?regions["']?[ \t]*:(?![ \t]*\d)""", re.MULTILINE)
_YAML_ENTRY = re.compile(r"^[ \t]*- +\{?\w+:", re.MULTILINE)


def load_mission(
    path: FilePath,
    *,
    radius_scale: float = 1.0,
    dimension: int | None = None,
    encoding: str | None = None,
) -> Mission:
    """Reads a mission file (YAML or JSON), a waypoint table, TSPLIB or Mennell's format.

    Raises an InputError that names the file, the place and the cause. `radius_scale` multiplies the
    radius of every ball. `dimension` 2 drops z and 3 keeps or adds it; a mission file must already
    have that dimension. `encoding` is for text that is neither Unicode nor Windows-1252. Whatever
    is read but not used is named in a warning on the logger "tsp_gcs_planner".
    """
    check_reading_options(radius_scale, dimension)

    def warn(message: str) -> None:
        logger.warning("%s: %s", path, message)

    with naming_file(path), collector_paused():
        mission = _parse(read_text(path, encoding), Path(path), dimension, warn)
        return mission if radius_scale == 1 else _scaled(mission, radius_scale, warn)


def check_reading_options(radius_scale: float, dimension: int | None) -> None:
    if as_number(radius_scale, "radius_scale", InvalidOption) < 0:
        raise InvalidOption(f"radius_scale must not be negative, but is {radius_scale}")
    if dimension not in (None, 2, 3):
        raise InvalidOption(f"dimension must be 2 or 3, not {dimension!r}")


def _parse(text: str, path: Path, dimension: int | None, warn: Callable[[str], None]) -> Mission:
    if _OPENS_DOCUMENT.match(text) or _REGIONS_KEY.search(text):
        return _parse_mission_file(text, path, dimension)
    if tsplib.SIGNATURE.search(text):
        return Mission(tsplib.read_tsplib(text).regions(dimension), weights=Weights(time=0))
    if mennell.SIGNATURE.search(text):
        sites = mennell.read_mennell(text)
        # The published cases are planar even where a file has heights.
        if dimension is None and sites.centers[:, 2].any():
            warn("z is dropped, as in the published cases; --dimension 3 keeps it")
        return Mission(sites.regions(dimension or 2), weights=Weights(time=0))
    # A mission file whose `regions` is missing or misspelt deserves to be told so.
    looks_keyed = path.suffix.lower() in (".yaml", ".yml", ".json") and re.search(r"\w\"?:\s", text)
    if looks_keyed or _YAML_ENTRY.search(text):
        return _parse_mission_file(text, path, dimension)
    return Mission(read_table(text, dimension, warn).regions(dimension))


def _parse_mission_file(text: str, path: Path, dimension: int | None) -> Mission:
    mission = mission_from_dict(parse_document(text), path)
    if dimension not in (None, mission.dimension):
        raise InvalidOption(
            f"dimension {dimension} was asked for, but the mission has {mission.dimension}"
        )
    return mission


def _scaled(mission: Mission, factor: float, warn: Callable[[str], None]) -> Mission:
    if not any(isinstance(region, Ball) for region in mission.regions):
        warn("the radius scale has no effect, since no region is a ball")
        return mission
    regions = [
        replace(region, radius=region.radius * factor) if isinstance(region, Ball) else region
        for region in mission.regions
    ]
    return replace(mission, regions=regions)
