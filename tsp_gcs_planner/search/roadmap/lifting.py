"""From a tour in the world's shadow to a path in the world, which may still need mending."""

from itertools import pairwise

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import Polytope
from tsp_gcs_planner.freespace.solid.programs import Program
from tsp_gcs_planner.freespace.solid.shadow import Shadow
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.roadmap.path import Path
from tsp_gcs_planner.search.roadmap.targets import Targets

# A bend steps outwards by this many times the clearance that the shadow lacks.
_STEP_OUT = 1.5


def lift_tour(targets: Targets, shadow: Shadow, tour: Tour) -> Path | None:
    """Each visit goes over its shadow, and the bends climb evenly from one to the next."""
    over = [_point_over(targets, shadow, *visit) for visit in zip(tour.order, tour.points)]
    visits = targets.sites_at(tour.order, np.array(over))
    if len(visits.points) < len(tour.order):
        return None
    sites, flat = targets.with_ends(visits), tour.waypoints
    closes = len(sites.points) - len(over) - len(targets.head.points)
    stops = np.r_[[0] * len(targets.head.points), tour.visit_indices, [len(flat) - 1] * closes]
    stops = stops.astype(np.int64)
    legs = np.diff(flat, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    along, frame = np.append(0.0, lengths.cumsum()), shadow.frame
    heights = sites.points - sites.points @ frame.T @ frame
    points = np.column_stack([np.interp(along, along[stops], axis) for axis in heights.T])
    turns = -np.diff(legs / (lengths[:, None] + 1e-300), axis=0)
    turns /= np.linalg.norm(turns, axis=1, keepdims=True) + 1e-300
    points += flat @ frame
    points[1:-1] += (_STEP_OUT * shadow.spared + targets.scene.world.forgiveness) * turns @ frame
    points = targets.scene.pushed_out(points)
    return sites.with_ways([points[first + 1 : last] for first, last in pairwise(stops)])


def _point_over(targets: Targets, shadow: Shadow, region: int, flat: Array) -> Array:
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
