"""A map's YAML file, read by the rules of nav2_map_server, and written so that it reads it."""

import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from math import remainder, tau
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.formats.maps.image import Greys, read_greys
from tsp_gcs_planner.formats.output import is_stream, write_whole
from tsp_gcs_planner.formats.syntax.document import line_of, parse_document
from tsp_gcs_planner.formats.syntax.values import (
    mapping_of,
    number_of,
    numbers_of,
    switch_of,
    text_of,
)
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.text import FilePath, logger, named_beside, read_text
from tsp_gcs_planner.model.errors import InputError, InvalidFile, InvalidOption
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.occupancy import OCCUPIED, UNKNOWN, OccupancyMap

_MAX_YAML_BYTES = 2**20
_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MODES = ("trinary", "scale", "raw")
# What SLAM tools and Nav2's map saver write for a cell that was never seen.
_UNKNOWN_GREY = 205
# In radians: it moves a wall by a millimetre in 100 m.
_NEGLIGIBLE_YAW = 1e-5
_NAN = re.compile(r"[-+]?\.?nan(?:\(ind\))?", re.IGNORECASE)


@dataclass(frozen=True)
class _Shading:
    """How a map's greys stand for occupancy."""

    mode: str
    negate: bool
    occupied_thresh: float
    free_thresh: float

    def values(self) -> NDArray[np.int8]:
        """The cell for each of the 256 greys. Single precision settles ties as Nav2 does."""
        greys = np.arange(256)
        if self.mode == "raw":
            return np.where(greys <= OCCUPIED, greys, UNKNOWN).astype(np.int8)
        shade = greys.astype(np.float32) / np.float32(255)
        occupancy = shade if self.negate else 1 - shade
        low, high = np.float32(self.free_thresh), np.float32(self.occupied_thresh)
        values = np.full(256, UNKNOWN, np.int8)
        if self.mode == "scale":
            between = (low < occupancy) & (occupancy < high)
            values[between] = np.floor((occupancy[between] - low) / (high - low) * 100 + 0.5)
        values[occupancy >= high] = OCCUPIED
        values[occupancy <= low] = 0
        return values

    def cells(self, greys: Greys) -> NDArray[np.int8]:
        cells = self.values()[greys.values]
        if greys.translucent is not None and self.mode != "raw":
            cells[greys.translucent] = UNKNOWN
        return cells[::-1]


def load_map(path: FilePath, *, is_mask: bool = False) -> OccupancyMap:
    """Reads a Nav2 map from its YAML file, or raises an InputError that names the file.

    Warns of an origin with a yaw. Warns if the grey that stands for unknown loads as free, unless
    the map is a keep-out mask.
    """
    path = Path(os.path.expanduser(path))
    return _read_map(path, is_mask, lambda message: logger.warning("%s: %s", path, message))


def yaw_warning(grid: OccupancyMap) -> str | None:
    """What to tell the user of a map whose origin has a yaw, wherever the map came from."""
    if abs(yaw := remainder(grid.origin[2], tau)) < _NEGLIGIBLE_YAW:
        return None
    return (
        f"the map's origin has a yaw of {yaw:.4g} rad. This planner turns the map by it, but "
        "Nav2's costmap and AMCL ignore it, so they see the walls elsewhere; for Nav2, set it to 0"
    )


def _read_map(path: Path, is_mask: bool, warn: Callable[[str], None]) -> OccupancyMap:
    with naming(path):
        document = _read_document(path)
        shading = _shading(document)
        image = _image_of(path, document)
        with naming(f"image {image}"):
            _check_is_file(image)
            greys = read_greys(image)
        if not is_mask and shading.values()[_UNKNOWN_GREY] == 0:
            _warn_of_unknown_grey(greys, shading, warn)
        grid = OccupancyMap(
            shading.cells(greys),
            number_of(document["resolution"], "resolution"),
            _origin(document["origin"], warn),
            is_costmap=switch_of(document.get("is_costmap", False), "is_costmap"),
            source=path.parent.resolve() / path.name,
        )
    if message := yaw_warning(grid):
        warn(message)
    return grid


