"""Picks a problem's way to travel. Each is imported only when needed, with its libraries."""

from tsp_gcs_planner.budget import clock
from tsp_gcs_planner.model.mission import Feature
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import Travel


def travel_for(problem: Problem, seed: int) -> Travel:
    if Feature.WALLS in problem.features:
        with clock.paused():
            from tsp_gcs_planner.travel.walls.travel import WallTravel
        return WallTravel(problem)
    if Feature.SOLIDS in problem.features:
        with clock.paused():
            from tsp_gcs_planner.travel.solids.travel import SolidTravel
        return SolidTravel(problem, seed)
    return Travel(problem)
