"""Better orders and sites, from the costs on a roadmap that is laid anew for each round.

A roadmap's ways are longer than the taut ones, by an amount that is not known until they are
shortened. So each trial guesses it anew, and remembers the ways that it has shortened.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.search.roadmap.path import END, Path
from tsp_gcs_planner.search.roadmap.router import Router
from tsp_gcs_planner.search.tours.sites import SiteSearch

# A roadmap has about so many sites and landmarks, and tests so many edges.
_SITES, _LANDMARKS, _EDGE_TESTS = 200, 400, 30_000
_MOST_SITES_PER_REGION, _LEAST_NEIGHBOURS = 8, 12
_TRIALS = 6
# A trial believes between these shares of a detour, and blurs each region's sites by this share of
# the mean way, so that it does not always come back to the sites that are already taut.
_BELIEFS, _BLUR = (0.4, 1.0), 0.25
# Counted time of a trial's search for each pair of regions, and in all.
_SECONDS_PER_PAIR, _MOST_SECONDS = 1e-5, 0.1
_MOST_KNOWN_WAYS = 20_000


class Orders:
    def __init__(self, router: Router) -> None:
        self._router, self._targets, self._rng = router, router.targets, router.rng
        self._known: dict[bytes, tuple[float, Array]] = {}
        self._tried: set[bytes] = set()

    def learn(self, path: Path) -> None:
        """Remembers the ways between points that cannot move."""
        sites, is_fixed = path.rows(path.stops), self._targets.is_fixed
        for leg, (way, cost) in enumerate(zip(path.ways(), path.way_costs(self._targets.cost))):
            if len(way) and is_fixed[sites.regions[leg : leg + 2]].all():
                line = np.array([sites.points[leg], *way, sites.points[leg + 1]])
                back = self._targets.cost.of(line[:-1] - line[1:]).sum()
                for points, own in ((line, cost), (line[::-1], back)):
                    key = points[[0, -1]].tobytes()
                    if own < self._known.get(key, (np.inf,))[0]:
                        self._known[key] = own, points[1:-1]
        if len(self._known) > _MOST_KNOWN_WAYS:
            self._known.clear()

    def with_known_ways(self, path: Path) -> Path:
        sites, ways = path.rows(path.stops), path.ways()
        for leg in range(len(ways)):
            if known := self._known.get(sites.points[leg : leg + 2].tobytes()):
                ways[leg] = known[1]
        return sites.with_ways(ways)

    def trials(self, good: list[Path]) -> Iterator[Path]:
        """Free paths that have not been tried. The first of the `good` paths is the best."""
        targets, rng, budget = self._targets, self._rng, self._router.budget
        length = np.linalg.norm(good[0].legs, axis=1).sum()
        marks = self._router.landmarks.near(good[0].points, 2 * length / targets.count, _LANDMARKS)
        marks = np.concatenate([marks, *(path.points for path in good)])
        sites = self._sites(good, marks)
        roadmap = _Roadmap(self._router, sites.points, marks, good)
        direct = np.array([targets.cost.of(sites.points - point) for point in sites.points])
        blur = _BLUR * targets.cost.of(good[0].legs).sum() / targets.count
        for _ in range(_TRIALS):
            if budget.spent() or roadmap.costs is None:
                return
            detours = (roadmap.costs - direct).clip(0)
            noise = rng.uniform(*_BELIEFS, direct.shape)
            costs = direct + detours * (noise + noise.T + 2 * rng.uniform(*_BELIEFS)) / 4
            self._apply_known(sites, costs)
            costs += blur * rng.random() * rng.random(len(costs))
            rows = self._best_sites(sites, costs)
            if rows is not None and (key := sites.points[rows].tobytes()) not in self._tried:
                self._tried.add(key)
                ways = []
                for a, b in pairwise(rows):
                    known = self._known.get(sites.points[[a, b]].tobytes())
                    ways.append(roadmap.way(a, b) if known is None else known[1])
                yield sites.rows(rows).with_ways(ways)

    def _apply_known(self, sites: Path, costs: Array) -> None:
        rows, half = defaultdict(list), sites.points[0].nbytes
        for row, point in enumerate(sites.points):
            rows[point.tobytes()].append(row)
        for key, (cost, _) in self._known.items():
            for pair in product(rows[key[:half]], rows[key[half:]]):
                costs[pair] = cost

    def _sites(self, good: list[Path], marks: Array) -> Path:
        """The head, the tail, and then region by region."""
        targets = self._targets
        count = min(max(_SITES // targets.count, 1), _MOST_SITES_PER_REGION)
        regions = np.flatnonzero(~targets.is_point).tolist()
        drawn = [targets.sample(region, count, self._rng, marks) for region in regions]
        sites = Path.joined([*map(targets.visits_of, good[:count]), *drawn])
        rows = np.unique(np.column_stack((sites.regions, sites.points)), axis=0, return_index=True)
        return Path.joined([targets.head, targets.tail, sites.rows(rows[1])])

    def _best_sites(self, sites: Path, costs: Array) -> Indices | None:
        """The rows of a good path. The search's node 0 stands for both ends, or is a region."""
        targets, mission = self._targets, self._targets.mission
        ends, heads = int((sites.regions == END).sum()), len(targets.head.points)
        if targets.is_cycle:
            nodes = (np.arange(targets.count) - mission.first_region) % targets.count
            rows = nodes[sites.regions].argsort(kind="stable")
            matrix, owners = costs[np.ix_(rows, rows)], nodes[sites.regions[rows]]
        else:
            nodes, rows = np.arange(1, targets.count + 1), np.arange(ends - 1, len(costs))
            matrix, owners = (
                np.pad(costs[ends:, ends:], (1, 0)),
                np.append(0, sites.regions[ends:] + 1),
            )
            matrix[0, 1:] = costs[0, ends:] if heads else 0.0
            matrix[1:, 0] = costs[ends:, ends - 1] if ends > heads else 0.0
        first_site = np.searchsorted(owners, np.arange(owners[-1] + 2))
        seed = int(self._rng.integers(2**31))
        search = SiteSearch(matrix, first_site, nodes[mission.precedence], seed)
        seconds = min(_SECONDS_PER_PAIR * targets.count**2, _MOST_SECONDS)
        route, cost = search.run(seconds, seconds)
        if cost == np.inf:
            return None
        if targets.is_cycle:
            return rows[np.append(route, route[0])]
        return np.concatenate((np.arange(heads), rows[route[1:]], np.arange(heads, ends)))


