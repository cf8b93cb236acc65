"""A graph of random sites and landmarks about some good paths, and the shortest ways on it."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.travel.solids.path import Path
from tsp_gcs_planner.travel.solids.router import Router
from tsp_gcs_planner.travel.travel import ENDS, SiteTable

# A roadmap of about this size is laid in some tens of milliseconds.
_SITES = 200
_LANDMARKS = 400
_MAX_EDGE_TESTS = 30_000
# More sites in one region mostly lead to the same shortened path.
_MAX_SITES_PER_REGION = 8
# With fewer edges at each point, a large roadmap would fall apart.
_MIN_NEIGHBOURS = 12
# The ways from so many sites are found between looks at the clock.
_SOURCES_AT_ONCE = 16


class Roadmap:
    """Its `sites` are the start and the end, where there are any, and then the regions'.

    The `paths` are on it, and the first is the best. `costs` is None if the budget ran out.
    """

    def __init__(self, router: Router, paths: list[Path], budget: Budget) -> None:
        self._targets = targets = router.targets
        length, lines = np.linalg.norm(paths[0].legs, axis=1).sum(), [one.points for one in paths]
        marks = router.landmarks.near(paths[0].points, 2 * length / targets.count, _LANDMARKS)
        marks = np.concatenate([*lines, marks])
        self.sites = _draw_sites(router, paths, marks)
        sites = self.sites.points
        self._points, nodes = np.unique(np.concatenate((marks, sites)), axis=0, return_inverse=True)
        nodes, count = nodes.ravel(), len(self._points)
        self._nodes, along = nodes[-len(sites) :], nodes[: sum(map(len, lines))]
        near = [_near_pairs(self._points), self._nodes[_near_pairs(sites)]]
        pairs = np.sort(np.concatenate([*near, np.column_stack((along[:-1], along[1:]))]), axis=1)
        a, b = np.divmod(np.unique(pairs[:, 0] * count + pairs[:, 1]), count)
        free = (a != b) & targets.scene.sees(self._points[a], self._points[b])
        a, b = np.append(a[free], b[free]), np.append(b[free], a[free])
        weights = targets.cost.of(self._points[b] - self._points[a])
        graph, found = csr_matrix((weights, (a, b)), (count, count)), []
        self.costs: Array | None = None
        for sources in np.array_split(self._nodes, 1 + len(sites) // _SOURCES_AT_ONCE):
            if budget.spent():
                return
            found.append(dijkstra(graph, indices=sources, return_predecessors=True))
        costs, self._parents = map(np.concatenate, zip(*found))
        self.costs = costs[:, self._nodes]

    def table(self, costs: Array) -> SiteTable:
        """From any costs between the `sites`."""
        heads, ends = len(self._targets.head.points), self._targets.end_count
        table = np.pad(costs[ends:, ends:], (1, 0))
        table[0, 1:] = costs[0, ends:] if heads else 0.0
        table[1:, 0] = costs[ends:, ends - 1] if ends > heads else 0.0
        return SiteTable(table, np.append(ENDS, self.sites.regions[ends:]))

    def path(self, visits: Indices) -> Path:
        """The free path through these rows of a table."""
        rows = self._targets.rows_with_ends(visits - 1 + self._targets.end_count)
        return self.sites.rows(rows).with_ways([*map(self._way, rows[:-1], rows[1:])])

    def _way(self, start: int, end: int) -> Array:
        nodes = [self._nodes[end]]
        while nodes[-1] >= 0:
            nodes.append(self._parents[start, nodes[-1]])
        return self._points[nodes[-3:0:-1]]


def _draw_sites(router: Router, paths: list[Path], marks: Array) -> Path:
    targets = router.targets
    count = min(max(_SITES // targets.count, 1), _MAX_SITES_PER_REGION)
    regions = np.flatnonzero(~targets.is_point).tolist()
    drawn = [targets.sample(region, count, router.rng, marks) for region in regions]
    sites = Path.joined([*(path.rows(path.visits) for path in paths[:count]), *drawn])
    rows = np.unique(np.column_stack((sites.regions, sites.points)), axis=0, return_index=True)[1]
    return Path.joined([targets.head, targets.tail, sites.rows(rows)])


def _near_pairs(points: Array) -> Indices:
    count = min(len(points), max(_MAX_EDGE_TESTS // len(points), _MIN_NEIGHBOURS))
    near = cKDTree(points).query(points, count)[1].ravel()
    return np.column_stack((np.arange(len(points)).repeat(count), near))
