"""The colours that tell a plan's trips apart, and its path in them."""

from itertools import pairwise
from typing import Any

from tsp_gcs_planner.jit.arrays import Array, Indices

# They differ from the red of faults and limits, and from the greys of what is left out.
_COLOURS = ("#1f5f8b", "#e67e22", "#2a9d55", "#8e44ad", "#17becf", "#8c564b", "#e377c2", "#9a9b1c")


def trip_colour(trip: int) -> str:
    """Trips count from 0. Every panel of the picture takes its colours from here."""
    return _COLOURS[trip % len(_COLOURS)]


def draw_trips(axes: Any, path: Array, calls: Indices, width: float) -> None:
    """`calls` are the rows of the path at which a trip ends and the next begins."""
    has_own_colours = len(calls) < len(_COLOURS)
    for trip, (first, last) in enumerate(pairwise([0, *calls, len(path)])):
        label = f"trip {trip + 1}" if has_own_colours else None
        look = {"color": trip_colour(trip), "lw": width, "zorder": 3}
        axes.plot(*path[first : last + 1].T, label=label, **look)