class _Roadmap:
    """`costs` is between the sites, or None if the budget ran out. The good paths are on it."""

    def __init__(self, router: Router, sites: Array, marks: Array, good: list[Path]) -> None:
        targets, lines = router.targets, [path.points for path in good]
        self._points, nodes = np.unique(
            np.concatenate([*lines, marks, sites]), axis=0, return_inverse=True
        )
        nodes, count = nodes.ravel(), len(self._points)
        self._sites = nodes[-len(sites) :]
        along = nodes[: sum(map(len, lines))]
        near = [_near_pairs(self._points), self._sites[_near_pairs(sites)]]
        pairs = np.sort(np.concatenate([*near, np.column_stack((along[:-1], along[1:]))]), axis=1)
        a, b = np.divmod(np.unique(pairs[:, 0] * count + pairs[:, 1]), count)
        free = (a != b) & targets.scene.sees(self._points[a], self._points[b])
        a, b = np.append(a[free], b[free]), np.append(b[free], a[free])
        graph = csr_matrix(
            (targets.cost.of(self._points[b] - self._points[a]), (a, b)), (count,) * 2
        )
        self.costs: Array | None = None
        found = []
        for sources in np.array_split(self._sites, 1 + len(sites) // 16):
            if router.budget.spent():
                return
            found.append(dijkstra(graph, indices=sources, return_predecessors=True))
        costs, self._parents = map(np.concatenate, zip(*found))
        self.costs = costs[:, self._sites]

    def way(self, start: int, end: int) -> Array:
        nodes = [self._sites[end]]
        while nodes[-1] >= 0:
            nodes.append(self._parents[start, nodes[-1]])
        return self._points[nodes[-3:0:-1]]


def _near_pairs(points: Array) -> Indices:
    count = min(len(points), max(_EDGE_TESTS // len(points), _LEAST_NEIGHBOURS))
    near = cKDTree(points).query(points, count)[1].ravel()
    return np.column_stack((np.arange(len(points)).repeat(count), near))
