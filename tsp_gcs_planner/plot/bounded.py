"""Tours with their realized legs, and the bounded edges that those were chosen by."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.paper.conic.graph import end_positions
from tsp_gcs_planner.paper.heuristics.walks import walk_of
from tsp_gcs_planner.plot.figure import new_figure
from tsp_gcs_planner.plot.regions import draw_regions
from tsp_gcs_planner.plot.shapes import planar
from tsp_gcs_planner.touring.problem import Problem

_REALIZED = "#1f5f8b"
_BOUNDED = "#8e24aa"


def bounded_figure(mission: Mission, results: Mapping[str, Result]) -> Figure:
    """A panel for each named result, in the first two coordinates."""
    columns = min(2, len(results))
    rows = -(-len(results) // columns)
    figure = new_figure(5.5 * columns, 5.5 * rows)
    for index, (name, result) in enumerate(results.items(), 1):
        _draw_panel(figure.add_subplot(rows, columns, index), mission, name, result)
    handles = figure.axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="lower center", ncol=2, frameon=False)
    # An empty label keeps room for the legend.
    figure.supxlabel(" ", size=18)
    return figure


def bounded_edges(mission: Mission, result: Result) -> Array:
    """The two ends of the cheapest leg between each set of the tour and the next."""
    ends = [None if position is None else Point(position) for position in end_positions(mission)]
    sets = [*mission.regions, *ends]
    index = {name: node for node, name in enumerate(mission.ids)}
    walk = walk_of(Problem(mission), np.array([index[name] for name in result.order]))
    stops = [each for node in walk if (each := sets[node]) is not None]
    edges = []
    for pair in pairwise(stops):
        regions = [replace(each, id=name) for each, name in zip(pair, "ab")]
        leg = Mission(
            regions, None, None, False, mission.weights, mission.limits, vehicle=mission.vehicle
        )
        edges.append(Problem(leg).solve_order([0, 1])[0].points)
    return np.reshape(edges, (-1, 2, mission.dimension))


def _draw_panel(axes: Any, mission: Mission, name: str, result: Result) -> None:
    edges = bounded_edges(mission, result)
    bounded_cost = mission.leg_costs(edges[:, 1] - edges[:, 0]).sum()
    draw_regions(axes, mission)
    corners = planar(mission.corners(result.points))
    axes.plot(*corners.T, color=_REALIZED, lw=1.2, label="realized")
    dotted: Any = planar(edges)
    axes.add_collection(LineCollection(dotted, color=_BOUNDED, ls=":", lw=2, label="bounded"))
    axes.set_title(f"{name}: realized cost {result.cost:.6g}, bounded {bounded_cost:.6g}", size=10)
