"""The last published plan, and how far along it the robot has come."""

from collections import Counter
from collections.abc import Container
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from tsp_gcs_planner.execution.allowance import travel_of
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.spline import Samples, norms
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.msg import Endpoint
from tsp_gcs_planner.ros.node.inputs.requests import Place, Request
from tsp_gcs_planner.ros.node.processes.jobs import Plan, WorldCheck

# A controller such as Nav2's keeps no time, so progress is by position. Further than this from
# the path, in metres, a robot makes none.
_ON_COURSE = 0.5
# Well beyond that, so that noise in the position of a robot that has just arrived ends no round.
_LEFT_THE_END = 2 * _ON_COURSE
# A trip begins once the robot is so many metres from the point of its call.
_AT_A_DEPOT = 0.1
# Enough to place the robot on its plan, and few enough to search at each tick.
_SAMPLES = 2000


class Course:
    """`home` is where the round ends: at its goal's end, or else where it began.

    It is forgotten once the robot has come to the plan's end and gone elsewhere. The windows'
    clock counts from the time `clock_zero`.
    """

    def __init__(self, request: Request, mission: Mission, plan: Plan, now: float) -> None:
        assert plan.result.trajectory is not None
        self.request, self.mission = request, mission
        self._order, self._curve = plan.result.order, plan.result.trajectory
        self._docks, self._skipped = plan.docks, plan.out_of_reach
        self._position = start = mission.start_position
        self.home: Place | None = None
        if start is not None and (end := mission.end_position) is not None:
            self.home = Place(mission.frame_id, end)
        elif start is not None:
            self.home = request.home or Place(mission.frame_id, start)
        self._reached = self._visits_made = 0
        # A plan that only leads to its end has a stand-in, which is none of the mission's places.
        loads = dict(zip(mission.ids, mission.loads.tolist()))
        self._loads = np.array([loads.get(name, 0.0) for name in self._order])
        self._is_call = np.isin(self._order, [depot.id for depot in mission.depots])
        self.clock_zero, self._trip_began = now - mission.start_time, now

    @cached_property
    def _samples(self) -> Samples:
        step = self._curve.length / _SAMPLES or 1.0
        return self._curve.spline.sample_by_distance(step, self._curve.visit_times)

    @property
    def percent_driven(self) -> int:
        return self._reached and 100 * self._reached // len(self._samples.times)

    def advance(self, position: Array, visited: Container[str] | None, now: float) -> None:
        """Takes the robot to the first stretch ahead that it is near, but not past a visit that
        the tracker has yet to see."""
        self._position = position
        if self._is_at_end() and norms(self._samples.positions[-1] - position) > _LEFT_THE_END:
            self.home, self._skipped = None, ()
        times, last = self._samples.times, len(self._samples.times)
        if visited is not None:
            while self._visits_made < len(self._order) and (
                self._is_call[self._visits_made] or self._order[self._visits_made] in visited
            ):
                self._visits_made += 1
            if self._visits_made < len(self._order):
                last = int(np.searchsorted(times, self._curve.visit_times[self._visits_made])) + 1
        distances = norms(self._samples.positions[self._reached : last] - position)
        is_near = distances <= max(_ON_COURSE, self._curve.length / _SAMPLES)
        if is_near.any():
            first = int(is_near.argmax())
            recedes = np.diff(distances[first:], append=np.inf) > 0
            call_before = self._last_call()
            self._reached += first + int(recedes.argmax())
            if (call := self._last_call()) >= 0:
                from_depot = norms(self._curve(self._curve.visit_times[call]) - position)
                if call != call_before or from_depot <= _AT_A_DEPOT:
                    self._trip_began = now

    def _last_call(self) -> int:
        """Its place in the order, or -1 before the first."""
        is_made = self._curve.visit_times <= self._samples.times[self._reached]
        return int(np.flatnonzero(self._is_call & is_made).max(initial=-1))

    def used(self, now: float) -> State | None:
        """The `spent` and the `time` of a start in mid-round, and None for a robot that is in none.

        Time is by the clock, and length and load are the plan's, as far as the robot has come.
        """
        mission, times = self.mission, self._curve.visit_times
        call, time = self._last_call(), self._samples.times[self._reached]
        since, until = self._curve.spline.distances_at(
            np.array([times[call] if call >= 0 else 0, time])
        )
        if self.home is None or self._is_at_end() or not (self.request.used or until > _ON_COURSE):
            return None
        spent = Counter(mission.spent.amounts if call < 0 else {})
        spent.update(
            travel_of(max(0.0, now - self._trip_began), max(0.0, until - since), mission.weights)
        )
        spent.update(load=self._loads[call + 1 : times.searchsorted(time)].sum())
        return State(spent=TripBudget(**spent), time=now - self.clock_zero)

    def _is_at_end(self) -> bool:
        ahead = norms(np.diff(self._samples.positions[self._reached :], axis=0)).sum()
        return bool(self._reached and ahead <= min(_ON_COURSE, self._curve.length / 2))

    def check_in(self, world: Mission, wants_skipped: bool) -> WorldCheck:
        """The question of what another world means for the rest of this plan."""
        rest = None
        if not (self._reached and self._is_at_end()):
            since = float(self._samples.times[self._reached]) if self._reached else 0.0
            rest = self._curve.spline, self._docks, since
        if not (wants_skipped and self._skipped):
            return WorldCheck(world, rest)
        mission = replace(
            world,
            regions=self.mission.regions,
            start=None if self._position is None else State(self._position),
            end=self.mission.end and replace(self.mission.end, velocity=None),
            return_to_start=False,
            skip_unreachable=True,
            safety_margin=self.mission.safety_margin,
        )
        return WorldCheck(mission, rest, self._skipped)

    def resumed(self, from_robot: bool, is_tracked: bool) -> Request:
        """The request for the rest of this plan, which ends where this plan does."""
        if not from_robot or self.mission.start is None:
            return self.request
        goal, passed = copy(self.request.goal), set(self.request.passed)
        goal.start_mode, goal.start, goal.start_yaw = goal.FROM_ROBOT, Endpoint(), []
        if not is_tracked:
            count = np.searchsorted(self._curve.visit_times, self._samples.times[self._reached])
            passed.update(self._order[:count])
        return replace(self.request, goal=goal, home=self.home, passed=passed)
