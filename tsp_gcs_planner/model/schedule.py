"""When a plan makes each of its visits, and what each of its trips uses."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.spline import norms

if TYPE_CHECKING:
    from tsp_gcs_planner.model.mission import Mission
    from tsp_gcs_planner.model.trajectory import Trajectory


class Trip(NamedTuple):
    """It makes the `visits`, a range of the order, and ends at the next entry or else at the end.

    `used` has an amount for each key of a budget, with what the start has spent.
    """

    visits: range
    used: dict[str, float]


class Schedule(NamedTuple):
    """`times` has the beginning of each visit and then the end, in seconds from the start.

    `lengths` has the distance that is covered by then. A tour's `waits` come before its visits.
    """

    mission: Mission
    order: Indices
    times: Array
    lengths: Array
    waits: Array = np.empty(0)

    @classmethod
    def earliest(
        cls, mission: Mission, order: Indices, waypoints: Array, visit_indices: Indices
    ) -> Schedule:
        """Of a tour, which moves at the speed limit and waits for each window to open."""
        legs, marks = np.diff(waypoints, axis=0), np.append(visit_indices, -1)
        lengths, moving = (
            np.append(0.0, steps.cumsum())[marks]
            for steps in (norms(legs), mission.limits.least_time(legs))
        )
        times = moving + np.append(0.0, mission.dwells[order].cumsum())
        waits = waits_for(times[:-1], mission.opens[order])
        return cls(mission, order, times + np.append(waits, 0.0).cumsum(), lengths, waits)

    @classmethod
    def driven(cls, mission: Mission, order: Indices, trajectory: Trajectory) -> Schedule:
        times = np.append(trajectory.visit_times, trajectory.duration)
        return cls(mission, order, times, trajectory.spline.distances_at(times))

    @property
    def extra_seconds(self) -> float:
        """A tour's waiting, and those of its dwells that another tour might not have."""
        own = self.order[~self.mission.is_in_every_tour[self.order]]
        return float(self.waits.sum() + self.mission.dwells[own].sum())

    def trips(self) -> list[Trip]:
        mission, order, weights = self.mission, self.order, self.mission.weights
        calls = np.flatnonzero(order >= len(mission.regions)).tolist()
        trips = []
        for first, last in pairwise([-1, *calls, len(order)]):
            time, length = self.times[last], self.lengths[last]
            if first >= 0:
                time -= self.times[first] + mission.dwells[order[first]]
                length -= self.lengths[first]
            cost = weights.cost(length, time)
            load = mission.loads[order[first + 1 : last]].sum()
            used = {"time": time, "length": length, "cost": cost, "load": load}
            spent = mission.spent.amounts if first < 0 else {}
            used = {key: float(amount + spent.get(key, 0)) for key, amount in used.items()}
            trips.append(Trip(range(first + 1, last), used))
        return trips


def waits_for(arrivals: Array, opens: Array) -> Array:
    """How long to wait before each visit, given the arrivals of a robot that never waits."""
    return np.diff(np.maximum.accumulate((opens - arrivals).clip(0)), prepend=0.0)
