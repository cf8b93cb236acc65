"""The picture of a plan: where the robot goes, and its speed and acceleration on the way."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from tsp_gcs_planner.formats.result_table import axis_names
from tsp_gcs_planner.formats.text import FilePath
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.result import Result, corners_of, schedule_of
from tsp_gcs_planner.model.trajectory import Samples, Trajectory
from tsp_gcs_planner.plot.figure import INK, new_figure, save_figure
from tsp_gcs_planner.plot.labels import MAX_LABELS, draw_labels, draw_name, label_of
from tsp_gcs_planner.plot.profiles import LIMIT, LINE, draw_profile, profiles_of
from tsp_gcs_planner.plot.regions import DEPOT, draw_regions
from tsp_gcs_planner.plot.steering import arrow_poses, reversed_steps
from tsp_gcs_planner.plot.timeline import timeline_panels
from tsp_gcs_planner.plot.trips import draw_trips

# A longer path is drawn in one colour, which is far quicker.
_MAX_COLOURED_STEPS = 10_000
# Enough samples for a curve to look smooth.
_STEPS = 1500
# Room for the labels of all the visits, one above the other.
_TIMELINE_INCHES = 4.0
# No speed has these colours.
_DRIVEN = "#19e05a"
_REVERSING = "#2ec4d6"


def save_plot(mission: Mission, result: Result, path: FilePath) -> None:
    """Saves the picture of a plan as PNG, SVG, PDF or JPEG, by the name's ending."""
    save_figure(plan_figure(mission, result), path)


def failure_figure(mission: Mission, unreachable: Sequence[str], by_rules: bool = False) -> Figure:
    """The world of a mission that has no plan, in the plane or in space.

    With `by_rules`, it is the budget or the windows that keep those regions out of reach.
    """
    figure, count = new_figure(8, 6.5), len(unreachable)
    title = "No plan within the budget and the windows" if by_rules else "No plan"
    cause = f": {count} of {len(mission.regions)} regions cannot be reached"
    figure.suptitle(title + cause if count and not by_rules else title)
    axes = figure.add_subplot(projection="3d" if mission.dimension == 3 else None)
    centers = np.array([region.inner_point for region in mission.regions])
    path = mission.corners(centers)
    view = _draw_mission(
        axes, mission, path, unreachable, "at fault" if by_rules else "unreachable"
    )
    if mission.vehicle.is_steered:
        _draw_given_yaws(axes, mission, mission.regions, centers, path)
    _finish_map(axes, mission, view)
    return figure


def plan_figure(mission: Mission, result: Result, track: Array | None = None) -> Figure:
    """`track` holds the positions of a robot that has driven the plan."""
    samples, profiles = None, []
    if (curve := result.trajectory) is not None:
        samples = curve.sample_by_time(curve.duration / max(_STEPS, 2 * len(curve.segments)))
        profiles = profiles_of(mission, curve, samples)
    timeline = timeline_panels(mission, result)
    figure, grid, below = _layout(len(profiles), len(timeline))
    figure.suptitle(_title(result))
    axes = figure.add_subplot(grid[:, 0], projection="3d" if mission.dimension == 3 else None)
    if mission.dimension in (2, 3):
        _draw_map(axes, mission, result, samples, track)
    else:
        _draw_coordinates(axes, mission, result, samples)
    if curve is not None and samples is not None:
        dwells = np.array([pair for pair in zip(curve.visit_times, result.dwells) if pair[1]])
        for row, profile in enumerate(profiles):
            draw_profile(figure.add_subplot(grid[row, 1]), samples.times, profile, dwells)
    for draw, cell in zip(timeline, below):
        draw(figure.add_subplot(cell), schedule_of(mission, result), result)
    return figure


def _layout(profiles: int, panels: int) -> tuple[Figure, Any, Any]:
    """The figure, its grid for the map and the profiles, and the cells of the timeline below."""
    (width, height), widths = ((12, 6), [2, 1]) if profiles else ((8, 6.5), [1])
    shape: dict[str, Any] = {"nrows": profiles or 1, "ncols": len(widths), "width_ratios": widths}
    if not panels:
        figure = new_figure(width, height)
        return figure, figure.add_gridspec(**shape), ()
    figure = new_figure(12, height + _TIMELINE_INCHES)
    rows = figure.add_gridspec(2, 1, height_ratios=[height, _TIMELINE_INCHES])
    return figure, rows[0].subgridspec(**shape), rows[1].subgridspec(1, panels)


