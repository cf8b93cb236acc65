"""A route of sites for kernels, with the sums that tell in constant time whether a change fits."""

from math import inf
from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Blocks, Integers, Struct, View, record
from tsp_gcs_planner.search.routing.problem import LENGTH, SECONDS, Demands, exceeded

# One position of a route. `length`, `load` and `waited` add up from the start, to its visit's end.
# The leg that leaves it is on the trip from position `trip_first` to `trip_last`. `latest` is the
# last arrival with which all windows from here on are kept.
STOP = record("node trip_first trip_last", "length load waited arrival departure latest")
ABSENT = -1


class Route(Struct):
    """The first of the `sites` is the start, and the last the end. Call `refresh` after a change.

    `positions` has each region's, or ABSENT.
    """

    demands: Demands
    legs: Blocks
    first_site: Integers
    nodes: Integers
    capacity: int
    size: int
    sites: Integers
    stops: Annotated[Any, View(STOP, 1)]
    positions: Integers
    work: int


def new_route(demands: Demands, legs: Any, first_site: Any, nodes: Any, capacity: int) -> Route:
    return Route(
        demands=demands,
        legs=legs,
        first_site=first_site,
        nodes=nodes,
        capacity=capacity,
        sites=np.zeros(capacity, np.int64),
        stops=np.zeros(capacity, STOP),
        positions=np.full(len(first_site), ABSENT),
    )


@inlined
def is_region(route: Route, position: int) -> bool:
    return route.stops[position].node < route.demands.region_count


@subkernel
def refresh(route: Route, first: int) -> None:
    """Works out the stops anew, after a change from this position on."""
    demands, stops, sites, last = route.demands, route.stops, route.sites, route.size - 1
    first = max(first, 1)
    stops[0].node, before = demands.start, stops[first - 1]
    length, load, waited, clock = before.length, before.load, before.waited, before.departure
    trip_first = before.trip_first
    for position in range(first, route.size):
        stop, node = stops[position], route.nodes[sites[position]]
        leg = route.legs[sites[position - 1], sites[position]]
        length, load, clock = length + leg[LENGTH], load + demands.loads[node], clock + leg[SECONDS]
        wait = max(0.0, demands.opens[node] - clock)
        stop.arrival, waited, clock = clock, waited + wait, clock + wait + demands.dwells[node]
        stop.node, stop.length, stop.load, stop.waited = node, length, load, waited
        trip_first = position if node >= demands.region_count else trip_first
        stop.departure, stop.trip_first, stop.latest = clock, trip_first, inf
        route.positions[node] = position
    trip_last = last
    for position in range(last - 1, -1 if demands.has_windows else before.trip_first - 1, -1):
        stop, after = stops[position], stops[position + 1]
        stop.trip_last, stop.latest = trip_last, inf
        trip_last = position if stop.node >= demands.region_count else trip_last
        if demands.has_windows:
            needed = after.arrival - stop.departure + demands.dwells[stop.node]
            stop.latest = min(demands.closes[stop.node], after.latest - needed)
    route.work += 2 * (route.size - first) + route.size * demands.has_windows


@inlined
def exceeded_on(
    route: Route, first: int, last: int, length: float, time: float, load: float
) -> int:
    """The resource that a trip between two positions would exceed with so much added, or -1."""
    begin, end = route.stops[first], route.stops[last]
    length, load = length + end.length - begin.length, load + end.load - begin.load
    return exceeded(route.demands, length, time + end.arrival - begin.departure, load, first == 0)


@subkernel
def first_fault(route: Route) -> int:
    """The first position that is reached too late or ends too long a trip, or ABSENT."""
    demands, stops = route.demands, route.stops
    position = 0
    while position < route.size - 1:
        first, position = position, stops[position].trip_last
        for visit in range(first + 1, position if demands.has_windows else 0):
            if stops[visit].arrival > demands.closes[stops[visit].node]:
                return visit
        if exceeded_on(route, first, position, 0.0, 0.0, 0.0) >= 0:
            return position
    return ABSENT


@inlined
def cost_of(route: Route) -> float:
    end = route.stops[route.size - 1]
    return route.demands.length_weight * end.length + route.demands.time_weight * end.arrival


@subkernel
def make_room(route: Route, position: int, count: int) -> None:
    """Shifts the sites from this position on by `count`, which may be negative."""
    sites = route.sites
    if count > 0:
        for moved in range(route.size - 1, position - 1, -1):
            sites[moved + count] = sites[moved]
    else:
        for moved in range(position, route.size):
            sites[moved + count] = sites[moved]
    route.size += count


@subkernel
def insert(route: Route, position: int, site: int) -> None:
    make_room(route, position, 1)
    route.sites[position] = site
    refresh(route, position)


@subkernel
def remove(route: Route, position: int) -> None:
    route.positions[route.stops[position].node] = ABSENT
    make_room(route, position + 1, -1)
    refresh(route, position)
