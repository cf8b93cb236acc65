"""The last published plan, and how far along it the robot has come."""

from collections.abc import Container
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.spline import Samples, Spline, norms
from tsp_gcs_planner.msg import Endpoint
from tsp_gcs_planner.ros.convert.goals import endpoint_message
from tsp_gcs_planner.ros.convert.values import flat
from tsp_gcs_planner.ros.node.inputs.requests import BLANK, Request
from tsp_gcs_planner.ros.node.processes.jobs import Plan

# A controller such as Nav2's keeps no time, so progress is by position. Further than this from
# the path, in metres, a robot makes none.
_ON_COURSE = 0.5
_SAMPLES = 2000


class Course:
    def __init__(self, request: Request, mission: Mission, plan: Plan) -> None:
        assert plan.result.trajectory is not None
        self.request, self.mission = request, mission
        self._order, self._curve = plan.result.order, plan.result.trajectory
        self._free_segments = plan.free_segments
        self._reached = self._visits_made = 0

    @cached_property
    def _samples(self) -> Samples:
        step = self._curve.length / _SAMPLES or 1.0
        return self._curve.spline.sample_by_distance(step, self._curve.visit_times)

    def advance(self, position: Array, visited: Container[str] | None) -> None:
        """Takes the robot to the first stretch ahead that it is near, but not past a visit that
        the tracker has yet to see."""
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

    def rest(self) -> tuple[Spline, Mask, float] | None:
        """What a WorldCheck checks, or None once the robot is at the end."""
        samples = self._samples
        ahead = norms(np.diff(samples.positions[self._reached :], axis=0)).sum()
        if self._reached and ahead <= min(_ON_COURSE, self._curve.length / 2):
            return None
        return self._curve.spline, self._free_segments, float(samples.times[self._reached])

    def resumed(self, from_robot: bool, is_tracked: bool) -> Request:
        """The request for the rest of this plan, which ends where this plan does."""
        goal, mission = copy(self.request.goal), self.mission
        if not from_robot or mission.start is None:
            return self.request
        goal.start_mode, goal.start, goal.start_yaw = goal.FROM_ROBOT, Endpoint(), []
        if mission.return_to_start:
            end = replace(mission.end or State(), position=mission.start.position)
            goal.end, goal.end_yaw = endpoint_message(end), flat(end.yaw)
            goal.return_to_start = BLANK.return_to_start
        passed = set(self.request.passed or ())
        if not is_tracked:
            count = np.searchsorted(self._curve.visit_times, self._samples.times[self._reached])
            passed.update(self._order[:count])
        return replace(self.request, goal=goal, passed=passed)