def _visited(mission: Mission, result: Result) -> list[Region]:
    return [mission.places[index] for index in mission.order_of(result.order)]


def _title(result: Result) -> str:
    title = f"Tour cost {result.cost:.6g}, proven gap {result.gap:.2%}"
    if (curve := result.trajectory) is not None:
        title += f"; trajectory of {curve.duration:.4g} s, proven gap {curve.own_gap:.2%}"
    if result.reward_bound:
        title = f"Reward {result.reward:.6g} of at most {result.reward_bound:.6g}\n{title}"
    return title


def _draw_map(
    axes: Any, mission: Mission, result: Result, samples: Samples | None, track: Array | None
) -> None:
    path = corners_of(mission, result)[0] if samples is None else samples.positions
    left_out = {region.id for region in mission.regions if region.optional} & set(result.skipped)
    skipped = [name for name in result.skipped if name not in left_out]
    view = _draw_mission(axes, mission, path, skipped, "skipped", left_out)
    # The plan must show on both sides of a track that keeps to it.
    _draw_tour(axes, mission, result, samples, boldness=1.0 if track is None else 2.0)
    if track is not None:
        axes.plot(*track.T, color=_DRIVEN, lw=1.2, label="driven", zorder=3.2)
    _finish_map(axes, mission, view)


def _draw_mission(
    axes: Any,
    mission: Mission,
    path: Array,
    skipped: Sequence[str],
    label: str,
    left_out: Collection[str] = (),
) -> Array | None:
    """The world and the regions. Returns the box that should be shown, if the world decides it."""
    view = None
    if mission.has_obstacles:
        from tsp_gcs_planner.plot.world import draw_world, view_of

        view = view_of(mission, path)
        draw_world(axes, mission, view)
    draw_regions(axes, mission, skipped, label, left_out)
    _draw_depots(axes, mission)
    if len(mission.regions) <= MAX_LABELS:
        for region in (region for region in mission.regions if region.id in left_out):
            draw_name(axes, mission, region, "grey")
    named = set(skipped[:MAX_LABELS])
    for region in mission.regions if named else ():
        if region.id in named:
            # A region may be too small to see, or hidden by its obstacle.
            axes.plot(*region.inner_point[:, None], "x", color=LIMIT, mew=2, zorder=4)
            draw_name(axes, mission, region, LIMIT)
    return view


def _draw_depots(axes: Any, mission: Mission) -> None:
    """Large enough to show round a start that lies on one."""
    if mission.depots:
        centers = np.array([depot.inner_point for depot in mission.depots])
        look = {"mfc": DEPOT.fill, "mec": DEPOT.edge, "ms": 11}
        axes.plot(*centers.T, "D", label="depot", zorder=3.9, **look)
    for depot in mission.depots[:MAX_LABELS]:
        draw_name(axes, mission, depot, INK, lift=1.4)


def _draw_tour(
    axes: Any, mission: Mission, result: Result, samples: Samples | None, boldness: float
) -> None:
    waypoints, visit_indices = corners_of(mission, result)
    few = len(result.order) <= MAX_LABELS
    width = boldness * (2.5 if few else 1.2)
    calls = np.flatnonzero(mission.order_of(result.order) >= len(mission.regions))
    if samples is None and len(calls):
        draw_trips(axes, waypoints, visit_indices[calls], width)
    else:
        style = {"color": LINE} if samples is None else {"color": "grey", "ls": "--", "lw": 0.7}
        axes.plot(*waypoints.T, label="tour", **style)
    visits = result.points
    if samples is not None and result.trajectory is not None:
        if len(calls):
            cuts = np.searchsorted(samples.times, result.trajectory.visit_times[calls])
            draw_trips(axes, samples.positions, cuts, width)
        else:
            _draw_path(axes, samples, width)
        visits = result.trajectory(result.trajectory.visit_times)
        if result.trajectory.is_steered:
            _draw_steering(axes, result.trajectory, samples, is_small=not few)
    axes.plot(*visits.T, "o", color=INK, markersize=4 if few else 1, label="visit", zorder=4)
    _draw_rules(axes, mission, result, visits)
    if few:
        draw_labels(axes, mission, result)


