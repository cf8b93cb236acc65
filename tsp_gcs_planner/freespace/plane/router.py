"""Exact shortest paths between points of the plane, under a mission's cost."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from os import cpu_count
from time import perf_counter

import numpy as np

from tsp_gcs_planner.freespace.plane.a_star import Search, find_path, new_search
from tsp_gcs_planner.freespace.plane.area import Area
from tsp_gcs_planner.freespace.plane.dijkstra import (
    LANES,
    Destinations,
    Labels,
    fill_costs,
    new_labels,
    register_targets,
)
from tsp_gcs_planner.freespace.plane.graph import Sites, TangentGraph, weigh_links
from tsp_gcs_planner.freespace.plane.mesh import BLOCKED
from tsp_gcs_planner.freespace.plane.tangents import (
    Corners,
    Links,
    find_corners,
    link_corners,
    link_points,
)
from tsp_gcs_planner.freespace.plane.triangulation import z_order
from tsp_gcs_planner.freespace.plane.visibility import NONE, Marks, new_sight
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Weights

# Sources times links, above which a second thread saves more than it takes to start.
_WORK_FOR_TWO_THREADS = 1_000_000
# Starting the second thread anew after each pause costs little beside this.
_SECONDS_BETWEEN_PAUSES = 0.015


class Tangents:
    """The tangent graph of an area, weighed by the cost that was last asked for."""

    def __init__(self, area: Area) -> None:
        self.area = area
        self.corners: Corners = find_corners(area.mesh)
        self.links = link_corners(area.mesh, self.corners)
        self._weighed: tuple[object, TangentGraph] | None = None

    def graph(self, weights: Weights, limits: Limits) -> TangentGraph:
        rows = weights.time * limits.velocity_rows(2)
        speed_weight = weights.time / (limits.max_speed or np.inf)
        key, last = (weights.length, speed_weight, rows.tolist()), self._weighed
        if last is not None and last[0] == key:
            return last[1]
        graph = TangentGraph(
            corners=self.corners.points,
            links=self.links,
            costs=np.empty(len(self.links.states)),
            length_weight=weights.length,
            speed_weight=speed_weight,
            rows=rows,
            row_count=len(rows),
        )
        weigh_links(graph, len(self.links.first) - 1)
        self._weighed = key, graph
        return graph


class Router:
    """Sites are registered once, and then named by index. Use a router on one thread at a time."""

    def __init__(self, tangents: Tangents, weights: Weights, limits: Limits) -> None:
        self._tangents, self._area = tangents, tangents.area
        self._graph = tangents.graph(weights, limits)
        self._states, self.link_count = len(tangents.links.first) - 1, len(tangents.links.states)
        self._sites = Sites(
            points=np.empty((0, 2)),
            anchors=np.empty((0, 2)),
            edges=np.empty(0, np.int64),
            links=Links(first=np.zeros(1, np.int64), states=np.empty(0, np.int32)),
        )
        self._given, self._count = np.empty((0, 2)), 0
        self._labels, self._is_filling = [self._new_labels()], False
        self._first_leg = np.full(self._states, NONE, np.int32)
        self._first_mark = np.full(self._area.mesh.triangles.half_edges, NONE, np.int32)

    def _new_labels(self) -> Labels:
        return new_labels(self._graph, new_sight(self._area.mesh))

    @cached_property
    def _search(self) -> Search:
        return new_search(self._graph)

    def add(self, points: Array) -> Indices:
        """Registers points as sites. One that is not free is cut off from all, itself included."""
        area, sites, count, sight = self._area, self._sites, self._count, self._labels[0].sight
        points = np.asarray(points, float).reshape(-1, 2)
        anchors, edges = area.anchors(points)
        sight.has_marks = False
        links = link_points(area.mesh, self._tangents.corners, sight, anchors, edges)
        linked = sites.links.first[count]
        self._given = _extended(self._given, count, points)
        sites.points = _extended(sites.points, count, points - area.origin)
        sites.anchors = _extended(sites.anchors, count, anchors)
        sites.edges = _extended(sites.edges, count, edges)
        sites.links.first = _extended(sites.links.first, count, linked + links.first)
        sites.links.states = _extended(sites.links.states, linked, links.states)
        self._count += len(points)
        return np.arange(count, self._count)

    def costs(self, sources: Indices, targets: Indices, limit: float = np.inf) -> Array:
        """The least cost from each source to each target: infinite if cut off or over the limit."""
        out = np.empty((len(sources), len(targets)))
        for _ in self.fill_in_slices(out, sources, targets, limit):
            pass
        return out

    def fill_in_slices(
        self, out: Array, sources: Indices, targets: Indices, limit: float
    ) -> Iterator[None]:
        """Writes `costs` into `out`, and pauses every 20 ms or so. Only one may be under way."""
        assert not self._is_filling
        sources, destinations = self._checked(sources), self._new_targets(self._checked(targets))
        shared = (self._area.mesh, self._graph, self._sites, destinations)
        out[:] = np.inf
        jobs = self._share_out(sources)
        for labels, _ in jobs:
            labels.best, labels.filled = np.empty((destinations.count, LANES)), 0
            labels.is_searching, labels.sight.marks = False, destinations.marks
            labels.sight.seen_marks = np.empty(3 * destinations.count, np.int32)

        def fill(labels: Labels, rows: Indices) -> None:
            labels.sight.has_marks, pause = True, perf_counter() + _SECONDS_BETWEEN_PAUSES
            while labels.filled < len(rows):
                fill_costs(*shared, labels, sources, rows, float(limit), out)
                if perf_counter() >= pause:
                    break

        register_targets(*shared, True)
        self._is_filling = True
        try:
            while True:
                with ThreadPoolExecutor(1) as helper:
                    others = [helper.submit(fill, *job) for job in jobs[1:]]
                    fill(*jobs[0])
                    for other in others:
                        other.result()
                if not (jobs := [job for job in jobs if job[0].filled < len(job[1])]):
                    return
                yield
        finally:
            register_targets(*shared, False)
            self._is_filling = False

    def _share_out(self, sources: Indices) -> list[tuple[Labels, Indices]]:
        """For each thread, its scratch space and its rows among the free sources."""
        rows = np.flatnonzero(self._sites.edges[sources] != NONE)
        if len(rows) > LANES:
            rows = rows[z_order(self._sites.points[sources[rows]]).argsort()]
        work = (len(rows) - LANES) * len(self._graph.costs)
        if work < _WORK_FOR_TWO_THREADS or cpu_count() == 1:
            return [(self._labels[0], rows)]
        if len(self._labels) == 1:
            self._labels.append(self._new_labels())
        is_odd = np.arange(len(rows)) // LANES % 2 == 1
        return [*zip(self._labels, (rows[~is_odd], rows[is_odd]))]

    def _checked(self, sites: Indices) -> Indices:
        sites = np.array(sites, np.int64).ravel()
        if len(sites) and not 0 <= sites.min() <= sites.max() < self._count:
            raise IndexError("no such site")
        return sites

    def _new_targets(self, targets: Indices) -> Destinations:
        first = self._sites.links.first
        legs = int((first[targets + 1] - first[targets]).sum())
        marks = Marks(
            points=self._sites.anchors[targets],
            first=self._first_mark,
            following=np.empty(len(targets), np.int32),
        )
        return Destinations(
            sites=targets,
            count=len(targets),
            marks=marks,
            first=self._first_leg,
            following=np.empty(legs, np.int32),
            target=np.empty(legs, np.int32),
            cost=np.empty(legs),
        )

    def paths(self, sources: Indices, targets: Indices) -> list[Array]:
        """The shortest polyline for each pair, with both ends. It is empty if they are cut off."""
        sources, targets = self._checked(sources), self._checked(targets)
        starts, ends = (self._area.components(self._sites.edges[one]) for one in (sources, targets))
        are_straight = self._area.joins(self._sites.anchors[sources], self._sites.anchors[targets])
        paths = []
        for pair, (source, target) in enumerate(
            zip(sources.tolist(), targets.tolist(), strict=True)
        ):
            if starts[pair] == BLOCKED or starts[pair] != ends[pair]:
                paths.append(np.empty((0, 2)))
            else:
                bends = [] if are_straight[pair] else self._bends(source, target)
                paths.append(np.array([self._given[source], *bends, self._given[target]]))
        return paths

    def _bends(self, source: int, target: int) -> list[Array]:
        graph, search, sites = self._graph, self._search, self._sites
        state = find_path(graph, sites, search, source, target)
        corners = []
        while state != NONE:
            corners.append(state >> 1)
            state = search.parents[state]
        chain = np.vstack(
            [sites.points[source], graph.corners[corners[::-1]], sites.points[target]]
        )
        return list(chain[_true_bends(chain, self._area.tolerance)] + self._area.origin)


def _true_bends(chain: Array, tolerance: float) -> list[int]:
    """The inner points of a polyline, less those that it passes within rounding in any case."""
    points, kept = chain.view(complex).ravel().tolist(), [0]
    for index in range(1, len(points) - 1):
        at, chord = points[index] - points[kept[-1]], points[index + 1] - points[kept[-1]]
        is_straight = abs((at * chord.conjugate()).imag) <= tolerance / 8 * abs(chord)
        if not is_straight and min(abs(at), abs(chord - at)) > tolerance:
            kept.append(index)
    return kept[1:]


def _extended(array: np.ndarray, used: int, more: np.ndarray) -> np.ndarray:
    """The array with `more` written from row `used` on. Its room doubles when it runs out."""
    if used + len(more) > len(array):
        roomy = np.empty((2 * used + len(more), *array.shape[1:]), array.dtype)
        roomy[:used], array = array[:used], roomy
    array[used : used + len(more)] = more
    return array
