"""The least costs from many sites to many, by Dijkstra's search from several sources at once.

Each state holds a cost for each source, and is scanned again whenever one of them falls. Far from
sources that are near each other, their paths run the same way, and one scan serves them all.
"""

import numpy as np
from numba import int64

from tsp_gcs_planner.freespace.plane.buckets import (
    END,
    Buckets,
    empty,
    new_buckets,
    put,
    take_bucket,
)
from tsp_gcs_planner.freespace.plane.graph import Sites, TangentGraph, leg_cost
from tsp_gcs_planner.freespace.plane.mesh import Mesh
from tsp_gcs_planner.freespace.plane.triangulation import SmallIntegers
from tsp_gcs_planner.freespace.plane.visibility import NONE, Marks, Sight, look_from_point
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values

# The sources that are searched from at once, each in a lane. So many costs fill a cache line.
LANES = 8
_UNTOUCHED = -1.0
# A bucket is as wide as this quantile of the links' costs. Wider ones mean more second scans.
_BUCKET_QUANTILE = 0.25
# So many links are followed between looks at the clock, which takes 20 ms in a vast graph.
_LINKS_PER_SLICE = 200_000


class Destinations(Struct):
    """For each state, a linked list of the last legs that lead from it to a target."""

    sites: Integers
    count: int
    marks: Marks
    first: SmallIntegers
    following: SmallIntegers
    target: SmallIntegers
    cost: Values


class Labels(Struct):
    """One thread's scratch space."""

    # For each state and for each target, the least cost so far in each lane.
    costs: Rows
    best: Rows
    # The bucket of the least cost that fell since a state's last scan, or _UNTOUCHED.
    keys: Values
    touched: SmallIntegers
    touched_count: int
    queue: Buckets
    bucket_width: float
    sight: Sight
    # How many rows are filled, whether the search for the next is under way, and how far it goes.
    filled: int
    is_searching: bool
    limit: float
    links_left: int


