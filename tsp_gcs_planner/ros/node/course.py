"""The last published plan, and how far along it the robot has come."""

from collections.abc import Container
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.spline import Samples, norms
from tsp_gcs_planner.msg import Endpoint
from tsp_gcs_planner.ros.node.inputs.requests import Place, Request
from tsp_gcs_planner.ros.node.processes.jobs import Plan, WorldCheck

# A controller such as Nav2's keeps no time, so progress is by position. Further than this from
# the path, in metres, a robot makes none.
_ON_COURSE = 0.5
# Well beyond that, so that noise in the position of a robot that has just arrived ends no round.
_LEFT_THE_END = 2 * _ON_COURSE
# Enough to place the robot on its plan, and few enough to search at each tick.
_SAMPLES = 2000


class Course:
    """`home` is where the round ends: at its goal's end, or else where it began.

    It is forgotten once the robot has come to the plan's end and gone elsewhere.
    """

    def __init__(self, request: Request, mission: Mission, plan: Plan) -> None:
        assert plan.result.trajectory is not None
        self.request, self.mission = request, mission
        self._order, self._curve = plan.result.order, plan.result.trajectory
        self._docks, self._skipped = plan.docks, plan.result.skipped
        self._position = start = mission.start_position
        self.home: Place | None = None
        if start is not None and (end := mission.end_position) is not None:
            self.home = Place(mission.frame_id, end)
        elif start is not None:
            self.home = request.home or Place(mission.frame_id, start)
        self._reached = self._visits_made = 0

    @cached_property
    def _samples(self) -> Samples:
        step = self._curve.length / _SAMPLES or 1.0
        return self._curve.spline.sample_by_distance(step, self._curve.visit_times)

    @property
    def percent_driven(self) -> int:
        return self._reached and 100 * self._reached // len(self._samples.times)

    def advance(self, position: Array, visited: Container[str] | None) -> None:
        """Takes the robot to the first stretch ahead that it is near, but not past a visit that
        the tracker has yet to see."""
        self._position = position
        if self._is_at_end() and norms(self._samples.positions[-1] - position) > _LEFT_THE_END:
            self.home, self._skipped = None, ()
        times, last = self._samples.times, len(self._samples.times)
        if visited is not None:
            while (
                self._visits_made < len(self._order) and self._order[self._visits_made] in visited
            ):
                self._visits_made += 1
            if self._visits_made < len(self._order):
                last = int(np.searchsorted(times, self._curve.visit_times[self._visits_made])) + 1
        distances = norms(self._samples.positions[self._reached : last] - position)
        is_near = distances <= max(_ON_COURSE, self._curve.length / _SAMPLES)
        if is_near.any():
            first = int(is_near.argmax())
            recedes = np.diff(distances[first:], append=np.inf) > 0
            self._reached += first + int(recedes.argmax())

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
