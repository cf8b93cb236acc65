"""The rule that `after` and `order: given` state."""

import numpy as np

from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.rules.rule import NO_CONSTRAINTS, Constraints, Rule


class OrderRule(Rule):
    def constraints(self, mission: Mission) -> Constraints:
        return Constraints(mission.precedence) if len(mission.precedence) else NO_CONSTRAINTS

    def fault(self, mission: Mission, tour: Tour, trajectory: Trajectory | None) -> str | None:
        if not len(mission.precedence):
            return None
        visited = tour.order[tour.order < len(mission.regions)]
        if mission.order == "given":
            is_kept = (np.diff(visited) > 0).all()
        else:
            ranks = np.full(len(mission.regions), len(visited))
            ranks[visited] = np.arange(len(visited))
            earlier, later = ranks[mission.precedence].T
            is_kept = (earlier <= later).all()
        return None if is_kept else "a tour breaks a rule on the order"
