"""A plan against the clock: each visit within its window, and each trip within the budget."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.model.schedule import Schedule, Trip
from tsp_gcs_planner.plot.figure import INK
from tsp_gcs_planner.plot.labels import MAX_LABELS, label_of
from tsp_gcs_planner.plot.profiles import LIMIT
from tsp_gcs_planner.plot.regions import DEPOT
from tsp_gcs_planner.plot.trips import trip_colour

_WINDOW = "#d5e8d4"
_LINE_STYLES = {"time": "-", "length": "-.", "cost": ":", "load": (0, (3, 1))}
# In points: the height of a row's bar, and that of all the rows together.
_MAX_BAR = 9.0
_ALL_BARS = 180.0


def timeline_panels(mission: Mission, result: Result) -> list[Callable[..., None]]:
    """Each of them draws a panel, from its axes, the plan's schedule and the result."""
    has_windows = any(mission.places[index].window for index in mission.order_of(result.order))
    return [_draw_visits] * has_windows + [_draw_budget] * (mission.budget is not None)


def _draw_visits(axes: Any, schedule: Schedule, result: Result) -> None:
    """A row for each entry of the order, from the top."""
    mission, order, clock = schedule.mission, schedule.order, schedule.mission.start_time
    rows, begins, end = np.arange(1, len(order) + 1), schedule.times[:-1], schedule.times[-1]
    is_few, thickness = len(rows) <= MAX_LABELS, min(_MAX_BAR, _ALL_BARS / (len(rows) + 1))

    def bars(shown: Any, left: Array, right: Array, **look: Any) -> None:
        if len(rows[shown]):
            axes.hlines(rows[shown], clock + left[shown], clock + right[shown], **look)

    opens, closes = mission.opens[order], mission.closes[order]
    windows = opens.clip(0), closes.clip(None, 2 * end)
    has_window = np.isfinite(opens) | np.isfinite(closes)
    bars(has_window, *windows, color=_WINDOW, lw=max(thickness, 1), label="window")
    waits = np.array(result.waits or 0 * begins)
    bars(waits > 0, begins - waits, begins, color=LIMIT, lw=max(thickness / 3, 1), label="waiting")
    dwells = mission.dwells[order]
    bars(dwells > 0, begins, begins + dwells, color="grey", lw=max(thickness / 2, 1), label="dwell")
    for number, trip in enumerate(schedule.trips()):
        look = {"color": trip_colour(number), "ms": 5 if is_few else 1.5}
        axes.plot(clock + begins[trip.visits], rows[trip.visits], "o", **look)
    if (calls := order >= len(mission.regions)).any():
        look = {"mfc": DEPOT.fill, "mec": DEPOT.edge, "ms": 6 if is_few else 3, "mew": 0.6}
        axes.plot(clock + begins[calls], rows[calls], "D", label="depot", **look)
    axes.set(ylim=(len(rows) + 1, 0), ylabel="visit")
    if is_few:
        size = min(8, 1.4 * thickness)
        axes.set_yticks(rows, list(map(label_of, result.order)), parse_math=False, size=size)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    _finish(axes, schedule)


def _draw_budget(axes: Any, schedule: Schedule, _: Result) -> None:
    """What each trip has used so far, as a share of each limit."""
    assert schedule.mission.budget is not None
    limits = schedule.mission.budget.amounts
    for number, trip in enumerate(schedule.trips()):
        times, used = _use_along(schedule, trip)
        for key, limit in limits.items():
            steps = "steps-post" if key == "load" else "default"
            look = {"color": trip_colour(number), "ls": _LINE_STYLES[key], "lw": 1.3}
            axes.plot(times, used[key] / (limit or 1.0), drawstyle=steps, **look)
    for key, limit in limits.items():
        axes.plot([], [], color=INK, ls=_LINE_STYLES[key], lw=1.3, label=f"{key}, of {limit:g}")
    axes.axhline(1, color=LIMIT, ls="--", lw=1)
    axes.set(ylim=(0, 1.08), ylabel="budget used by the trip")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _finish(axes, schedule)


def _use_along(schedule: Schedule, trip: Trip) -> tuple[Array, dict[str, Array]]:
    """The clock and the amounts used at the trip's beginning, at each visit and at its end."""
    mission, first, last = schedule.mission, trip.visits.start, trip.visits.stop
    departure = (
        schedule.times[first - 1] + mission.dwells[schedule.order[first - 1]] if first else 0
    )
    times = np.r_[departure, schedule.times[first : last + 1]]
    lengths = np.r_[0, schedule.lengths][first : last + 2]
    costs = mission.weights.cost(lengths, times)
    loads = np.r_[0, mission.loads[schedule.order[first:last]], 0].cumsum()
    totals = {"time": times, "length": lengths, "cost": costs, "load": loads}
    used = {key: trip.used[key] - (total[-1] - total) for key, total in totals.items()}
    return mission.start_time + times, used


def _finish(axes: Any, schedule: Schedule) -> None:
    clock, duration = schedule.mission.start_time, max(schedule.times[-1], 1.0)
    axes.set(xlim=(clock - 0.01 * duration, clock + 1.01 * duration), xlabel="time (s)")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, ncol=4)
