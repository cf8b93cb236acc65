"""Regions, and shapes of any other role, on Matplotlib axes."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.path import Path

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent, plain_shapes
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Box, Region
from tsp_gcs_planner.model.unions import Prism
from tsp_gcs_planner.plot.shapes import faces, planar, rings

FILL = "#9ecae1"
EDGE = "#4a86b0"
# Past this many shapes, round ones get fewer sides.
_MANY = 300


class Style(NamedTuple):
    """`opacity` is that of a flat shape. A solid is paler, so that the path shows behind it."""

    fill: str
    edge: str
    opacity: float
    label: str | None = None


_REGION = Style(FILL, EDGE, 0.55)
_SKIPPED = Style("#f4b6ae", "#c0392b", 0.45)
_LEFT_OUT = Style("#d4d4d4", "#9a9a9a", 0.6, "left out")
DEPOT = Style("#ffe08a", "#222222", 0.6)


def draw_regions(
    axes: Any,
    mission: Mission,
    skipped: Collection[str] = (),
    label: str = "skipped",
    left_out: Collection[str] = (),
) -> None:
    """The `skipped` ones are in red, as a fault. Those that are `left_out` by choice are grey."""
    styles = dict.fromkeys(left_out, _LEFT_OUT)
    styles |= dict.fromkeys(skipped, _SKIPPED._replace(label=label))
    for style in dict.fromkeys([_REGION, *styles.values()]):
        draw_shapes(axes, [x for x in mission.regions if styles.get(x.id, _REGION) == style], style)
    draw_shapes(axes, mission.depots, DEPOT)
    if axes.name != "3d":
        axes.autoscale_view()
        axes.set_aspect("equal", adjustable="datalim")


def draw_shapes(axes: Any, regions: Sequence[Region], style: Style) -> None:
    """Solids on 3D axes; on flat axes, the shapes' shadows on their first two coordinates."""
    shapes, is_solid = plain_shapes(regions), axes.name == "3d"
    are_dots = [not np.ptp(extent(shape), axis=0).any() for shape in shapes]
    others = [shape for shape, is_dot in zip(shapes, are_dots) if not is_dot]
    detail = 1 if len(others) > _MANY else 3
    if is_solid:
        draw_faces(axes, [face for shape in others for face in _faces(shape, detail)], style)
    elif others:
        paths = [_path_of(rings(shape, 16 * detail)) for shape in others]
        fills = [to_rgba(style.fill, style.opacity)]
        axes.add_collection(
            PathCollection(paths, linewidths=0.8, facecolors=fills, edgecolors=style.edge)
        )
    if any(are_dots):
        dots = np.array([shape.inner_point for shape, is_dot in zip(shapes, are_dots) if is_dot])
        axes.plot(*(dots if is_solid else planar(dots)).T, "o", color=style.edge, ms=2 * detail)
    if shapes:
        add_to_legend(axes, style)


def add_to_legend(axes: Any, style: Style) -> None:
    if style.label is not None and style.label not in axes.get_legend_handles_labels()[1]:
        nowhere: list[list[float]] = [[]] * (3 if axes.name == "3d" else 2)
        look = {"mfc": to_rgba(style.fill, style.opacity), "mec": style.edge, "ms": 7}
        axes.plot(*nowhere, "s", label=style.label, **look)


def _path_of(some_rings: Sequence[Array]) -> Path:
    """One path, in which a clockwise ring is a hole."""
    closed = [Path(np.vstack((ring, ring[:1])), closed=True) for ring in some_rings]
    return Path.make_compound_path(*closed)


def _faces(shape: Region, detail: int) -> list[Array]:
    if not isinstance(shape, Box | Prism):
        return faces(shape, detail)
    height = extent(shape)[:, 2]
    lids = [
        rings(piece, 0)[0] for piece in (shape.base if isinstance(shape, Prism) else shape).pieces
    ]
    tops = [np.c_[lid, np.full(len(lid), level)] for lid in lids for level in height]
    return tops + [face for ring in rings(shape, 0) for face in _upright_faces(ring, height)]


def _upright_faces(ring: Array, height: Array) -> Array:
    """A quadrilateral over each side of a ring in the plane, from one height to the other."""
    ends = np.stack((ring, np.roll(ring, -1, axis=0)), axis=1)[:, [0, 1, 1, 0]]
    return np.dstack((ends, np.broadcast_to(height[[0, 0, 1, 1]], ends.shape[:2])))


def draw_faces(axes: Any, flat_rings: list[Array], style: Style) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    if flat_rings:
        fill, edge = to_rgba(style.fill, 0.45 * style.opacity), to_rgba(style.edge, 0.45)
        look = {"facecolors": [fill], "edgecolors": [edge]}
        had_data = axes.has_data()
        axes.add_collection(Poly3DCollection(flat_rings, lw=0.3, **look), autolim=False)
        axes.auto_scale_xyz(*np.concatenate(flat_rings).T, had_data=had_data)