def _finish_map(axes: Any, mission: Mission, view: Array | None) -> None:
    for name, marker in (("start", "s"), ("end", "X")):
        if (position := getattr(mission, f"{name}_position")) is not None:
            axes.plot(*position[:, None], marker, color=LIMIT, markersize=7, label=name, zorder=4)
    axes.set(**{f"{name}label": name for name in axis_names(mission.dimension)})
    if view is not None:
        from tsp_gcs_planner.plot.world import set_view

        set_view(axes, view)
    elif mission.dimension == 3:
        _show_a_cube(axes)
    if mission.dimension == 3:
        axes.view_init(elev=28, azim=-75)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncol=7,
        columnspacing=1,
        handletextpad=0.4,
        frameon=False,
        fontsize=8,
    )


def _show_a_cube(axes: Any) -> None:
    """Equal units on three axes, which Matplotlib 3.5 cannot set by itself."""
    limits = np.reshape(axes.get_w_lims(), (3, 2))
    cube = limits.mean(axis=1, keepdims=True) + np.ptp(limits, axis=1).max() * np.array([-0.5, 0.5])
    axes.set(xlim=cube[0], ylim=cube[1], zlim=cube[2], box_aspect=(1, 1, 1))


def _draw_rules(axes: Any, mission: Mission, result: Result, visits: Array) -> None:
    """Rings the stops, and puts an arrow at each heading that was asked for."""
    regions = _visited(mission, result)
    if len(stops := visits[[region.stop for region in regions]]):
        size = 9 if len(stops) <= MAX_LABELS else 2
        axes.plot(*stops.T, "o", mfc="none", mec=INK, markersize=size, label="stop", zorder=4)
    _draw_given_yaws(axes, mission, regions, visits, corners_of(mission, result)[0])


def _draw_given_yaws(
    axes: Any, mission: Mission, regions: Sequence[Region], visits: Array, path: Array
) -> None:
    poses = [(visit, region.yaw_at(visit)) for region, visit in zip(regions, visits)]
    ends = [(mission.start, mission.start_position), (mission.end, mission.end_position)]
    poses += [(at, end.yaw) for end, at in ends if end is not None and at is not None]
    if not (poses := [(at, yaw) for at, yaw in poses if yaw is not None]):
        return
    places, yaws = (np.array(column) for column in zip(*poses))
    _draw_arrows(axes, places, yaws, path, size=1.0)


def _draw_steering(axes: Any, curve: Trajectory, samples: Samples, is_small: bool) -> None:
    """Small arrows for the way that the robot faces, and a band under what it drives backwards."""
    _draw_arrows(axes, *arrow_poses(curve), samples.positions, size=0.4 if is_small else 0.65)
    if (backs := reversed_steps(curve, samples.times)).any():
        is_shown = np.r_[backs, False] | np.r_[False, backs]
        band = np.where(is_shown[:, None], samples.positions, np.nan)
        look = {"color": _REVERSING, "lw": 3 if is_small else 7, "solid_capstyle": "butt"}
        axes.plot(*band.T, **look, label="reversing", zorder=2.9)


def _draw_arrows(axes: Any, places: Array, yaws: Array, path: Array, size: float) -> None:
    """In space an arrow has no size on the page, so the extent of the `path` gives it one."""
    arrows = np.array([np.cos(yaws), np.sin(yaws), 0 * yaws])[: places.shape[1]]
    look: dict[str, Any] = {"units": "inches", "scale_units": "inches"}
    look |= {"scale": 4.5 / size, "width": 0.015 * size, "headwidth": 3 / size}
    if axes.name == "3d":
        look = {"length": 0.06 * size * (np.ptp(path, axis=0).max() or 1.0), "lw": 1.5 * size}
    axes.quiver(*places.T, *arrows, color=INK, zorder=4, **look)


def _draw_path(axes: Any, samples: Samples, width: float) -> None:
    if len(samples.times) > _MAX_COLOURED_STEPS:
        axes.plot(*samples.positions.T, color=LINE, lw=0.5)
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
        positions, places = corners_of(mission, result)
        times = np.arange(len(positions), dtype=float) + (mission.start is None)
        visits = times[places]
    extents = np.reshape(list(map(extent, _visited(mission, result))), (-1, 2, mission.dimension))
    for index, name in enumerate(axis_names(mission.dimension)):
        (line,) = axes.plot(times, positions[:, index], label=name)
        low, high = extents[:, :, index].T
        axes.vlines(visits, low, high, color=line.get_color(), lw=7, alpha=0.35, capstyle="butt")
    if len(result.order) <= MAX_LABELS:
        names = [label_of(name) for name in result.order]
        axes.secondary_xaxis("top").set_ticks(visits, names, parse_math=False, size=8, rotation=45)
    axes.set(xlabel="waypoint" if samples is None else "time (s)", ylabel="coordinate")
    if mission.dimension <= 10:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
