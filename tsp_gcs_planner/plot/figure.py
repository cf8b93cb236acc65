"""Making and saving figures without pyplot, which keeps global state and looks for a screen."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from tsp_gcs_planner.formats.output import write_whole
from tsp_gcs_planner.formats.text import FilePath
from tsp_gcs_planner.model.errors import InvalidOption

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK = "#222222"
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def picture_format(path: FilePath) -> str:
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in _FORMATS:
        raise InvalidOption(f"{path}: a picture's name must end in .{', .'.join(_FORMATS)}")
    return suffix


def new_figure(width: float = 8.0, height: float = 6.0) -> Figure:
    """The size is in inches."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=120, layout="constrained")


def save_figure(figure: Figure, path: FilePath) -> None:
    """Writes the picture whole or not at all, in the format that its name says."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(picture, format=picture_format(path))
    write_whole(path, picture.getvalue())