def _origin(value: Any, warn: Callable[[str], None]) -> Any:
    """Map savers write NaN as the yaw of a map whose quaternion was all zeros."""
    if isinstance(value, list) and len(value) == 3 and _NAN.fullmatch(str(value[2])):
        warn(f"the origin's yaw is {shown(value[2])}, and is read as 0")
        value = [*value[:2], 0.0]
    return numbers_of(value, "origin")


def _image_of(path: Path, document: dict[str, Any]) -> Path:
    return named_beside(path, text_of(document["image"], "image"))


def files_of_maps(mission: Mission) -> list[Path]:
    """The YAML files and the images that the mission's maps were read from."""
    sources = [x.source for x in (mission.map, mission.keepout_mask) if x and x.source]
    return [*sources, *(_image_of(source, _read_document(source)) for source in sources)]


def _check_is_file(path: Path) -> None:
    """A pipe or a device that a file names could keep us waiting for ever."""
    if not os.path.isfile(path):
        raise InvalidFile("it is not a file" if os.path.exists(path) else "there is no such file")


def _read_document(path: Path) -> dict[str, Any]:
    _check_is_file(path)
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InvalidFile("this is a map's image; give its YAML file, which has the resolution")
    document = mapping_of(parse_document(read_text(path, limit=_MAX_YAML_BYTES)), "a map")
    if missing := [key for key in _REQUIRED if key not in document]:
        raise InvalidFile(f"a Nav2 map needs the keys {', '.join(missing)}")
    return document


def _shading(document: dict[str, Any]) -> _Shading:
    mode = text_of(document.get("mode", "trinary"), "mode").lower()
    if mode not in _MODES:
        raise InvalidFile(
            f"{line_of(document, 'mode')}mode must be {', '.join(_MODES)}, not {shown(mode)}"
        )
    negate = document["negate"]
    is_whole = not isinstance(negate, dict | list) and str(negate).lstrip("+-").isdecimal()
    return _Shading(
        mode,
        number_of(negate, "negate") != 0 if is_whole else switch_of(negate, "negate"),
        number_of(document["occupied_thresh"], "occupied_thresh"),
        number_of(document["free_thresh"], "free_thresh"),
    )


def _warn_of_unknown_grey(greys: Greys, shading: _Shading, warn: Callable[[str], None]) -> None:
    if count := np.count_nonzero(greys.values == _UNKNOWN_GREY):
        warn(
            f"{count:,} cells have grey 205, which stands for unknown, but free_thresh "
            f"{shading.free_thresh:g} makes them free, as it does in Nav2; free_thresh: 0.196 "
            "keeps them unknown"
        )


def map_file_for(grid: OccupancyMap, mission_path: FilePath) -> str:
    """What a mission that is saved at this path must call the map, which is written if need be."""
    has_file = grid.source is not None and _holds(grid.source, grid)
    if is_stream(mission_path):
        if not has_file:
            raise InvalidOption(f"{mission_path}: the map has no file, so it needs a folder")
        return str(grid.source)
    folder = Path(mission_path).parent.resolve()
    if has_file:
        return os.path.relpath(str(grid.source), folder)
    # Named by its content, so that no other map is overwritten.
    name = f"map_{grid.digest.hex()[:12]}.yaml"
    _save_map(grid, folder / name)
    return name


def _holds(path: Path, grid: OccupancyMap) -> bool:
    try:
        return _read_map(path, is_mask=True, warn=lambda _: None).digest == grid.digest
    except InputError:
        return False


def _save_map(grid: OccupancyMap, path: Path) -> None:
    """In raw mode, which keeps every value."""
    rows, columns = grid.cells.shape
    image = path.with_suffix(".pgm")
    write_whole(image, f"P5\n{columns} {rows}\n255\n".encode() + grid.cells[::-1].tobytes())
    document = {
        "image": image.name,
        "mode": "raw",
        "resolution": grid.resolution,
        "origin": grid.origin.tolist(),
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    } | ({"is_costmap": True} if grid.is_costmap else {})
    write_whole(path, "".join(f"{key}: {json.dumps(x)}\n" for key, x in document.items()))
