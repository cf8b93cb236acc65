"""Cuts a chain of knots into the windows that Newton's method takes one at a time."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.smoothing.layout import Layout
from tsp_gcs_planner.trajectory.smoothing.structs import Window

# In Newton steps on one segment in the plane: a step on a window takes a few milliseconds at most.
_WINDOW_WORK = 1500
# In segments. A shorter window cannot move, and a longer one gains nothing.
_SHORTEST_WINDOW = 6
_LONGEST_WINDOW = 90
# Over dense points it spans this many distances to gain speed in, up to this much work.
_RUNS_TO_A_WINDOW = 3
_CROWDED_WORK = 5000
# The windows move by this share in each sweep, so that their ends never repeat.
_GOLDEN_SHARE = 0.382


def step_work(mission: Mission) -> float:
    """The time of one Newton step on one segment, as a multiple of that in the plane."""
    block = (mission.continuity + 1) * mission.dimension + 1
    return 0.4 + 0.55 * (block / 5) ** 2 + 0.02 * (block / 5) ** 3


def window_width(mission: Mission, layout: Layout) -> int:
    """A window's ends are held, so it must have room to gain speed, however close its knots."""
    steps = np.diff(layout.states[:, 0], axis=0)
    distances = np.append(0, np.cumsum(norms(steps)))
    speed = distances[-1] / max(mission.limits.least_time(steps).sum(), 1e-300)
    to_gain_speed = speed**2 / np.min(layout.limits.acceleration)
    close = np.searchsorted(distances, distances + to_gain_speed) - np.arange(len(distances))
    # The first guess moves only along legs of several segments, which end in sharp bends.
    gentle = np.diff(np.flatnonzero(np.r_[True, layout.states[:, 1].any(axis=1), True]))
    needed = min(
        _RUNS_TO_A_WINDOW * min(close.max(), gentle.max()), _CROWDED_WORK / step_work(mission)
    )
    usual = min(max(_WINDOW_WORK / step_work(mission), _SHORTEST_WINDOW), _LONGEST_WINDOW)
    return int(max(usual, needed))


def windows(layout: Layout, width: int, sweep: int) -> Iterator[Window]:
    """Windows of `width` segments at most that cover the chain, cut elsewhere in each sweep."""
    segments = layout.segment_count
    seams = np.array([0, segments])
    if segments > width:
        width = int(np.ceil(segments / np.ceil(segments / width)))
        offset, inner = int(sweep * _GOLDEN_SHARE % 1 * width), np.arange(0, segments, width)
        if layout.is_cycle:
            seams = np.union1d(seams, inner) + offset
        else:
            seams = np.union1d(seams, np.minimum(inner + offset, segments))
    for first, last in pairwise(seams):
        yield _window(layout, np.arange(first, last + 1))


def _window(layout: Layout, places: Indices) -> Window:
    knots, slots = places % len(layout.states), np.arange(len(places))
    held, is_whole_cycle = layout.held[knots], knots[0] == knots[-1]
    if is_whole_cycle:
        # Numbering a cycle's two halves in turn keeps its matrix a band.
        slots = np.minimum(2 * slots, 2 * slots[::-1] - 1).clip(0)
    else:
        held[0] |= layout.is_cycle or places[0] > 0
        held[-1] |= layout.is_cycle or places[-1] < layout.segment_count
    return Window(
        knot_count=len(knots) - is_whole_cycle,
        segment_count=len(knots) - 1,
        knots=knots,
        slots=slots,
        held=held.astype(np.int64),
        shifts=np.zeros((len(knots), layout.states.shape[2])),
    )
