"""Regions on Matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.plot.shapes import faces, outline, planar

FILL = "#9ecae1"
EDGE = "#4a86b0"


def draw_regions(axes: Any, mission: Mission) -> None:
    """Solids on 3D axes; on flat axes, the regions' shadows on their first two coordinates."""
    points = [region.position for region in mission.regions if isinstance(region, Point)]
    others = [region for region in mission.regions if not isinstance(region, Point)]
    detail = 1 if len(others) > 300 else 3
    if axes.name == "3d":
        _draw_solids(axes, [face for region in others for face in faces(region, detail)])
        points_drawn = np.reshape(points, (-1, 3))
    else:
        outlines = [outline(region, 16 * detail) for region in others]
        axes.add_collection(PolyCollection(outlines, fc=(FILL, 0.55), ec=EDGE, linewidths=0.8))
        points_drawn = np.reshape([planar(point) for point in points], (-1, 2))
    axes.plot(*points_drawn.T, "o", color=EDGE, markersize=2 * detail)
    if axes.name != "3d":
        axes.autoscale_view()
        axes.set_aspect("equal", adjustable="datalim")


def _draw_solids(axes: Any, rings: list[Array]) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    if rings:
        solids = Poly3DCollection(rings, facecolors=(FILL, 0.25), edgecolors=(EDGE, 0.45), lw=0.3)
        axes.add_collection(solids, autolim=False)
        axes.auto_scale_xyz(*np.concatenate(rings).T)
