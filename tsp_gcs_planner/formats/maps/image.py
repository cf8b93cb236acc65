"""A map's image as 8-bit greys, whatever it was saved as."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.errors import InputError, InvalidFile, TooLarge
from tsp_gcs_planner.model.occupancy import MAX_MAP_CELLS

# Raster formats alone: Pillow would hand PostScript to another program.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF", "WEBP", "PCX", "SGI", "SUN", "XPM", "TGA")


class Greys(NamedTuple):
    """Rows from the top. `translucent` marks the pixels that are not opaque, if any can be."""

    values: NDArray[np.uint8]
    translucent: NDArray[np.bool_] | None


def read_greys(path: Path) -> Greys:
    from PIL import Image

    Image.init()
    try:
        with warnings.catch_warnings():
            # Pillow warns of sizes that are within our own limit, and of metadata.
            warnings.simplefilter("ignore")
            with Image.open(path, formats=[x for x in _FORMATS if x in Image.OPEN]) as image:
                check_count(image.width * image.height, MAX_MAP_CELLS, "cells in the map")
                return _greys(image)
    except Image.DecompressionBombError:
        raise TooLarge(f"too many cells in the map: the limit is {MAX_MAP_CELLS:,}") from None
    except Image.UnidentifiedImageError:
        raise InvalidFile("it is not an image such as PGM, PNG or BMP") from None
    except InputError:
        raise
    except Exception as error:  # Each of Pillow's decoders has its own way to fail.
        raise InvalidFile(f"the image is damaged or cannot be read: {error}") from None


def _greys(image: Any) -> Greys:
    if image.mode == "F":
        shades = np.nan_to_num(np.asarray(image)).clip(0, 1)
        return Greys(np.rint(shades * 255).astype(np.uint8), None)
    if image.mode.startswith("I"):
        # Pillow's own conversion would clip 16 bits, not scale them.
        deep, clear = np.asarray(image), image.info.get("transparency")
        values = (deep.clip(0, 65535) // 257).astype(np.uint8)
        return Greys(values, None if clear is None else deep == clear)
    translucent = None
    if "transparency" in image.info or image.mode in ("P", "LA", "PA", "RGBA"):
        image = image.convert("RGBA")
        translucent = np.asarray(image.getchannel("A")) < 255
    return Greys(np.asarray(image.convert("L")), translucent)
