"""Results for a given order, made with no search, for tests of what reads a result."""

from dataclasses import replace

import numpy as np

from tsp_gcs_planner import Bezier, Result, Trajectory
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.schedule import Schedule


def result_in_order(mission, ids, trajectory=False):
    """Through the places' centres at the speed limit, with a wait wherever it is early."""
    order = mission.order_of(ids)
    centers = [mission.places[index].inner_point for index in order]
    tour = Tour.through(mission, order, np.reshape(centers, (-1, mission.dimension)))
    times = Schedule.earliest(mission, order, tour.waypoints, tour.visit_indices).times
    moves, dwells = (
        mission.limits.least_time(np.diff(tour.waypoints, axis=0)),
        mission.dwells[order],
    )
    waits = (np.diff(times, prepend=0) - moves - np.r_[0, dwells])[:-1].round(9)
    figures = {"length": tour.length, "cost": tour.cost, "gap": 0.0, "solve_seconds": 0.0}
    result = Result(
        "feasible",
        "finished",
        "given",
        order=tuple(ids),
        points=tour.points,
        lower_bound=tour.cost,
        **figures,
        waypoints=tour.waypoints,
        visit_indices=tour.visit_indices,
        skipped=tuple(name for name in mission.ids if name not in ids),
        dwells=tuple(dwells.tolist()),
        reward=float(mission.rewards[order].sum()),
        reward_bound=float(mission.rewards.sum()),
        waits=tuple(waits.tolist()) if waits.any() else (),
    )
    if not trajectory:
        return result
    segments = []
    for leg, (move, rest) in enumerate(zip(moves, [*(waits + dwells), 0])):
        segments.append(Bezier(tour.waypoints[[leg, leg + 1]], move or 1e-9))
        segments += [Bezier(tour.waypoints[[leg + 1, leg + 1]], rest)] if rest else []
    return replace(result, trajectory=Trajectory(segments, times[:-1], **figures))
