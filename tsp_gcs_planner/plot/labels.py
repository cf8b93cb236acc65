"""The names of regions and depots in a picture."""

from typing import Any

import numpy as np

from tsp_gcs_planner.model.extents import plain_shapes
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.result import Result

# More labels would hide the plan.
MAX_LABELS = 40


def label_of(name: str) -> str:
    """Draw it with parse_math off, so that dollar signs stay text."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= 24 else f"{name[:21]}..."


def draw_name(axes: Any, mission: Mission, place: Region, colour: str, lift: float = 0.6) -> None:
    """`lift` is how many lines above the place it stands."""
    style = _label_style(mission) | {"color": colour, "va": "bottom", "linespacing": lift}
    axes.text(*place.inner_point, f"{label_of(place.id)}\n", **style)


def draw_labels(axes: Any, mission: Mission, result: Result) -> None:
    """Numbers the visits. A depot has its name once, however often it is called at."""
    style = _label_style(mission)
    for rank, (index, visit) in enumerate(zip(mission.order_of(result.order), result.points), 1):
        if (region := mission.places[index]) in mission.depots:
            continue
        centers = np.array([shape.inner_point for shape in plain_shapes([region])])
        center = centers[np.linalg.norm(centers - visit, axis=1).argmin()]
        text = f"{rank}. {label_of(region.id)}" + (f" ({region.dwell:g} s)" if region.dwell else "")
        # The path touches one side of the region, so the label keeps to the other.
        axes.text(*center, text, va="bottom" if center[-1] >= visit[-1] else "top", **style)


def _label_style(mission: Mission) -> dict[str, Any]:
    style: dict[str, Any] = {"size": 8, "ha": "center", "zorder": 3.5, "parse_math": False}
    if mission.has_obstacles:
        style["bbox"] = {"fc": (1, 1, 1, 0.55), "lw": 0, "pad": 1}
    return style
