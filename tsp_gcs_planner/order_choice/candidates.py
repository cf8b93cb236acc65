"""Other orders that may be quicker to fly than the cheapest tour's."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.motion import end_velocities

_NEIGHBOURS = 8
# There are about 2 n^2 neighbours of n points each; this bounds their number of coordinates.
_MOST_COORDINATES = 200_000


def other_orders(problem: Problem, tours: Sequence[Tour]) -> Iterator[Indices]:
    """The best order reversed, its likeliest neighbours, and the runners-up.

    No order comes twice, nor backwards if that makes no difference.
    """
    mission, best = problem.mission, tours[0].order
    is_reversible = problem.is_reversible and not end_velocities(mission).any()
    seen: set[bytes] = set()
    runners_up = (tour.order for tour in tours[1:])
    for order in chain([best, best[::-1]], _neighbours(mission, tours[0]), runners_up):
        key = _key(problem, order)
        if seen and key not in seen:
            yield order
        seen |= {key, _key(problem, order[::-1]) if is_reversible else key}


def _key(problem: Problem, order: Indices) -> bytes:
    """The same for all the ways to write one cycle."""
    return problem.order_of(problem.route_of(order)).tobytes()


def _neighbours(mission: Mission, tour: Tour) -> Iterator[Indices]:
    """Orders with one stretch reversed or one region moved, by their estimated trajectory cost."""
    count = len(tour.order)
    if 2 * count**3 * mission.dimension > _MOST_COORDINATES:
        return
    first, last = (ends[:, None] for ends in np.triu_indices(count, 1))
    places = np.arange(count)
    inside = (first <= places) & (places <= last)
    changes = (
        first + last - places,
        np.where(places == last, first, places + 1),
        np.where(places == first, last, places - 1),
    )
    moves = np.concatenate([np.where(inside, change, places) for change in changes])
    moves = np.concatenate([moves, moves[: len(first), ::-1]])
    padding = mission.corners(np.full_like(tour.points, np.nan))
    corners = np.repeat(padding[None], len(moves), axis=0)
    corners[:, int(mission.start is not None) :][:, :count] = tour.points[moves]
    if mission.return_to_start:
        corners[:, -1] = corners[:, 0]
    estimates = _estimated_costs(mission, np.diff(corners, axis=1))
    # Orders of equal estimate are all but surely the same cycle.
    _, ranked = np.unique(estimates.astype(np.float32), return_index=True)
    yield from tour.order[moves[ranked[:_NEIGHBOURS]]]


def _estimated_costs(mission: Mission, legs: Array) -> Array:
    """Each leg at the speed that it leaves room to reach, plus the time lost in each turn."""
    limits, lengths = mission.limits, norms(legs)
    times = np.maximum(limits.least_time(legs), np.sqrt(lengths / limits.max_acceleration))
    velocities = legs / np.maximum(times, 1e-300)[..., None]
    if mission.is_periodic:
        velocities = np.concatenate([velocities, velocities[:, :1]], axis=1)
    else:
        start, end = (np.tile(end, (len(legs), 1, 1)) for end in end_velocities(mission))
        velocities = np.concatenate([start, velocities, end], axis=1)
    speeds = np.maximum(norms(velocities[:, 1:]) + norms(velocities[:, :-1]), 1e-300)
    lost = norms(np.diff(velocities, axis=1)) ** 2 / (2 * limits.max_acceleration * speeds)
    durations = times.sum(axis=1) + lost.sum(axis=1)
    return mission.weights.length * lengths.sum(axis=1) + mission.weights.time * durations
