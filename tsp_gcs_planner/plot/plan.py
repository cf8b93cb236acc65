"""The picture of a plan: where the robot goes, and its speed and acceleration on the way."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from tsp_gcs_planner.formats.result_table import axis_names
from tsp_gcs_planner.formats.text import FilePath
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.model.trajectory import Samples
from tsp_gcs_planner.plot.figure import new_figure, save_figure
from tsp_gcs_planner.plot.regions import draw_regions
from tsp_gcs_planner.plot.shapes import extent

_MOST_LABELS = 40
_MOST_COLOURED_STEPS = 10_000
_STEPS = 1500
_INK = "#222222"
_LINE = "#1f5f8b"
_LIMIT = "#c0392b"


def save_plot(mission: Mission, result: Result, path: FilePath) -> None:
    """Saves the picture of a plan as PNG, SVG, PDF or JPEG, by the name's ending."""
    save_figure(plan_figure(mission, result), path)


def plan_figure(mission: Mission, result: Result) -> Figure:
    samples = None
    if (curve := result.trajectory) is not None:
        samples = curve.sample_by_time(curve.duration / max(_STEPS, 2 * len(curve.segments)))
    figure = new_figure(8, 6.5) if samples is None else new_figure(12, 6)
    figure.suptitle(_title(result))
    grid = (
        figure.add_gridspec(2, 1)
        if samples is None
        else figure.add_gridspec(2, 2, width_ratios=[2, 1])
    )
    axes = figure.add_subplot(grid[:, 0], projection="3d" if mission.dimension == 3 else None)
    if mission.dimension in (2, 3):
        _draw_map(axes, mission, result, samples)
    else:
        _draw_coordinates(axes, mission, result, samples)
    if samples is not None:
        _draw_speed(figure.add_subplot(grid[0, 1]), mission, samples)
        _draw_acceleration(figure.add_subplot(grid[1, 1]), mission, samples)
    return figure


def _title(result: Result) -> str:
    title = f"Tour cost {result.cost:.6g}, proven gap {result.gap:.2%}"
    if result.trajectory is not None:
        title += f"; trajectory of {result.trajectory.duration:.4g} s"
    return title