def new_labels(graph: TangentGraph, sight: Sight) -> Labels:
    states, sample = len(graph.links.first) - 1, graph.costs[:: len(graph.costs) // 1000 + 1]
    return Labels(
        costs=np.empty((states, LANES)),
        keys=np.full(states, _UNTOUCHED),
        touched=np.empty(states, np.int32),
        # Each lane's first legs fit, and so do all states with the links of one more.
        queue=new_buckets(LANES * states + 1),
        bucket_width=np.quantile(sample, _BUCKET_QUANTILE) if len(sample) else 1.0,
        sight=sight,
    )


@kernel
def register_targets(
    mesh: Mesh, graph: TangentGraph, sites: Sites, targets: Destinations, is_on: bool
) -> None:
    """Enters the targets in the lists by state and by triangle, or else empties those lists."""
    marks, count = targets.marks, 0
    for target in range(targets.count):
        site = targets.sites[target]
        if sites.edges[site] != NONE:
            triangle = mesh.triangle[sites.edges[site]]
            marks.following[target] = marks.first[triangle]
            marks.first[triangle] = target if is_on else NONE
        for link in range(sites.links.first[site], sites.links.first[site + 1]):
            state = sites.links.states[link] ^ 1
            targets.following[count], targets.target[count] = targets.first[state], target
            targets.cost[count] = leg_cost(graph, graph.corners[state >> 1], sites.points[site])
            targets.first[state] = count if is_on else NONE
            count += 1


@kernel
def fill_costs(
    mesh: Mesh,
    graph: TangentGraph,
    sites: Sites,
    targets: Destinations,
    labels: Labels,
    sources: Indices,
    rows: Indices,
    limit: float,
    out: Array,
) -> None:
    """Does a slice of the work to fill these rows of `out`, whose sources must be free.

    A cost over the limit is infinite.
    """
    labels.links_left = _LINKS_PER_SLICE
    while labels.filled < len(rows):
        first = labels.filled
        if not labels.is_searching:
            _clear(labels)
            for lane in range(LANES):
                site = sources[rows[first + lane]] if first + lane < len(rows) else NONE
                _start_lane(mesh, graph, sites, targets, labels, lane, site)
            labels.limit = limit
        labels.is_searching = not _search(graph, targets, labels)
        if labels.is_searching:
            return
        for lane in range(min(LANES, len(rows) - first)):
            for target in range(targets.count):
                cost = labels.best[target, lane]
                out[rows[first + lane], target] = cost if 0 <= cost <= limit else np.inf
        labels.filled += LANES


@subkernel
def _start_lane(
    mesh: Mesh,
    graph: TangentGraph,
    sites: Sites,
    targets: Destinations,
    labels: Labels,
    lane: int,
    site: int,
) -> None:
    """Takes the first legs. A target that is cut off gets a negative cost, and is ignored."""
    for target in range(targets.count):
        edge = sites.edges[targets.sites[target]]
        is_joined = site != NONE and edge != NONE
        is_joined = is_joined and mesh.component[edge] == mesh.component[sites.edges[site]]
        labels.best[target, lane] = np.inf if is_joined else -1.0
    if site == NONE:
        return
    sight, start = labels.sight, sites.points[site]
    look_from_point(mesh, sight, sites.anchors[site], sites.edges[site])
    for index in range(sight.seen_count):
        target = sight.seen_marks[index]
        labels.best[target, lane] = leg_cost(graph, start, sites.points[targets.sites[target]])
    for link in range(sites.links.first[site], sites.links.first[site + 1]):
        state = int64(sites.links.states[link])
        _touch(labels, state)
        labels.costs[state, lane] = leg_cost(graph, start, graph.corners[state >> 1])
        _enqueue(labels, state, labels.costs[state, lane])


@inlined
def _touch(labels: Labels, state: int) -> None:
    if labels.keys[state] == _UNTOUCHED:
        labels.keys[state], labels.touched[labels.touched_count] = np.inf, state
        labels.touched_count += 1
        for lane in range(LANES):
            labels.costs[state, lane] = np.inf


@inlined
def _enqueue(labels: Labels, state: int, cost: float) -> None:
    key = np.floor(cost / labels.bucket_width)
    if key < labels.keys[state]:
        labels.keys[state] = key
        put(labels.queue, key, state)


@subkernel
def _drop_stale_entries(labels: Labels) -> None:
    empty(labels.queue)
    for index in range(labels.touched_count):
        state = int64(labels.touched[index])
        if labels.keys[state] < np.inf:
            put(labels.queue, labels.keys[state], state)


@subkernel
def _search(graph: TangentGraph, targets: Destinations, labels: Labels) -> bool:
    """Tells whether the search ended within the slice."""
    queue, scans_to_check = labels.queue, 0
    while queue.heap.size and queue.heap.keys[0] <= labels.limit / labels.bucket_width + 1:
        if labels.links_left < 0:
            return False
        key = queue.heap.keys[0]
        entry = take_bucket(queue)
        while entry != END:
            state, entry = int64(queue.items[entry]), queue.following[entry]
            links = graph.links.first[state + 1] - graph.links.first[state]
            if queue.count + links > queue.room:
                _drop_stale_entries(labels)
                break
            if labels.keys[state] == key:
                _scan(graph, targets, labels, state)
                scans_to_check -= 1
                labels.links_left -= links
        if scans_to_check < 0:
            labels.limit = min(labels.limit, _worst_cost(targets, labels))
            scans_to_check = targets.count
    return True


@subkernel
def _clear(labels: Labels) -> None:
    for index in range(labels.touched_count):
        labels.keys[labels.touched[index]] = _UNTOUCHED
    labels.touched_count = 0
    empty(labels.queue)


@inlined
def _relax(costs: Array, step: float, others: Array) -> float:
    """Lowers `others` to `costs` plus the step. Returns the least that fell, or infinity."""
    least = np.inf
    for lane in range(LANES):
        new, old = costs[lane] + step, others[lane]
        others[lane] = min(new, old)
        least = min(least, new if new < old else np.inf)
    return least


@inlined
def _scan(graph: TangentGraph, targets: Destinations, labels: Labels, state: int) -> None:
    labels.keys[state], costs, leg = np.inf, labels.costs[state], targets.first[state]
    while leg != NONE:
        _relax(costs, targets.cost[leg], labels.best[targets.target[leg]])
        leg = targets.following[leg]
    for link in range(graph.links.first[state], graph.links.first[state + 1]):
        other = int64(graph.links.states[link])
        _touch(labels, other)
        _enqueue(labels, other, _relax(costs, graph.costs[link], labels.costs[other]))


@subkernel
def _worst_cost(targets: Destinations, labels: Labels) -> float:
    worst = 0.0
    for target in range(targets.count):
        for lane in range(LANES):
            worst = max(worst, labels.best[target, lane])
        if worst == np.inf:
            break
    return worst
