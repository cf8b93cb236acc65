"""A plain exact solver to compare with, which shares no code with the planner.

It finds the shortest cycle through convex hulls by best-first branch and bound. A node is a cycle
through some of the regions, and one Clarabel program gives its length. Its children insert the
farthest region that it misses, at each place in turn. The first node that misses none is optimal.
"""

import heapq
from collections.abc import Sequence
from itertools import combinations

import clarabel
import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull

# A leg that comes so near a region counts as crossing it.
_TOLERANCE = 1e-6


def _best_points(facets: Sequence[np.ndarray]) -> tuple[float, np.ndarray]:
    """The shortest cycle through these polytopes in order. The unknowns are points, then legs."""
    count, d = len(facets), facets[0].shape[1] - 1
    inside, size = sum(map(len, facets)), count * (d + 1)
    matrix, offsets, top = np.zeros((inside + size, size)), np.zeros(inside + size), 0
    for k, rows in enumerate(facets):
        here, there, cone = k * d, (k + 1) % count * d, inside + k * (d + 1)
        matrix[top : top + len(rows), here : here + d] = rows[:, :-1]
        offsets[top : top + len(rows)] = -rows[:, -1]
        top += len(rows)
        matrix[cone, count * d + k] = -1
        matrix[cone + 1 : cone + 1 + d, here : here + d] = np.eye(d)
        matrix[cone + 1 : cone + 1 + d, there : there + d] = -np.eye(d)
    cones = [clarabel.NonnegativeConeT(inside), *[clarabel.SecondOrderConeT(d + 1)] * count]
    costs, settings = np.r_[np.zeros(count * d), np.ones(count)], clarabel.DefaultSettings()
    settings.verbose = False
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix((size, size)), costs, sparse.csc_matrix(matrix), offsets, cones, settings
    ).solve()
    return solution.obj_val, np.reshape(solution.x[: count * d], (count, d))


def _is_crossed(facets: np.ndarray, points: np.ndarray, legs: np.ndarray) -> bool:
    heights = points @ facets[:, :-1].T + facets[:, -1] - _TOLERANCE
    slopes = legs @ facets[:, :-1].T
    meets = -heights / np.where(slopes == 0, 1e-300, slopes)
    enters = np.where(slopes < 0, meets, 0).max(axis=1).clip(0)
    leaves = np.where(slopes >= 0, meets, 1).min(axis=1).clip(max=1)
    return bool((enters <= leaves).any())


def _distances(centers: np.ndarray, points: np.ndarray, legs: np.ndarray) -> np.ndarray:
    offsets = centers[:, None] - points
    along = ((offsets * legs).sum(axis=2) / ((legs * legs).sum(axis=1) + 1e-30)).clip(0, 1)
    return np.linalg.norm(offsets - along[..., None] * legs, axis=2).min(axis=1)


def shortest_cycle(hulls: Sequence[np.ndarray]) -> float:
    """The least length, through three or more hulls that have a volume."""
    facets = [ConvexHull(vertices).equations for vertices in hulls]
    centers = np.array([vertices.mean(axis=0) for vertices in hulls])
    apart = np.linalg.norm(centers[:, None] - centers, axis=2)

    def node(cycle: tuple[int, ...]) -> tuple[float, tuple[int, ...], np.ndarray]:
        length, points = _best_points([facets[region] for region in cycle])
        return length, cycle, points

    triangles = combinations(range(len(hulls)), 3)
    nodes = [node(max(triangles, key=lambda corners: apart[corners, np.roll(corners, 1)].sum()))]
    while True:
        length, cycle, points = heapq.heappop(nodes)
        legs = np.roll(points, -1, axis=0) - points
        for region in np.argsort(-_distances(centers, points, legs)).tolist():
            if region not in cycle and not _is_crossed(facets[region], points, legs):
                break
        else:
            return length
        for place in range(1, len(cycle) + 1):
            heapq.heappush(nodes, node((*cycle[:place], region, *cycle[place:])))
