"""The list of all rules, and what they say together."""

from functools import reduce

from tsp_gcs_planner.model.mission import Feature, Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.rules.budget import BudgetRule
from tsp_gcs_planner.rules.order import OrderRule
from tsp_gcs_planner.rules.rewards import RewardRule
from tsp_gcs_planner.rules.rule import NO_CONSTRAINTS, Constraints, Rule
from tsp_gcs_planner.rules.windows import WindowRule

RULES: list[Rule] = [OrderRule(), RewardRule(), WindowRule(), BudgetRule()]


def constraints_of(mission: Mission) -> Constraints:
    stated = (rule.constraints(mission) for rule in RULES)
    return reduce(
        Constraints.joined, (x for x in stated if x is not NO_CONSTRAINTS), NO_CONSTRAINTS
    )


def features_of(mission: Mission) -> frozenset[Feature]:
    """What a method must support to plan the mission."""
    return mission.features | constraints_of(mission).features


def rule_fault(mission: Mission, tour: Tour, trajectory: Trajectory | None = None) -> str | None:
    """How the plan breaks the first rule that it breaks, or None."""
    for rule in RULES:
        if fault := rule.fault(mission, tour, trajectory):
            return fault
    return None
