"""The cheapest calls at depots along a stretch of a route whose order is kept: Prins's Split.

A label (gap, depot site) is the cheapest way found to leave that site just before the gap's region.
"""

from math import ceil, inf
from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Integers, Struct, View, record
from tsp_gcs_planner.search.routing.annealing.route import (
    ABSENT,
    Route,
    cost_of,
    exceeded_on,
    first_fault,
    insert,
    is_region,
    make_room,
    refresh,
    remove,
)
from tsp_gcs_planner.search.routing.problem import LENGTH, SECONDS, SUM_ROUNDING, exceeded

# The trip to a label began at the label `source`, after so many `repeats` of the call there.
_LABEL = record("site gap source repeats is_settled", "length clock cost")


class Splitter(Struct):
    """Label 0 is the stretch's beginning, and label 1 its end.

    If it `passes_time`, it prefers early labels, and repeats a call until a window is near.
    """

    route: Route
    first_depot_site: int
    depot_sites: int
    region_sites: Integers
    region_count: int
    labels: Annotated[Any, View(_LABEL, 1)]
    last_site: int
    latest: float
    passes_time: bool


def new_splitter(route: Route) -> Splitter:
    demands = route.demands
    first, end = route.first_site[[demands.region_count, demands.start]].tolist()
    return Splitter(
        route=route,
        first_depot_site=first,
        depot_sites=(end - first) * (demands.resource_count > 0),
        region_sites=np.empty(demands.region_count, np.int64),
        labels=np.zeros(2 + (demands.region_count + 1) * (end - first), _LABEL),
    )


@subkernel
def split(splitter: Splitter, first: int, last: int) -> bool:
    """Chooses the calls between two calls or ends anew. Changes nothing if none are found."""
    route, labels, sites = splitter.route, splitter.labels, splitter.depot_sites
    count = 0
    for position in range(first + 1, last):
        if is_region(route, position):
            splitter.region_sites[count] = route.sites[position]
            count += 1
    splitter.region_count = count
    splitter.last_site, splitter.latest = route.sites[last], route.stops[last].latest
    for attempt in range(1 + route.demands.has_windows):
        splitter.passes_time = attempt > 0
        for index in range(2 + (count + 1) * sites):
            labels[index].cost, labels[index].is_settled = inf, False
        origin = labels[0]
        origin.site, origin.length, origin.clock = (
            route.sites[first],
            0,
            route.stops[first].departure,
        )
        _extend(splitter, 0)
        for gap in range(count + 1):
            # One depot may lead to another, so a gap's labels are settled as by Dijkstra's method.
            for _ in range(sites):
                cheapest, least = ABSENT, inf
                for index in range(2 + gap * sites, 2 + (gap + 1) * sites):
                    if labels[index].cost < least and not labels[index].is_settled:
                        cheapest, least = index, labels[index].cost
                if cheapest == ABSENT:
                    break
                _extend(splitter, cheapest)
        if labels[1].cost < inf:
            return _splice(splitter, first, last)
    return False


@subkernel
def _extend(splitter: Splitter, source: int) -> None:
    """Tries each trip that begins at a label."""
    route, label, demands = splitter.route, splitter.labels[source], splitter.route.demands
    label.is_settled, site, is_first = True, label.site, route.nodes[label.site] == demands.start
    repeats, period = _repeats(splitter, source)
    departure = label.clock + repeats * period
    length, clock, load = 0.0, departure, 0.0
    for gap in range(label.gap, splitter.region_count + 1):
        route.work += 2 + splitter.depot_sites
        for depot in range(-(gap == splitter.region_count), splitter.depot_sites):
            is_end = depot < 0
            goal = splitter.last_site if is_end else splitter.first_depot_site + depot
            target = splitter.labels[1 if is_end else 2 + gap * splitter.depot_sites + depot]
            leg = route.legs[site, goal]
            whole, arrival = length + leg[LENGTH], clock + leg[SECONDS]
            leaving = arrival + demands.dwells[route.nodes[goal]]
            cost = demands.length_weight * (label.length + whole) + demands.time_weight * leaving
            cost = leaving + SUM_ROUNDING * cost if splitter.passes_time and not is_end else cost
            if cost >= target.cost * (1 - SUM_ROUNDING) or target.is_settled:
                continue
            is_late = is_end and arrival > splitter.latest
            if not is_late and exceeded(demands, whole, arrival - departure, load, is_first) < 0:
                target.site, target.gap, target.source, target.repeats = goal, gap, source, repeats
                target.length, target.clock, target.cost = label.length + whole, leaving, cost
        if gap == splitter.region_count:
            return
        leg, site = route.legs[site, splitter.region_sites[gap]], splitter.region_sites[gap]
        node = route.nodes[site]
        clock = max(clock + leg[SECONDS], demands.opens[node])
        if clock > demands.closes[node]:
            return
        length, load = length + leg[LENGTH], load + demands.loads[node]
        clock += demands.dwells[node]
        if exceeded(demands, length, clock - departure, load, is_first) >= 0:
            return


@inlined
def _repeats(splitter: Splitter, source: int) -> tuple[int, float]:
    """Waiting counts against a trip, but a depot's dwell does not. Also returns a call's time."""
    route, label, demands = splitter.route, splitter.labels[source], splitter.route.demands
    dwell = demands.dwells[route.nodes[label.site]]
    if not (splitter.passes_time and dwell > 0 and label.gap < splitter.region_count):
        return 0, 0.0
    site, period = splitter.region_sites[label.gap], dwell + route.legs[label.site, label.site, 1]
    node, arrival = route.nodes[site], label.clock + route.legs[label.site, site, SECONDS]
    repeats = ceil(max(0.0, demands.opens[node] - arrival) / period)
    return max(0, repeats - (arrival + repeats * period > demands.closes[node])), period


@subkernel
def _splice(splitter: Splitter, first: int, last: int) -> bool:
    route, labels = splitter.route, splitter.labels
    size, index = splitter.region_count - 1, 1
    while index:
        size, index = size + 1 + labels[index].repeats, labels[index].source
    growth = size - (last - first - 1)
    if route.size + growth + route.demands.region_count > route.capacity:
        return False
    make_room(route, last, growth)
    position, index = last + growth, 1
    while index:
        label, source = labels[index], labels[labels[index].source]
        for gap in range(label.gap - 1, source.gap - 1, -1):
            position -= 1
            route.sites[position] = splitter.region_sites[gap]
        for _ in range(label.repeats + (label.source > 0)):
            position -= 1
            route.sites[position] = source.site
        index = label.source
    refresh(route, first)
    return True


@subkernel
def drop_needless_calls(route: Route) -> None:
    """Joins neighbouring trips that fit into one."""
    stops, position = route.stops, route.stops[0].trip_last
    while position < route.size - 1:
        first, last, site = stops[position - 1].trip_first, stops[position].trip_last, 0
        direct = route.legs[route.sites[position - 1], route.sites[position + 1]]
        before, after = stops[position - 1], stops[position + 1]
        longer = direct[LENGTH] - (after.length - before.length)
        later = direct[SECONDS] - (after.arrival - before.departure)
        if exceeded_on(route, first, last, longer, later, 0.0) < 0:
            site, cost = route.sites[position], cost_of(route)
            remove(route, position)
            if first_fault(route) == ABSENT and cost_of(route) <= cost * (1 + SUM_ROUNDING):
                last -= 1
            else:
                insert(route, position, site)
        position = last
