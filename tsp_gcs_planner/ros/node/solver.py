"""A worker process with the goal that it runs, and the feedback to that goal's client."""

from collections.abc import Callable
from time import monotonic
from typing import Any

from rclpy.node import Node

from tsp_gcs_planner.action import PlanMission, PlanTour
from tsp_gcs_planner.model.result import PREPARING
from tsp_gcs_planner.ros.convert.results import feedback_message
from tsp_gcs_planner.ros.node.processes.supervisor import Run, Supervisor

# Feedback must neither flood a client, nor pause for a second.
_SECONDS_BETWEEN_IMPROVEMENTS = 0.05
_SECONDS_BETWEEN_HEARTBEATS = 0.5


def action_of(handle: Any) -> Any:
    return PlanTour if isinstance(handle.request, PlanTour.Goal) else PlanMission


class Solver:
    """`handle` is that of the goal that runs. A replan has none."""

    def __init__(
        self, node: Node, program: str, on_first_ready: Callable[[], None] | None = None
    ) -> None:
        self.supervisor = Supervisor(node, program, on_first_ready, self.report)
        self._handle: Any = None
        self._reported: tuple[float, float] | None = None
        self._reported_at = 0.0

    @property
    def handle(self) -> Any:
        return None if self.supervisor.current is None else self._handle

    def begin(self, handle: Any, run: Run) -> None:
        self.supervisor.begin(run)
        self._handle, self._reported, self._reported_at = handle, None, run.began

    def report(self) -> None:
        """Sends feedback: at once for a first tour, soon after a gain, and else periodically."""
        if (run := self.supervisor.current) is None or self._handle is None:
            return
        now, progress = monotonic(), run.progress
        bounds = None if progress is None else (progress.upper_bound, progress.lower_bound)
        pause = _SECONDS_BETWEEN_HEARTBEATS
        if bounds != self._reported:
            pause = 0.0 if self._reported is None else _SECONDS_BETWEEN_IMPROVEMENTS
        if now - self._reported_at >= pause:
            best = progress or (PREPARING if self.supervisor.preparing else "starting")
            feedback = feedback_message(action_of(self._handle), best, now - run.began)
            self._handle.publish_feedback(feedback)
            self._reported, self._reported_at = bounds, now
