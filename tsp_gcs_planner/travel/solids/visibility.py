"""A* over some points, any two of which are joined if they see each other.

An edge is tested only when it would improve a way, so the graph is never built.
"""

from math import inf, sqrt

import numpy as np

from tsp_gcs_planner.freespace.solid.programs import LENGTH, LegCost
from tsp_gcs_planner.freespace.solid.queries import Findings, World, sees
from tsp_gcs_planner.freespace.solid.scene import Scene
from tsp_gcs_planner.freespace.solid.separation import Probe
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values
from tsp_gcs_planner.jit.vectors import combine, dot, vector
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Box, Point


class _Frontier(Struct):
    count: int
    points: Rows
    costs: Values  # Of the best way so far from the source.
    estimates: Values  # Of the rest of the way.
    parents: Integers
    is_closed: Integers
    goal: int
    cutoff: float
    keeps_first: bool  # Whether the first way to a point is good enough.
    length: float  # The rest is a LegCost.
    time: float
    slowness: float
    row_count: int
    rows: Rows


def _new_frontier(points: Array, cost: LegCost) -> _Frontier:
    count = len(points)
    return _Frontier(
        count=count,
        points=np.ascontiguousarray(points),
        costs=np.full(count, inf),
        estimates=np.zeros(count),
        parents=np.full(count, -1),
        is_closed=np.zeros(count, np.int64),
        goal=-1,
        cutoff=inf,
        length=cost.length,
        time=cost.time,
        slowness=cost.slowness,
        row_count=len(cost.rows),
        rows=np.ascontiguousarray(cost.rows),
    )


def find_way(
    scene: Scene, points: Array, cost: LegCost, cutoff: float = inf, weight: float = 1.0
) -> Array | None:
    """The bends of a way from the first point to the second that costs less than `cutoff`.

    It costs at most `weight` times the best.
    """
    frontier = _new_frontier(points, cost)
    frontier.costs[0], frontier.goal, frontier.cutoff = 0.0, 1, cutoff
    frontier.estimates = cost.of(points[1] - points)
    _expand(scene.world, scene.new_leg(), scene.new_findings(), frontier, weight)
    if frontier.parents[1] < 0:
        return None
    way = [1]
    while way[-1]:
        way.append(frontier.parents[way[-1]])
    return points[way[-2:0:-1]]


def flood(scene: Scene, points: Array, source: int) -> Indices:
    """A tree of ways: each point's parent, the source for itself, and -1 where there is no way."""
    frontier = _new_frontier(points, LENGTH)
    frontier.costs[source], frontier.keeps_first = 0.0, True
    _expand(scene.world, scene.new_leg(), scene.new_findings(), frontier, 1.0)
    frontier.parents[source] = source
    return frontier.parents


@inlined
def _leg_cost(d: int, frontier: _Frontier, a: int, b: int) -> float:
    step = vector()
    combine(d, step, frontier.points[b], -1.0, frontier.points[a])
    length = sqrt(dot(d, step, step))
    time = frontier.slowness * length
    for row in range(frontier.row_count):
        time = max(time, dot(d, frontier.rows[row], step))
    return frontier.length * length + frontier.time * time


@kernel
def _expand(world: World, leg: Probe, found: Findings, frontier: _Frontier, weight: float) -> None:
    points, costs, estimates = frontier.points, frontier.costs, frontier.estimates
    while True:
        node, least = -1, inf
        for other in range(frontier.count):
            if not frontier.is_closed[other] and costs[other] + weight * estimates[other] < least:
                node, least = other, costs[other] + weight * estimates[other]
        if node < 0 or node == frontier.goal:
            return
        frontier.is_closed[node] = 1
        for other in range(frontier.count):
            if frontier.is_closed[other] or (frontier.keeps_first and costs[other] < inf):
                continue
            cost = costs[node] + _leg_cost(world.axes, frontier, node, other)
            promises = cost < costs[other] and cost + estimates[other] < frontier.cutoff
            if promises and sees(world, leg, found, points[node], points[other]):
                costs[other], frontier.parents[other] = cost, node
                if other == frontier.goal:
                    frontier.cutoff = cost


def warm_up() -> None:
    cube = Box(np.zeros(3), np.ones(3))
    find_way(Scene(Mission([Point(cube.max)], keep_in=[cube])), np.eye(3), LENGTH)
