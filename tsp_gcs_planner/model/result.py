"""What the planner reports, while it runs and when it is done."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.schedule import Schedule

if TYPE_CHECKING:
    from tsp_gcs_planner.model.geodetic import GeoOrigin
    from tsp_gcs_planner.model.mission import Mission
    from tsp_gcs_planner.model.trajectory import Trajectory

# The phase before the search, whose `elapsed` is outside the time limit.
PREPARING = "preparing"


def relative_gap(cost: float, lower_bound: float) -> float:
    return max(0.0, (cost - lower_bound) / cost) if cost > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Tour:
    """A polyline of `waypoints` that visits the places of `order`, which are indices.

    `visit_indices` gives each visit's place among the waypoints; the others are the ends, and bends
    round obstacles. `cost` lacks the mission's `dwell_cost`, which every tour has.
    """

    order: Indices
    waypoints: Array
    visit_indices: Indices
    length: float
    cost: float

    @classmethod
    def along(
        cls, mission: Mission, order: Indices, waypoints: Array, visit_indices: Indices
    ) -> Tour:
        legs = waypoints[1:] - waypoints[:-1]
        length, weights = float(np.sqrt((legs * legs).sum(axis=1)).sum()), mission.weights
        time = float(mission.limits.least_time(legs).sum()) if weights.time else 0.0
        if mission.is_routed and weights.time:
            time += Schedule.earliest(mission, order, waypoints, visit_indices).extra_seconds
        cost = weights.cost(length, time)
        return cls(order, waypoints, visit_indices, length, cost)

    @classmethod
    def through(cls, mission: Mission, order: Indices, points: Array) -> Tour:
        """The tour with straight legs."""
        visit_indices = np.arange(len(points)) + (mission.start is not None)
        return cls.along(mission, order, mission.corners(points), visit_indices)

    @cached_property
    def points(self) -> Array:
        return self.waypoints[self.visit_indices]

    def schedule(self, mission: Mission, trajectory: Trajectory | None = None) -> Schedule:
        """Of the trajectory along it, or else its own."""
        if trajectory is not None:
            return Schedule.driven(mission, self.order, trajectory)
        return Schedule.earliest(mission, self.order, self.waypoints, self.visit_indices)


def corners_of(mission: Mission, result: Result) -> tuple[Array, Indices]:
    """The tour's corners and the visits' places among them, which old result files lack."""
    if result.waypoints is None or result.visit_indices is None:
        places = np.arange(len(result.order)) + (mission.start is not None)
        return mission.corners(result.points), places
    return result.waypoints, result.visit_indices


def schedule_of(mission: Mission, result: Result) -> Schedule:
    """Of the trajectory, or of the tour if there is none."""
    tour = Tour.along(mission, mission.order_of(result.order), *corners_of(mission, result))
    return tour.schedule(mission, result.trajectory)


@dataclass(frozen=True, eq=False)
class Progress:
    """The best tour and the best proven bound so far. `elapsed` is in seconds."""

    upper_bound: float
    lower_bound: float
    gap: float
    elapsed: float
    phase: str
    order: tuple[str, ...]
    points: Array
    waypoints: Array | None = None
    reward: float = 0.0
    reward_bound: float = 0.0


@dataclass(frozen=True, eq=False)
class Result:
    """A valid tour, the trajectory along it, and a proven bound on the cost of any other.

    If `gap` is within the gap asked for, `status` is "optimal" and `stop_reason` "gap_reached".
    Else `status` is "feasible", and `stop_reason` is "time_limit", "cancelled", "memory_limit" or
    "finished" (more time would not help). `solver` and `bounded_cost` are set by the methods that
    have one. `notes` tells what the caller should know, such as a start over the speed limit.

    `waypoints` are all the corners of the tour, and `visit_indices` the visits' places among them.
    For each entry of `order`, `dwells` has the seconds at rest, `yaws` the heading asked for,
    `alternatives` the index of the shape of `any_of` that is touched, and `properties` the region's
    own; each is empty if the mission has no such thing, and holds None for a region that has none.
    `visited_at_center` names the regions that are too small for the safety margin.

    `order` also holds each call at a depot, and `skipped` the optional regions that are left out.
    No plan collects more than `reward_bound`, and "optimal" needs `reward` within the gap of it.
    `lower_bound` is for plans that visit the same regions. `waits` has the seconds for which the
    robot waits just before each visit, for its window, and is empty if it never does.
    """

    status: str
    stop_reason: str
    method: str
    order: tuple[str, ...]
    points: Array
    length: float
    cost: float
    lower_bound: float
    gap: float
    solve_seconds: float
    trajectory: Trajectory | None = None
    solver: str | None = None
    bounded_cost: float | None = None
    notes: tuple[str, ...] = ()
    waypoints: Array | None = None
    visit_indices: Indices | None = None
    skipped: tuple[str, ...] = ()
    prepare_seconds: float = 0.0
    dwells: tuple[float, ...] = ()
    yaws: tuple[float | None, ...] = ()
    alternatives: tuple[int | None, ...] = ()
    origin: GeoOrigin | None = None
    properties: tuple[Mapping[str, Any] | None, ...] = ()
    visited_at_center: tuple[str, ...] = ()
    reward: float = 0.0
    reward_bound: float = 0.0
    waits: tuple[float, ...] = ()

    def __str__(self) -> str:
        shown = " > ".join(self.order[:20]) + (" > ..." if len(self.order) > 20 else "")
        method = f"{self.method} on {self.solver}" if self.solver else self.method
        lines = [
            f"{self.status}: {len(set(self.order))} regions by {method} "
            f"in {self.solve_seconds:.3g} s ({self.stop_reason})",
            f"order       {shown}",
            f"tour        cost {self.cost:.6g}, length {self.length:.6g}",
            f"bound       {self.lower_bound:.6g}, gap {self.gap:.2%}",
        ]
        if self.reward_bound:
            lines.append(f"reward      {self.reward:.6g}, bound {self.reward_bound:.6g}")
        if self.skipped:
            lines.append(f"skipped     {len(self.skipped)}, which the notes name")
        if self.bounded_cost is not None:
            lines.append(f"bounded     cost {self.bounded_cost:.6g}")
        if (curve := self.trajectory) is not None:
            lines += [
                f"trajectory  cost {curve.cost:.6g}, length {curve.length:.6g}, "
                f"duration {curve.duration:.6g} s",
                f"its bound   {curve.lower_bound:.6g}, gap {curve.own_gap:.2%}",
            ]
        return "\n".join([*lines, *(f"note        {note}" for note in self.notes)])
