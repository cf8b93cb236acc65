"""A plan, and what is left of it."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.execution.allowance import travel_of
from tsp_gcs_planner.execution.interfaces import Plan, Waypoint
from tsp_gcs_planner.execution.targets import TargetTracker
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.schedule import waits_for

# The distance along a trajectory is interpolated between its knots and so many more times.
_MARKS = 1000


class Visit(NamedTuple):
    """Of a target, or a call at a depot. The plan waits there for `wait` seconds before `time`."""

    region: Region
    time: float
    wait: float
    is_call: bool


class Course:
    """`time` is where in the trajectory the robot sets off next, and `planned` has all its ids.

    A course that `is_retreat` takes no account of the budget, and ends at its depot if it has one.
    """

    def __init__(self, plan: Plan, targets: TargetTracker, is_retreat: bool = False) -> None:
        self.plan, self.time, self.is_retreat = plan, 0.0, is_retreat
        self._targets, result, mission = targets, plan.result, targets.assignment.mission
        self._skipped = set(result.skipped)
        places = dict(zip(mission.place_ids, mission.places))
        depots = {depot.id for depot in mission.depots}
        # A plan with no target to visit has a stand-in, which may have the id of any.
        left = set() if is_retreat else set(mission.ids).difference(targets.done(), self._skipped)
        waits = result.waits or (0.0,) * len(result.order)
        # The robot waits by the clock instead, unless the plan may turn it to a heading meanwhile.
        self._visits = [
            Visit(places[name], time, wait * (not places[name].has_heading), name in depots)
            for name, time, wait in zip(result.order, plan.trajectory.visit_times.tolist(), waits)
            if name in left or name in depots
        ]
        self.planned, self._next = [visit.region.id for visit in self._visits], 0
        order = mission.order_of(self.planned)
        self._opens = mission.opens[order] + mission.start_time
        self._closes = mission.closes[order] + mission.start_time
        # These have an entry for the end too.
        self._times = np.array([*(each.time for each in self._visits), plan.trajectory.duration])
        self._waits = np.array([*(each.wait for each in self._visits), 0.0])
        self._ends_trip = np.append(order >= len(mission.regions), True)
        spline = plan.trajectory.spline
        self._marks = np.union1d(spline.knot_times, np.linspace(0, spline.duration, _MARKS))
        self._distances = spline.distances_at(self._marks)

    @property
    def order(self) -> list[str]:
        """With the calls at depots."""
        return [each.region.id for each in self._visits[self._next :] if self._is_due(each)]

    @property
    def trip(self) -> list[str]:
        """The targets before the next call."""
        end = self._next + int(self._ends_trip[self._next :].argmax())
        return [each.region.id for each in self._visits[self._next : end] if self._is_due(each)]

    @property
    def next_visit(self) -> Visit | None:
        while self._next < len(self._visits):
            if self._is_due(visit := self._visits[self._next]):
                return visit
            self._next += 1
        return None

    @property
    def next_waypoint(self) -> Waypoint:
        if (visit := self.next_visit) is None:
            return Waypoint(self.plan.trajectory.duration, is_stop=True)
        return Waypoint(visit.time - visit.wait, visit.region.stop)

    @property
    def skips_what_is_due(self) -> bool:
        """Whether the robot can go no further until a skipped target is reached or given up."""
        due = self._targets.due() if self._skipped else []
        return bool(due) and self._skipped.issuperset(due)

    def note_stay(self) -> None:
        """The robot has dwelt at the next visit."""
        visit = self._visits[self._next]
        self.time, self._next = visit.time + visit.region.dwell, self._next + 1

    def travel(self, since: float, until: float) -> dict[str, float]:
        """What the trajectory uses between two of its times."""
        return travel_of(until - since, self._length(since, until), self.plan.weights)

    def forecast(self, time: float, clock: float) -> tuple[dict[str, float], str]:
        """What the rest of this trip uses, and the first target that it or a later one is late for.

        The robot is at that `time` of the trajectory when the windows' `clock` shows this.
        """
        first = self._next
        ahead = (self._times[first:] - time).clip(0)
        begins = clock + ahead - np.minimum(self._waits[first:], ahead).cumsum()
        begins += np.append(waits_for(begins[:-1], self._opens[first:]), 0.0).cumsum()
        late = (self._visits[first + k] for k in np.flatnonzero(begins[:-1] > self._closes[first:]))
        end = int(self._ends_trip[first:].argmax())
        length = self._length(time, time + ahead[end])
        rest = travel_of(float(begins[end] - clock), length, self.plan.weights)
        return rest, next((visit.region.id for visit in late if self._is_due(visit)), "")

    def _length(self, since: float, until: float) -> float:
        first, last = np.interp((since, until), self._marks, self._distances).tolist()
        return last - first

    def _is_due(self, visit: Visit) -> bool:
        return visit.is_call or self._targets.record.is_pending(visit.region.id)
