"""A tour that bends for a target which it also crosses elsewhere can visit it there instead."""

import numpy as np
import shapely

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.travel.walls.targets import WallTargets

# A visit bends the tour if its two legs' directions differ by this much.
_MIN_TURN = 1e-4


def visits_moved_to_crossings(targets: WallTargets, tour: Tour) -> tuple[Indices, Array] | None:
    """An order and its points, which lie along the tour and so cost no more. None if none moves."""
    problem, steps = targets.problem, np.diff(tour.waypoints, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    legs = np.flatnonzero(lengths > targets.space.tolerance)
    if len(legs) < 3:
        return None
    leaving = np.searchsorted(legs, tour.visit_indices) % len(legs)
    directions = steps[legs] / lengths[legs, None]
    may_move = np.linalg.norm(directions[leaving] - directions[leaving - 1], axis=1) > _MIN_TURN
    if problem.has_precedence:
        may_move &= ~np.isin(
            tour.order, np.append(problem.constraints.precedence, problem.first_node)
        )
    visits = np.flatnonzero(may_move)
    outlines = np.array([targets.outline(target) for target in tour.order[visits].tolist()], object)
    lines = shapely.linestrings(tour.waypoints[np.column_stack((legs, legs + 1))])
    places, points, moved = tour.visit_indices.astype(float), tour.points.copy(), set[int]()
    for row, leg in shapely.STRtree(lines).query(outlines, "intersects").T.tolist():
        visit = int(visits[row])
        if visit in moved or (leaving[visit] - leg) % len(legs) < 2:
            continue
        point = shapely.get_coordinates(shapely.centroid(outlines[row] & lines[leg]))
        if len(point) and targets.holds(int(tour.order[visit]), point)[0]:
            along = np.linalg.norm(point - tour.waypoints[legs[leg]]) / lengths[legs[leg]]
            places[visit], points[visit] = legs[leg] + along, point[0]
            moved.add(visit)
    ranks = np.argsort(places, kind="stable")
    return (tour.order[ranks], points[ranks]) if moved else None
