"""Ruin and recreate on a route of sites, with annealing.

A move removes strings of stops about a few nearby nodes, may reconnect the gaps in another way
(2-opt, or Or-opt of any length), inserts each removed node where it costs least, and chooses the
sites anew about the changes. See Christiaens and Vanden Berghe's SISR, and Smith and Imeson's GLNS.
"""

from math import inf, log

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator, below, uniform
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Rows, Struct, Values
from tsp_gcs_planner.search.tours.precedence import (
    EARLIER,
    LATER,
    OrderRules,
    is_misplaced,
    tightest,
)
from tsp_gcs_planner.search.tours.site_route import (
    SiteRoute,
    choose_loose_sites,
    edit,
    end_move,
    insert,
    join,
    link,
    node_cost,
    remove,
    site_cost,
)

# Larger moves are hardly ever accepted.
MAX_GAPS = 4
_MAX_STRING = 6
# The chances that a move makes a further gap, and that it reconnects its gaps.
_GAP_CHANCE = 0.6
_RECONNECT_CHANCE = 0.5
# Overlooking a better place now and then keeps the repair from repeating itself.
_OVERLOOK_CHANCE = 0.03
# A node is tried beside this many neighbours, or everywhere if that is hardly more.
_NEIGHBOURS_TRIED = 10
# A stretch of this many stops is turned or moved only if half of what the ruin saved is left.
_LONG_STRETCH = 100.0
# More pending nodes than this are hardly ever put back at a gain.
_MAX_PENDING = 40


class SiteMoves(Struct):
    route: SiteRoute
    rules: OrderRules
    rng: RandomNumberGenerator
    least: Rows  # The least cost from any site of one node to any of another.
    neighbours: IntegerRows
    width: int
    has_choices: bool  # Whether any node has several sites.
    site_gain: float  # A running mean of what choosing the sites anew wins back.
    gaps: Integers
    legs: Integers  # Where an insertion is to be tried.
    leg_count: int
    insertion: int
    stretch: Integers  # The nodes that a reconnection moves, in their new order, and their ranks.
    ranks: Values


@inlined
def _consider(moves: SiteMoves, leg: int, low: float, high: float) -> None:
    stop, stamps = moves.route.stops[leg], moves.route.stamps[leg]
    if stop.next >= 0 and stamps.tried != moves.insertion and low <= stop.rank < high:
        stamps.tried, moves.legs[moves.leg_count] = moves.insertion, leg
        moves.leg_count += 1


@subkernel
def _list_legs(moves: SiteMoves, node: int, everywhere: bool) -> None:
    """Lists the likely ones of the legs into which the rules let this node go."""
    route, stops, first, beyond = moves.route, moves.route.stops, 0, 0
    if moves.rules.exist:
        first = max(0, tightest(moves.rules, stops, node, EARLIER))
        beyond = max(0, tightest(moves.rules, stops, node, LATER))
    low, high = stops[first].rank, stops[beyond].rank if beyond else inf
    moves.insertion += 1
    moves.leg_count = 0
    if everywhere or route.nodes <= 2 * _NEIGHBOURS_TRIED or high - low <= _NEIGHBOURS_TRIED:
        while moves.leg_count == 0 or first != beyond:
            moves.legs[moves.leg_count], first = first, stops[first].next
            moves.leg_count += 1
        return
    for rank in range(min(moves.width, _NEIGHBOURS_TRIED)):
        other = moves.neighbours[node, rank]
        _consider(moves, other, low, high)
        _consider(moves, stops[other].previous, low, high)
    for index in range(route.loose_count):
        _consider(moves, route.loose[index], low, high)
    _consider(moves, first, low, high)
    _consider(moves, stops[beyond].previous, low, high)
    route.work += 60 + 3 * route.loose_count


@subkernel
def _place(moves: SiteMoves, node: int, everywhere: bool) -> None:
    route, stops = moves.route, moves.route.stops
    _list_legs(moves, node, everywhere)
    first, last = route.first_site[node], route.first_site[node + 1]
    best, best_leg, best_site = inf, moves.legs[0], first
    for index in range(moves.leg_count):
        leg = moves.legs[index]
        stop = stops[leg]
        rest = moves.least[node, stop.next] - stop.cost
        if moves.least[leg, node] + rest >= best:
            continue
        if best < inf and uniform(moves.rng) < _OVERLOOK_CHANCE:
            continue
        for site in range(first, last):
            there = site_cost(route, stop.site, site)
            if there + rest < best:
                added = there + site_cost(route, site, stops[stop.next].site) - stop.cost
                if added < best:
                    best, best_leg, best_site = added, leg, site
        route.work += 15 + 3 * (last - first)
    route.work += 20 + 5 * moves.leg_count
    insert(route, best_leg, node, best_site)


@subkernel
def recreate(moves: SiteMoves, ceiling: float) -> bool:
    """Inserts the pending nodes in random order, unless the cost passes the ceiling first."""
    route = moves.route
    while route.pending_count > 0:
        if ceiling < route.cost < route.no_way:
            return False
        index = below(moves.rng, route.pending_count)
        node = route.pending[index]
        route.pending_count -= 1
        route.pending[index] = route.pending[route.pending_count]
        _place(moves, node, ceiling == inf)
    return True


