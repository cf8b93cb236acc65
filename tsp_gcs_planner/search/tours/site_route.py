"""A route of sites under local search, with undo. A leg is named by the node at which it starts."""

from math import inf
from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values, View, record
from tsp_gcs_planner.search.tours.precedence import MIN_RANK_STEP

# `next` is -1 off the route. `rank` grows along it from node 0, and `cost` is that of the leg.
STOP = record("next previous site", "rank cost")
# The last move to edit a node and to loosen its site, and the last insertion to try its leg.
STAMPS = record("edited loosened tried")


class SiteRoute(Struct):
    costs: Rows
    first_site: Integers
    nodes: int
    no_way: float  # Stands for inf in sums: more than the cost of any route that has a way.
    stops: Annotated[Any, View(STOP, 1)]
    kept: Annotated[Any, View(STOP, 1)]  # The stops before this move.
    stamps: Annotated[Any, View(STAMPS, 1)]
    cost: float
    kept_cost: float
    move: int
    edited: Integers
    edited_count: int
    loose: Integers  # The nodes that have a new neighbour, and so may want another site.
    loose_count: int
    pending: Integers  # The nodes that are off the route.
    pending_count: int
    to_site: Values  # The least cost of a path to each site, and the site before it on that path.
    came_from: Integers
    work: float


def new_site_route(costs: Array, first_site: Indices) -> SiteRoute:
    count = len(first_site) - 1
    return SiteRoute(
        costs=costs,
        first_site=first_site,
        nodes=count,
        stops=np.zeros(count, STOP),
        kept=np.zeros(count, STOP),
        stamps=np.zeros(count, STAMPS),
        move=1,
        edited=np.empty(count, np.int64),
        loose=np.empty(count, np.int64),
        pending=np.empty(count, np.int64),
        to_site=np.empty(len(costs)),
        came_from=np.empty(len(costs), np.int64),
    )


@inlined
def site_cost(route: SiteRoute, start: int, end: int) -> float:
    cost = route.costs[start, end]
    return cost if cost < route.no_way else route.no_way


@inlined
def node_cost(route: SiteRoute, a: int, b: int) -> float:
    return 0.0 if a == b else site_cost(route, route.stops[a].site, route.stops[b].site)


@inlined
def edit(route: SiteRoute, node: int) -> Any:
    """A node's record, noted for `end_move`."""
    if route.stamps[node].edited != route.move:
        route.stamps[node].edited, route.edited[route.edited_count] = route.move, node
        route.edited_count += 1
    return route.stops[node]


@subkernel
def end_move(route: SiteRoute, accepted: bool) -> None:
    source, target = (route.stops, route.kept) if accepted else (route.kept, route.stops)
    for index in range(route.edited_count):
        target[route.edited[index]] = source[route.edited[index]]
    route.cost = route.kept_cost = route.cost if accepted else route.kept_cost
    route.work += 3 * route.edited_count
    route.move += 1
    route.edited_count = route.loose_count = route.pending_count = 0


@subkernel
def link(route: SiteRoute, a: int, b: int) -> None:
    stop, cost = edit(route, a), node_cost(route, a, b)
    route.cost += cost - stop.cost
    stop.next, stop.cost, edit(route, b).previous = b, cost, a
    route.work += 8


@inlined
def is_loose(route: SiteRoute, node: int) -> bool:
    return route.stamps[node].loosened == route.move


@subkernel
def join(route: SiteRoute, a: int, b: int) -> None:
    """Links two nodes that were not neighbours."""
    link(route, a, b)
    for node in (a, b):
        if not is_loose(route, node):
            route.stamps[node].loosened, route.loose[route.loose_count] = route.move, node
            route.loose_count += 1


@subkernel
def remove(route: SiteRoute, node: int) -> None:
    """Makes a node pending. Its `previous` then leads back to the gap."""
    stop = edit(route, node)
    join(route, stop.previous, stop.next)
    route.cost -= stop.cost
    stop.next, stop.cost = -1, 0.0
    route.pending[route.pending_count] = node
    route.pending_count += 1


@subkernel
def insert(route: SiteRoute, leg: int, node: int, site: int) -> None:
    stop, before = edit(route, node), route.stops[leg]
    following = before.next
    step = (route.stops[following].rank - before.rank) / 2 if following else 1.0
    stop.site, stop.rank = site, before.rank + step
    join(route, leg, node)
    join(route, node, following)
    if step < MIN_RANK_STEP:
        renumber(route)


@subkernel
def renumber(route: SiteRoute) -> None:
    """Spreads the ranks out, and sums the cost anew."""
    node, route.cost = 0, 0.0
    for rank in range(route.nodes):
        stop = edit(route, node)
        stop.rank, node = rank, stop.next
        route.cost += stop.cost
        if node == 0:
            break
    route.work += 4 * route.nodes


@subkernel
def choose_sites(route: SiteRoute, before: int, count: int) -> None:
    """Gives the `count` nodes after `before` the sites of the shortest path through them."""
    stops, first_site, to_site = route.stops, route.first_site, route.to_site
    node, begin, end = before, stops[before].site, stops[before].site + 1
    to_site[begin] = 0.0
    for _ in range(count):
        node = stops[node].next
        first, last = first_site[node], first_site[node + 1]
        for site in range(first, last):
            to_site[site] = inf
        for earlier in range(begin, end):
            so_far = to_site[earlier]
            for site in range(first, last):
                cost = so_far + site_cost(route, earlier, site)
                if cost < to_site[site]:
                    to_site[site], route.came_from[site] = cost, earlier
        route.work += 15 + (end - begin) * (4 + 1.2 * (last - first))
        begin, end = first, last
    following = stops[node].next
    least, chosen = inf, begin
    for site in range(begin, end):
        cost = to_site[site] + site_cost(route, site, stops[following].site)
        if cost < least:
            least, chosen = cost, site
    for _ in range(count):
        edit(route, node).site = chosen
        link(route, node, following)
        following, node, chosen = node, stops[node].previous, route.came_from[chosen]
    link(route, before, following)


@subkernel
def choose_loose_sites(route: SiteRoute) -> None:
    """The same for each stretch of loose nodes."""
    stops, stretches = route.stops, 0
    for index in range(route.loose_count):
        node = route.loose[index]
        before, count = stops[node].previous, 0
        if not is_loose(route, before):
            while is_loose(route, node):
                node, count = stops[node].next, count + 1
            choose_sites(route, before, count)
            stretches += 1
    if stretches == 0 and route.loose_count > 0:
        choose_sites(route, route.loose[route.loose_count - 1], route.nodes - 1)
