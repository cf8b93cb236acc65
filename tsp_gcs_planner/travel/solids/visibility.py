"""A* and floods over some points, any two of which are joined if they see each other.

An edge is tested only when it would improve a way, so the graph is never built.
"""

from math import inf, sqrt

import numpy as np
from scipy.spatial import cKDTree

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.cancelling import raise_if_cancelled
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

# These take some milliseconds, between two looks at the budget.
_EXPANSIONS_AT_ONCE = 8
_EDGE_TESTS_AT_ONCE = 4_000
# Among clutter few long edges are free, so a flood first tries those to so many neighbours.
_NEIGHBOURS = (16, 64, 256)
# The index of the point that a way is sought to. It begins at point 0.
_GOAL = 1


class _Frontier(Struct):
    count: int
    points: Rows
    costs: Values  # Of the best way so far from the source.
    estimates: Values  # Of the rest of the way.
    parents: Integers
    is_closed: Integers
    cutoff: float
    length: float  # The rest is a LegCost.
    time: float
    slowness: float
    row_count: int
    rows: Rows


def _new_frontier(points: Array, cost: LegCost, cutoff: float) -> _Frontier:
    count = len(points)
    return _Frontier(
        count=count,
        points=np.ascontiguousarray(points),
        costs=np.append(0.0, np.full(count - 1, inf)),
        estimates=cost.of(points[_GOAL] - points),
        parents=np.full(count, -1),
        is_closed=np.zeros(count, np.int64),
        cutoff=cutoff,
        length=cost.length,
        time=cost.time,
        slowness=cost.slowness,
        row_count=len(cost.rows),
        rows=np.ascontiguousarray(cost.rows),
    )


def find_way(
    scene: Scene,
    points: Array,
    cost: LegCost,
    budget: Budget,
    cutoff: float = inf,
    weight: float = 1.0,
) -> Array | None:
    """The bends of a way from the first point to the second that costs less than `cutoff`.

    It costs at most `weight` times the best, unless the budget runs out.
    """
    frontier, leg, found = (
        _new_frontier(points, cost, cutoff),
        scene.new_leg(),
        scene.new_findings(),
    )
    while _expand(scene.world, leg, found, frontier, weight) and not budget.spent():
        pass
    if frontier.parents[_GOAL] < 0:
        return None
    way = [_GOAL]
    while way[-1]:
        way.append(frontier.parents[way[-1]])
    return points[way[-2:0:-1]]


def flood(scene: Scene, points: Array, source: int, budget: Budget) -> Indices:
    """A tree of ways: each point's parent, the source for itself, and -1 where there is no way.

    Raises Cancelled.
    """
    tree, parents, reached = cKDTree(points), np.full(len(points), -1), [source]
    parents[source] = source
    # How many of the reached points have tried each number of neighbours, or with 0 all points.
    tried = dict.fromkeys((*_NEIGHBOURS, 0), 0)
    while tried[0] < len(reached) < len(points):
        raise_if_cancelled(budget)
        left = np.flatnonzero(parents < 0)
        count = next(one for one in tried if one < len(left) and tried[one] < len(reached))
        width, first = count or len(left), tried[count]
        nodes = reached[first : first + 1 + _EDGE_TESTS_AT_ONCE // width]
        tried[count] += len(nodes)
        others = tree.query(points[nodes], count)[1] if count else np.tile(left, len(nodes))
        edges = np.stack((np.repeat(nodes, width), others.ravel()))
        edges = edges[:, parents[edges[1]] < 0]
        starts, ends = edges[:, scene.sees(*points[edges])]
        ends, rows = np.unique(ends, return_index=True)
        parents[ends] = starts[rows]
        reached += ends.tolist()
    return parents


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
def _expand(world: World, leg: Probe, found: Findings, frontier: _Frontier, weight: float) -> bool:
    """Closes a few more points. Tells whether there is more to do."""
    points, costs, estimates = frontier.points, frontier.costs, frontier.estimates
    for _ in range(_EXPANSIONS_AT_ONCE):
        node, least = -1, inf
        for other in range(frontier.count):
            if not frontier.is_closed[other] and costs[other] + weight * estimates[other] < least:
                node, least = other, costs[other] + weight * estimates[other]
        if node < 0 or node == _GOAL:
            return False
        frontier.is_closed[node] = 1
        for other in range(frontier.count):
            if frontier.is_closed[other]:
                continue
            cost = costs[node] + _leg_cost(world.axes, frontier, node, other)
            promises = cost < costs[other] and cost + estimates[other] < frontier.cutoff
            if promises and sees(world, leg, found, points[node], points[other]):
                costs[other], frontier.parents[other] = cost, node
                if other == _GOAL:
                    frontier.cutoff = cost
    return True


def warm_up() -> None:
    cube = Box(np.zeros(3), np.ones(3))
    find_way(Scene(Mission([Point(cube.max)], keep_in=[cube])), np.eye(3), LENGTH, Budget(inf))