@inlined
def _gap_at(route: SiteRoute, node: int) -> int:
    """The leg that the node starts, or that has taken its place."""
    while route.stops[node].next < 0:
        node = route.stops[node].previous
    return node


@inlined
def _ruin(moves: SiteMoves, count: int) -> None:
    route, rng = moves.route, moves.rng
    seed, longest = below(rng, route.nodes), 1 + below(rng, _MAX_STRING)
    for index in range(count):
        rank = int(moves.width * uniform(rng) * uniform(rng))
        near = moves.neighbours[seed, rank] if index else seed
        if uniform(rng) < 0.5:
            near = route.stops[near].previous
        moves.gaps[index] = near
        for _ in range(below(rng, longest + 1) + (count == 1)):
            leg = _gap_at(route, near)
            node = leg if uniform(rng) < 0.5 else route.stops[leg].next
            if node != 0:
                remove(route, node)
            elif route.first_site[1] > 1:
                # Node 0 stays on the route, so it loses its site instead.
                edit(route, 0).site = below(rng, route.first_site[1])
                join(route, route.stops[0].previous, 0)
                join(route, 0, route.stops[0].next)


@subkernel
def _append(moves: SiteMoves, size: int, first: int, last: int) -> int:
    """Adds the stops from `first` to `last`, in either direction, to the stretch."""
    stops = moves.route.stops
    forwards = stops[first].rank < stops[last].rank
    moves.stretch[size] = first
    while first != last:
        first, size = stops[first].next if forwards else stops[first].previous, size + 1
        moves.stretch[size] = first
    return size + 1


@subkernel
def evict_misplaced(moves: SiteMoves, size: int) -> None:
    """Removes the stretch's stops that come too early, or else those that come too late."""
    side = below(moves.rng, 2)
    for index in range(size if moves.rules.exist else 0):
        node = moves.stretch[index if side == EARLIER else size - 1 - index]
        if is_misplaced(moves.rules, moves.route.stops, node, side):
            remove(moves.route, node)


@subkernel
def _reconnect(moves: SiteMoves, count: int, ceiling: float) -> None:
    """Turns round the stretch between two gaps, or swaps the two stretches between three."""
    route, stops = moves.route, moves.route.stops
    a, b = _gap_at(route, moves.gaps[0]), _gap_at(route, moves.gaps[1])
    c = _gap_at(route, moves.gaps[min(count, 3) - 1])
    a, b = (a, b) if stops[a].rank < stops[b].rank else (b, a)
    b, c = (b, c) if stops[b].rank < stops[c].rank else (c, b)
    a, b = (a, b) if stops[a].rank < stops[b].rank else (b, a)
    if a == c:
        return
    b = c if a == b else b
    beyond = stops[c].next
    # The route becomes a, p to q, r to s, beyond. With two gaps there is no r to s.
    p, q, r, s = b, stops[a].next, -1, stops[a].next
    added = node_cost(route, a, p) + node_cost(route, s, beyond)
    if b != c:
        added, x, y = inf, stops[a].next, stops[b].next
        for ends in ((y, c, x, b), (c, y, x, b), (y, c, b, x), (b, x, c, y)):
            cost = node_cost(route, a, ends[0]) + node_cost(route, ends[1], ends[2])
            cost += node_cost(route, ends[3], beyond) - stops[b].cost
            if cost < added and (added == inf or uniform(moves.rng) < _RECONNECT_CHANCE):
                added, (p, q, r, s) = cost, ends
    added -= stops[a].cost + stops[c].cost
    length = stops[c].rank - stops[a].rank
    needed = (route.kept_cost - route.cost) * length / (length + _LONG_STRETCH)
    if route.cost + added + needed > ceiling:
        return
    middle = _append(moves, 0, p, q)
    size = _append(moves, middle, r, s) if r >= 0 else middle
    node = a
    for index in range(size):
        node = stops[node].next
        moves.ranks[index] = stops[node].rank
    for index in range(size):
        node = moves.stretch[index]
        edit(route, node).rank = moves.ranks[index]
        if index in (0, middle):
            join(route, a, node)
        else:
            link(route, a, node)
        a = node
    join(route, a, beyond)
    route.work += 8 * size
    evict_misplaced(moves, size)


@subkernel
def try_move(moves: SiteMoves, temperature: float) -> None:
    route, rng, count = moves.route, moves.rng, 1
    ceiling = route.cost - temperature * log(uniform(rng))
    margin = 2 * moves.site_gain
    while count < MAX_GAPS and uniform(rng) < _GAP_CHANCE:
        count += 1
    _ruin(moves, count)
    if count > 1 and uniform(rng) < _RECONNECT_CHANCE:
        _reconnect(moves, count, ceiling + margin)
    is_whole = route.pending_count <= _MAX_PENDING and recreate(moves, ceiling + margin)
    if is_whole and moves.has_choices and route.cost <= ceiling + margin:
        before = route.cost
        choose_loose_sites(route)
        if before < route.no_way and before > route.cost:
            moves.site_gain += 0.05 * (before - route.cost - moves.site_gain)
    route.work += 150 + 5 * moves.rules.steps
    moves.rules.steps = 0
    end_move(route, is_whole and route.cost <= ceiling)