def _label(name: str) -> str:
    """Drawn with parse_math off, so that dollar signs stay text."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= 24 else f"{name[:21]}..."


def _draw_map(axes: Any, mission: Mission, result: Result, samples: Samples | None) -> None:
    draw_regions(axes, mission)
    few = len(result.order) <= _MOST_LABELS
    style = {"color": _LINE} if samples is None else {"color": "grey", "ls": "--", "lw": 0.7}
    axes.plot(*mission.corners(result.points).T, label="tour", **style)
    visits = result.points
    if samples is not None and result.trajectory is not None:
        _draw_path(axes, samples, width=2.5 if few else 1.2)
        visits = result.trajectory(result.trajectory.visit_times)
    axes.plot(*visits.T, "o", color=_INK, markersize=4 if few else 1, label="visit", zorder=4)
    for name, marker in (("start", "s"), ("end", "X")):
        if (position := getattr(mission, f"{name}_position")) is not None:
            axes.plot(*position[:, None], marker, color=_LIMIT, markersize=7, label=name, zorder=4)
    if few:
        _draw_labels(axes, mission, result)
    axes.set(**{f"{name}label": name for name in axis_names(mission.dimension)})
    if mission.dimension == 3:
        axes.set_aspect("equal", adjustable="datalim")
        axes.view_init(elev=28, azim=-75)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, fontsize=8)


def _draw_labels(axes: Any, mission: Mission, result: Result) -> None:
    style: dict[str, Any] = {"size": 8, "ha": "center", "zorder": 5, "parse_math": False}
    regions = dict(zip(mission.ids, mission.regions))
    for rank, (name, visit) in enumerate(zip(result.order, result.points), 1):
        center = regions[name].inner_point
        # The path touches one side of the region, so the label keeps to the other.
        side = "bottom" if center[-1] >= visit[-1] else "top"
        axes.text(*center, f"{rank}. {_label(name)}", va=side, **style)


def _draw_path(axes: Any, samples: Samples, width: float) -> None:
    if len(samples.times) > _MOST_COLOURED_STEPS:
        axes.plot(*samples.positions.T, color=_LINE, lw=0.5)
        return
    pieces: Any = np.stack([samples.positions[:-1], samples.positions[1:]], axis=1)
    speeds = np.linalg.norm(samples.velocities, axis=1)
    style: dict[str, Any] = {"array": speeds[1:], "lw": width, "capstyle": "round", "zorder": 3}
    if axes.name == "3d":
        from mpl_toolkits.mplot3d.art3d import Line3DCollection

        path = axes.add_collection(Line3DCollection(pieces, **style), autolim=False)
        axes.auto_scale_xyz(*samples.positions.T, had_data=True)
    else:
        path = axes.add_collection(LineCollection(pieces, **style))
    # Most of a path is at top speed, which the map's pale end would make hard to see.
    path.set_cmap(ListedColormap(colormaps["plasma"](np.linspace(0, 0.78, 200))))
    path.set_clim(0, speeds.max() or 1.0)
    axes.figure.colorbar(
        path, ax=axes, label="speed", shrink=0.6, pad=0.08 if axes.name == "3d" else 0.02
    )


def _draw_coordinates(axes: Any, mission: Mission, result: Result, samples: Samples | None) -> None:
    """Where no map can be drawn: each coordinate against time, and the regions as bars."""
    if samples is not None and result.trajectory is not None:
        times, positions, visits = samples.times, samples.positions, result.trajectory.visit_times
    else:
        positions = mission.corners(result.points)
        times = np.arange(len(positions), dtype=float) + (mission.start is None)
        visits = np.arange(1, len(result.order) + 1, dtype=float)
    regions = dict(zip(mission.ids, mission.regions))
    extents = np.array([extent(regions[name]) for name in result.order])
    for index, name in enumerate(axis_names(mission.dimension)):
        (line,) = axes.plot(times, positions[:, index], label=name)
        low, high = extents[:, :, index].T
        axes.vlines(visits, low, high, color=line.get_color(), lw=7, alpha=0.35, capstyle="butt")
    if len(result.order) <= _MOST_LABELS:
        names = [_label(name) for name in result.order]
        axes.secondary_xaxis("top").set_ticks(visits, names, parse_math=False, size=8, rotation=45)
    axes.set(xlabel="visit" if samples is None else "time (s)", ylabel="coordinate")
    if mission.dimension <= 10:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)


def _draw_speed(axes: Any, mission: Mission, samples: Samples) -> None:
    limits = mission.limits
    if len(limits.velocity_rows(mission.dimension)):
        shares = limits.least_time(samples.velocities)
        _draw_against(axes, samples.times, shares, 1.0, "speed / limit in its direction")
    else:
        speeds = np.linalg.norm(samples.velocities, axis=1)
        _draw_against(axes, samples.times, speeds, limits.max_speed, "speed")


def _draw_acceleration(axes: Any, mission: Mission, samples: Samples) -> None:
    limit = mission.limits.max_acceleration if mission.continuity else None
    norms = np.linalg.norm(samples.accelerations, axis=1)
    _draw_against(axes, samples.times, norms, limit, "acceleration")


def _draw_against(axes: Any, times: Array, values: Array, limit: float | None, name: str) -> None:
    axes.plot(times, values, color=_LINE, lw=1.2)
    if limit is not None:
        axes.axhline(limit, color=_LIMIT, ls="--", lw=1, label="limit")
        axes.legend(loc="upper right", frameon=False, fontsize=8)
    top = max(values.max(), limit or 0.0) or 1.0
    axes.set(xlabel="time (s)", ylabel=name, xlim=(0, times[-1]), ylim=(0, 1.18 * top))
