"""The rule that `after` and `order: given` state."""

import numpy as np

from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.rules.rule import Constraints, Rule


class OrderRule(Rule):
    def constraints(self, mission: Mission) -> Constraints:
        return Constraints(mission.precedence)

    def fault(self, mission: Mission, tour: Tour, trajectory: Trajectory | None) -> str | None:
        if not len(mission.precedence):
            return None
        earlier, later = np.argsort(tour.order)[mission.precedence].T
        return "a tour breaks a rule on the order" if (earlier > later).any() else None
