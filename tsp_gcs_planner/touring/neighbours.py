"""Which points and regions are near each other, with no all-pairs matrix if they are many."""

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.touring.problem import Problem

# Up to here all pairs take a few milliseconds, and importing SciPy's tree a third of a second.
_MAX_POINTS_FOR_ALL_PAIRS = 500
# So many queries on a line take some milliseconds, as fewer do in more dimensions.
_ROWS_BETWEEN_CHECKS = 2_000


def nearest_points(points: Array, queries: Array, count: int, budget: Budget) -> Indices | None:
    """For each query the `count` nearest points, nearest first, or None if the budget runs out."""
    if max(len(points), len(queries)) <= _MAX_POINTS_FOR_ALL_PAIRS:
        squares = (points * points).sum(axis=1) - 2 * np.einsum("qd,pd->qp", queries, points)
        nearest = squares.argpartition(count - 1, axis=1)[:, :count]
        ranks = np.take_along_axis(squares, nearest, axis=1).argsort(axis=1)
        return np.take_along_axis(nearest, ranks, axis=1)
    with clock.paused():
        from scipy.spatial import cKDTree

    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    nearest = np.empty((len(queries), count), np.int64)
    step = _ROWS_BETWEEN_CHECKS // points.shape[1] ** 2 + 1
    for first in range(0, len(queries), step):
        if budget.spent():
            return None
        found = tree.query(queries[first : first + step], count)[1]
        nearest[first : first + step] = found.reshape(-1, count)
    return nearest


def nearest_neighbours(points: Array, count: int, budget: Budget) -> Indices | None:
    """The same for each of the points among the others."""
    count = min(count, len(points) - 1)
    nearest = nearest_points(points, points, count + 1, budget)
    if nearest is None:
        return None
    # Among coincident points a point need not be its own first neighbour, or be listed at all.
    itself = nearest == np.arange(len(points))[:, None]
    itself[~itself.any(axis=1), count] = True
    return nearest[~itself].reshape(len(points), count)


def first_edges(
    problem: Problem, nodes: Indices, route: Indices, count: int, budget: Budget
) -> Indices | None:
    """Pairs of indices into `nodes`, which has the ends first, for a bound to start from.

    They are the `count` nearest of each, the route, which connects them, and all of a free end.
    """
    shapes, everyone = problem.shapes, np.arange(len(nodes))
    if (nearest := nearest_neighbours(shapes.centers[nodes], count, budget)) is None:
        return None
    cycle = np.argsort(np.argsort(route)[nodes])
    edges = [np.c_[everyone.repeat(nearest.shape[1]), nearest.ravel()]]
    edges.append(np.c_[cycle, np.roll(cycle, 1)])
    for end in np.flatnonzero([shapes.free_head, shapes.free_tail and nodes[1] > shapes.head]):
        edges.append(np.c_[np.full(len(nodes) - 1, end), np.delete(everyone, end)])
    return np.concatenate(edges)


def farthest_first(problem: Problem, first_node: int, most: int) -> Indices:
    """Up to `most` other regions, each the farthest from the first node and those before it."""
    shapes, count = problem.shapes, problem.region_count
    distances, chosen = np.full(count, np.inf), [first_node]
    for _ in range(min(most, count - (first_node < count))):
        apart = np.linalg.norm(shapes.centers[:count] - shapes.centers[chosen[-1]], axis=1)
        np.minimum(distances, apart - shapes.reach[:count], out=distances)
        if chosen[-1] < count:
            distances[chosen[-1]] = -np.inf
        chosen.append(int(distances.argmax()))
    return np.array(chosen[1:], np.int64)
