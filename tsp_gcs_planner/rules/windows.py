"""The rule that `window` states: a visit begins within it."""

import numpy as np

from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.rules.rule import CHECK_ROUNDING, NO_CONSTRAINTS, Constraints, Rule


class WindowRule(Rule):
    def constraints(self, mission: Mission) -> Constraints:
        if not mission.has_windows:
            return NO_CONSTRAINTS
        return Constraints(windows=np.column_stack((mission.opens, mission.closes)))

    def fault(self, mission: Mission, tour: Tour, trajectory: Trajectory | None) -> str | None:
        if not mission.has_windows:
            return None
        order, times = tour.order, tour.schedule(mission, trajectory).times[:-1]
        misses = np.maximum(mission.opens[order] - times, times - mission.closes[order])
        if not len(missed := order[~(misses <= CHECK_ROUNDING * (1 + times))]):
            return None
        return f"region {mission.ids[missed[0]]!r} is visited outside its window"
