"""The rule that `budget` states: each trip uses no more than that."""

from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import INSTANT, Trajectory
from tsp_gcs_planner.rules.rule import CHECK_ROUNDING, NO_CONSTRAINTS, Constraints, Resource, Rule


class BudgetRule(Rule):
    def constraints(self, mission: Mission) -> Constraints:
        if mission.budget is None:
            return NO_CONSTRAINTS
        weights, spent = mission.weights, mission.spent.amounts
        rates = {"length": (1.0, 0.0, 0.0), "time": (0.0, 1.0, 0.0), "load": (0.0, 0.0, 1.0)}
        rates["cost"] = (weights.length, weights.time, 0.0)
        resources = tuple(
            Resource(f"budget.{key}", rates[key], limit, spent.get(key, 0.0))
            for key, limit in mission.budget.amounts.items()
        )
        return Constraints(resources=resources, loads=mission.loads)

    def fault(self, mission: Mission, tour: Tour, trajectory: Trajectory | None) -> str | None:
        if mission.budget is None:
            return None
        for number, trip in enumerate(tour.schedule(mission, trajectory).trips(), 1):
            for key, limit in mission.budget.amounts.items():
                if not trip.used[key] <= limit * (1 + CHECK_ROUNDING) + 2 * INSTANT:
                    return (
                        f"trip {number} uses {trip.used[key]:.6g} of budget.{key}, "
                        f"which is {limit:.6g}"
                    )
        return None
