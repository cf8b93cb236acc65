"""The rule that `reward` states: a region may be left out, and then so are those `after` it."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.precedence import precedence_pairs
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.rules.rule import NO_CONSTRAINTS, Constraints, Rule


class RewardRule(Rule):
    def constraints(self, mission: Mission) -> Constraints:
        if not (mission.is_routed and mission.is_optional.any()):
            return NO_CONSTRAINTS
        rewards = np.where(mission.is_optional, mission.rewards, np.nan)
        return Constraints(needs=_needs(mission), rewards=rewards)

    def fault(self, mission: Mission, tour: Tour, trajectory: Trajectory | None) -> str | None:
        if not (mission.is_routed and len(mission.precedence)):
            return None
        has_earlier, has_later = np.isin(_needs(mission), tour.order).T
        if (has_later & ~has_earlier).any():
            return "a tour visits a region, but leaves out one that it must follow"
        return None


def _needs(mission: Mission) -> Indices:
    if mission.order == "free":
        return mission.precedence
    return precedence_pairs(mission.regions, as_listed=False)
