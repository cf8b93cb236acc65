"""Turns a tour into a chain of knots to smooth, and such a chain back into a motion."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.trajectory.motion import (
    Motion,
    end_velocities,
    least_duration,
    same_place,
    start_excess,
)
from tsp_gcs_planner.trajectory.smoothing.anchors import (
    Anchor,
    fixed_anchor,
    pack_anchors,
    region_anchor,
)
from tsp_gcs_planner.trajectory.smoothing.chain import Anchors
from tsp_gcs_planner.trajectory.smoothing.first_guess import first_guess, sharp_turns
from tsp_gcs_planner.trajectory.smoothing.hermite import control_points
from tsp_gcs_planner.trajectory.timing.polyline import distinct_points
from tsp_gcs_planner.trajectory.timing.stop_and_go import route, stopping_drive

_REGIONS_BETWEEN_CHECKS = 200
# How far a visit point may first be moved into its region, as a share of the mean leg.
_INSET_SHARE = 0.05


class Style(NamedTuple):
    """Choices that lead to different local optima.

    `rolling`: moving ends begin at rest and are brought up to speed as the curve improves; else the
    first guess brakes, or takes a run-up. `apart`: regions that share a visit point may each have
    their own; else the curve keeps to that point.
    """

    rolling: bool = False
    apart: bool = False


class Layout(NamedTuple):
    """Knots about `origin`. In a cycle the last knot's segment leads to the first knot.

    `lead_in` brakes a start that is too fast, ahead of the first knot.
    """

    origin: Array
    states: Array
    durations: Array
    held: NDArray[np.bool_]
    shifts: Array
    anchors: Anchors
    mixes: Array
    visit_knots: Indices
    least_duration: float
    lead_in: Spline | None
    is_cycle: bool

    @property
    def segment_count(self) -> int:
        return len(self.states) - (not self.is_cycle)

    def motion(self, states: Array, durations: Array) -> Motion:
        count, knots = self.segment_count, self.visit_knots
        following = np.roll(states, -1, axis=0)[:count]
        points = control_points(states[:count], following, durations[:count])
        spline = Spline(self.origin + points, durations[:count].copy())
        if self.lead_in is not None:
            spline, knots = self.lead_in.then(spline), knots + len(self.lead_in) * (knots > 0)
        return Motion(spline, spline.knot_times[knots])


def styles(mission: Mission, tour: Tour) -> list[Style]:
    """The styles that differ for this tour, the most promising first."""
    corners = route(mission, tour.points)
    regions = _regions_at(mission, tour, corners)
    counts = [len(_run_heads(corners, regions, apart)) for apart in (False, True)]
    return [
        Style(rolling, apart)
        for apart in ((False, True) if counts[0] < counts[1] else (False,))
        for rolling in ((True, False) if end_velocities(mission).any() else (False,))
    ]


def lay_out(mission: Mission, tour: Tour, style: Style, budget: Budget) -> Layout | None:
    """None if the budget ran out."""
    corners = route(mission, tour.points)
    regions = _regions_at(mission, tour, corners)
    heads = _run_heads(corners, regions, style.apart)
    stations = _stations(mission, corners, regions, heads, budget)
    if stations is None:
        return None
    shortest = least_duration(mission, corners, 2 * mission.continuity + 1)
    ends, lead_in = end_velocities(mission), None
    if (excess := start_excess(mission)) > 1:
        drive = stopping_drive(mission, corners)._replace(least_duration=shortest)
        braking = drive.change(corners[0], ends[0].copy(), ends[0] / excess)
        stations[0], ends[0] = fixed_anchor(braking.displacements[0]), braking.exits[0]
        lead_in = drive.spline(braking, corners[0] + stations[0].base)[0]

    stops, guessed = (
        np.array([station.position for station in stations]),
        ends * (not style.rolling),
    )
    guess = first_guess(mission, stops, sharp_turns(corners[heads]), guessed, shortest)
    count = len(guess.positions) - mission.is_periodic
    states = np.zeros((count, mission.continuity + 1, mission.dimension))
    states[:, 0], states[:, 1] = guess.positions[:count], guess.velocities[:count]
    knots = guess.stop_knots[guess.stop_knots < count]
    anchors, mixes = pack_anchors(stations[: len(knots)], knots, count)
    held, shifts = np.zeros(states.shape[:2], dtype=bool), np.zeros_like(states[:, 0])
    held[knots, 0] = np.diff(anchors.ranges)[knots] == 0
    held[[0, -1], 1:], shifts[[0, -1]] = not mission.is_periodic, ends - guessed
    visited = np.searchsorted(heads, np.flatnonzero(regions >= 0), side="right") - 1
    return Layout(
        origin=corners[0],
        states=states,
        durations=np.resize(guess.durations, count),
        held=held,
        shifts=shifts,
        anchors=anchors,
        mixes=mixes,
        visit_knots=guess.stop_knots[visited],
        least_duration=shortest,
        lead_in=lead_in,
        is_cycle=mission.is_periodic,
    )


def _regions_at(mission: Mission, tour: Tour, corners: Array) -> Indices:
    """The region of each corner, or -1 for an end."""
    regions = np.full(len(corners), -1)
    regions[int(mission.start is not None) :][: len(tour.order)] = tour.order
    return regions


def _run_heads(corners: Array, regions: Indices, apart: bool) -> Indices:
    """The first of each run of corners that share a knot. What lies on an end stays with it."""
    heads = distinct_points(corners, same_place(corners))
    if apart:
        has_end = np.minimum.reduceat(regions, heads) < 0
        loose = ~np.repeat(has_end, np.diff(heads, append=len(regions)))
        heads = np.union1d(heads, np.flatnonzero(loose))
    return heads if len(heads) > 1 else np.array([0, len(corners) - 1])


def _stations(
    mission: Mission, corners: Array, regions: Indices, heads: Indices, budget: Budget
) -> list[Anchor] | None:
    """Where the curve may be for each run of corners."""
    sizes = np.diff(heads, append=len(corners))
    is_free = (sizes == 1) & (regions[heads] >= 0)
    if regions[-1] < 0 and mission.end_position is None:
        # The path ends where it begins, and only a cycle can move both as one.
        is_free[0] &= mission.is_periodic and sizes[-1] == 1
    reach = _INSET_SHARE * float(norms(np.diff(corners[heads], axis=0)).mean()) + same_place(
        corners
    )
    stations = []
    for index, head in enumerate([*heads[:-1].tolist(), len(corners) - 1]):
        if index % _REGIONS_BETWEEN_CHECKS == 0 and budget.spent():
            return None
        stations.append(
            region_anchor(mission.regions[regions[head]], corners[head], corners[0], reach)
            if is_free[index]
            else fixed_anchor(corners[head] - corners[0])
        )
    return [*stations[:-1], stations[0]] if mission.is_periodic else stations
