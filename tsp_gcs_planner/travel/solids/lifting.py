"""From a tour in the world's shadow to a path in the world, which may still need mending."""

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.solid.convex import Polytope
from tsp_gcs_planner.freespace.solid.programs import Program
from tsp_gcs_planner.freespace.solid.shadow import Shadow
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.travel.solids.path import Path
from tsp_gcs_planner.travel.solids.targets import SolidTargets

# A bend steps outwards by this many times the clearance that the shadow lacks.
_STEP_OUT = 1.5


def lift_tour(targets: SolidTargets, shadow: Shadow, tour: Tour, budget: Budget) -> Path | None:
    """Each visit goes over its shadow, and the bends climb evenly from one to the next."""
    over = []
    for visit in zip(tour.order, tour.points):
        if budget.spent():
            return None
        over.append(_point_over(targets, shadow, *visit))
    if (sites := targets.sites_and_ends(tour.order, np.array(over), budget)) is None:
        return None
    flat, stops = tour.waypoints, sites.rows_in(tour)
    legs = np.diff(flat, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    along, frame = np.append(0.0, lengths.cumsum()), shadow.frame
    heights = sites.points - sites.points @ frame.T @ frame
    points = np.column_stack([np.interp(along, along[stops], axis) for axis in heights.T])
    turns = -np.diff(legs / (lengths[:, None] + 1e-300), axis=0)
    turns /= np.linalg.norm(turns, axis=1, keepdims=True) + 1e-300
    points += flat @ frame
    points[1:-1] += (_STEP_OUT * shadow.spared + targets.scene.world.slack) * turns @ frame
    return sites.with_bends_of(tour, targets.scene.pushed_out(points))


def _point_over(targets: SolidTargets, shadow: Shadow, region: int, flat: Array) -> Array:
    """A point of the region whose shadow is at `flat`, about midway up it."""
    pieces, frame = targets.pieces[region], shadow.frame
    if targets.is_point[region]:
        return pieces[0].inner_point
    size = float(np.linalg.norm(targets.highs[region] - targets.lows[region]))
    shadows = (shadow.of(piece).contains(flat, 1e-6 * size) for piece in pieces)
    index = 0 if len(pieces) == 1 else next((k for k, holds in enumerate(shadows) if holds), 0)
    middle = pieces[index].inner_point
    below = middle + (flat - frame @ middle) @ frame
    program = Program(np.array([middle, below]), size)
    program.confine(0, targets.form(region, index))
    program.confine(1, Polytope(below, np.concatenate((frame, -frame)), np.zeros(4)))
    program.add_legs(np.array([0]), np.array([1]))
    points = program.solve()
    return points[0] if points is not None and program.is_feasible else middle
