"""What the present trip has used, and whether the rest of it still fits."""

from collections import Counter

from tsp_gcs_planner.execution.allowance import Allowance, battery_unit, travel_of
from tsp_gcs_planner.execution.battery import Battery
from tsp_gcs_planner.execution.course import Course
from tsp_gcs_planner.execution.options import ExecutionOptions
from tsp_gcs_planner.execution.targets import TargetTracker
from tsp_gcs_planner.model.mission import Weights
from tsp_gcs_planner.model.trip_budget import TripBudget

# Stops, corrections and the planning itself take a little more than a plan says. So a plan uses
# this share of what the budget leaves, and is so many seconds early for each window's end.
_PLANNED_SHARE = 0.95
_SECONDS_EARLY = 2.0


class Account:
    """The windows' clock and the first trip begin when the first plan comes.

    `needs_charge` is true from when the battery falls short until it has been charged.
    """

    def __init__(self, targets: TargetTracker, options: ExecutionOptions) -> None:
        self._targets, self._record = targets, targets.record
        self.battery = Battery(options.battery, self._record.drain)
        self.needs_charge = self._battery_limits = False
        # Only a plan tells them. If the first after a restart counts too little, another follows.
        self._weights: Weights | None = None

    def clock(self, now: float) -> float:
        zero = self._record.clock_zero
        return self._targets.assignment.mission.start_time if zero is None else now - zero

    def follow_plan(self, course: Course, now: float) -> None:
        record, self._weights = self._record, course.plan.weights
        if record.clock_zero is None:
            spent = self._spent(now)
            record.clock_zero = now - self.clock(now)
            self.begin_trip(now)
            record.carried = spent

    def begin_trip(self, now: float) -> None:
        record = self._record
        record.trip_began, record.trip_distance, record.carried = now, record.distance, {}

    def allowance(self, now: float, has_reserve: bool) -> Allowance:
        """A battery that has always sufficed sets no budget, so the plan is made as without it."""
        share, early = (_PLANNED_SHARE, _SECONDS_EARLY) if has_reserve else (1.0, 0.0)
        ranges = self.battery.ranges() if self._battery_limits else ({}, {})
        return Allowance(self._spent(now), self.clock(now) + early, share, *ranges)

    def shortage(self, course: Course, time: float, now: float) -> str:
        """Why the rest does not fit, from that time in the trajectory on; or nothing."""
        budget, spent = course.plan.budget, self._spent(now)
        rest, late_for = course.forecast(time, self.clock(now))
        if self._falls_short(rest, budget):
            return "the battery does not last"
        for key in rest.keys() & (budget.amounts if budget else ()):
            if spent.get(key, 0.0) + rest[key] > getattr(budget, key):
                return f"budget.{key} does not last"
        return late_for and f"the robot is late for the window of {late_for!r}"

    def must_charge(self, course: Course, now: float) -> bool:
        """At a depot: whether the battery has fallen short, or does not last for the next trip."""
        rest, _ = course.forecast(course.time, self.clock(now))
        return self._falls_short(rest, course.plan.budget) or self.needs_charge

    def _falls_short(self, rest: dict[str, float], budget: TripBudget | None) -> bool:
        """If the battery does, it needs a charge, and it limits every later plan."""
        unit = battery_unit(budget)
        if is_short := not self.battery.lasts_for(rest[unit], unit):
            self.needs_charge = self._battery_limits = True
        return is_short

    def _spent(self, now: float) -> dict[str, float]:
        record = self._record
        if record.clock_zero is None:
            return self._targets.assignment.mission.spent.amounts
        seconds, metres = max(0.0, now - record.trip_began), record.distance - record.trip_distance
        spent = Counter(record.carried)
        spent.update(travel_of(seconds, metres, self._weights))
        return dict(spent)
