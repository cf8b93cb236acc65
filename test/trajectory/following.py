"""Follows one given tour, with no search and no choice of order, and checks the result."""

from math import inf

import numpy as np
from support.validity import faults

from tsp_gcs_planner import Result
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.planning import MotionPlanner

NO_TIME, ALL_THE_TIME = Budget(0), Budget(inf)


def follow(mission, budget=ALL_THE_TIME, waypoints=None, visits=None, is_replan=False):
    """The regions in their listed order: by the best straight legs, or along the waypoints."""
    order = np.arange(len(mission.regions))
    if waypoints is None:
        tour = Tour.through(mission, order, _best_points(mission, order))
    else:
        tour = Tour.along(mission, order, np.array(waypoints, dtype=float), np.array(visits))
    motions = MotionPlanner(mission, free_space_of(mission), budget, is_replan)
    trajectory, notes = motions.finish(motions.follow(tour), 0.0)
    figures = tour.points, tour.length, tour.cost + mission.dwell_cost, 0.0, 1.0, 0.0
    result = Result(
        *("feasible", "finished", "", mission.ids, *figures, trajectory),
        notes=tuple(notes),
        waypoints=tour.waypoints,
        visit_indices=tour.visit_indices,
    )
    assert not (found := faults(mission, result)), found
    return result


def _best_points(mission, order):
    tour, _ = Problem(mission).solve_order(order)
    return tour.points[np.argsort(tour.order)]


def speeds(trajectory):
    return np.linalg.norm(trajectory(np.linspace(0, trajectory.duration, 500), 1), axis=1)
