"""Joins the proofs that apply to a mission into one bound on its trajectories."""

from math import inf

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.guard.tours import position_tolerance
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.trajectory.motion import start_excess
from tsp_gcs_planner.trajectory_bound.stops import Stops

# The guard lets rounding exceed a limit by half this share, which saves as much of the cost.
_OVER_LIMITS = 2e-5


class Prover:
    def __init__(self, mission: Mission, budget: Budget) -> None:
        self._mission, self._budget = mission, budget

    def travel_bound(self, tour: Tour, of_tours: float) -> float:
        """No trajectory costs less, apart from its dwells. The `tour` only guides the proofs."""
        mission, bound = self._mission, of_tours
        if start_excess(mission) > 1:
            # Such a robot may stay over the speed limit, on which every proof rests.
            return of_tours
        if mission.continuity and mission.weights.time and mission.limits.min_speed is None:
            stops = Stops(mission, position_tolerance(tour.waypoints))
            bound += mission.weights.time * stops.least_delay(
                bound, Budget(inf, self._budget.cancel)
            )
            bound = max(bound, stops.bound_over_orders(tour, bound))
        return max(of_tours, bound * (1 - _OVER_LIMITS))
