"""A plan, and what is left of it."""

from collections import deque
from typing import NamedTuple

from tsp_gcs_planner.execution.interfaces import Plan, Waypoint
from tsp_gcs_planner.execution.targets import TargetTracker
from tsp_gcs_planner.model.regions import Region


class Visit(NamedTuple):
    region: Region
    time: float


class Course:
    """`time` is where in the trajectory the robot sets off next."""

    def __init__(self, plan: Plan, targets: TargetTracker) -> None:
        self.plan, self.time = plan, 0.0
        self._targets, self._is_pending = targets, targets.record.is_pending
        regions = {region.id: region for region in targets.assignment.mission.regions}
        self._skipped = set(plan.result.skipped)
        # A plan with no target to visit has a stand-in, which may have the id of any.
        self._visits = deque(
            Visit(regions[name], time)
            for name, time in zip(plan.result.order, plan.trajectory.visit_times.tolist())
            if self._is_pending(name) and name not in self._skipped
        )

    @property
    def order(self) -> list[str]:
        return [*filter(self._is_pending, (visit.region.id for visit in self._visits))]

    @property
    def next_visit(self) -> Visit | None:
        while self._visits and not self._is_pending(self._visits[0].region.id):
            self._visits.popleft()
        return self._visits[0] if self._visits else None

    @property
    def next_waypoint(self) -> Waypoint:
        if (visit := self.next_visit) is None:
            return Waypoint(self.plan.trajectory.duration, is_stop=True)
        return Waypoint(visit.time, visit.region.stop)

    @property
    def skips_what_is_due(self) -> bool:
        """Whether the robot can go no further until a skipped target is reached or given up."""
        due = self._targets.due() if self._skipped else []
        return bool(due) and self._skipped.issuperset(due)
