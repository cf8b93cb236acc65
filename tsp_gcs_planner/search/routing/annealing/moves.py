"""The changes that ruin a route, mend it and recreate it.

They follow Christiaens and Vanden Berghe, "Slack induction by string removals for vehicle routing
problems". A region that fits nowhere stays absent, so every route keeps the windows and resources.
"""

from math import inf, log

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator, below, uniform
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Struct, Values
from tsp_gcs_planner.search.routing.annealing.calls import Splitter, split
from tsp_gcs_planner.search.routing.annealing.route import (
    ABSENT,
    Route,
    exceeded_on,
    first_fault,
    insert,
    is_region,
    refresh,
    remove,
)
from tsp_gcs_planner.search.routing.problem import LENGTH, NEEDED, SECONDS, use_of

# One ruin takes out up to so many strings, of up to so many regions each.
_MAX_STRINGS = 4
_MAX_STRING = 10
# Half of the strings keep a part in their middle, which has about so many regions.
_MEAN_KEPT = 4.0
# An insertion overlooks this share of the places, so that it does not always make the same route.
_BLINK = 0.01


class Editor(Struct):
    """`values` has what each region's absence costs. The `pool` lists those to be inserted.

    An insertion pays `haste` for each second by which it delays the next visit.
    """

    route: Route
    splitter: Splitter
    rng: RandomNumberGenerator
    neighbours: IntegerRows
    neighbour_count: int
    values: Values
    pool: Integers
    pool_size: int
    is_pooled: Integers
    haste: float


@inlined
def add_to_pool(editor: Editor, region: int) -> None:
    if not editor.is_pooled[region]:
        editor.pool[editor.pool_size], editor.is_pooled[region] = region, True
        editor.pool_size += 1


@subkernel
def remove_strings(editor: Editor, seed: int) -> None:
    """Takes out stretches of the route near a region, each from another trip while there is one."""
    route, rng, stops = editor.route, editor.rng, editor.route.stops
    strings, lowest = 1 + below(rng, _MAX_STRINGS), route.size
    last_trip, may_share_trips = ABSENT, uniform(rng) < 0.5 or stops[0].trip_last == route.size - 1
    for rank in range(editor.neighbour_count):
        position = route.positions[editor.neighbours[seed, rank]]
        if position == ABSENT or (stops[position].trip_first == last_trip and not may_share_trips):
            continue
        last_trip, trip_last = stops[position].trip_first, stops[position].trip_last
        room = trip_last - last_trip - 1
        count = 1 + below(rng, min(_MAX_STRING, room))
        kept = min(room - count, int(-_MEAN_KEPT * log(uniform(rng)))) * below(rng, 2)
        begin = max(position - below(rng, count + kept), last_trip + 1)
        begin, kept_from = min(begin, trip_last - count - kept), below(rng, count + 1)
        for taken in range(count):
            region = stops[begin + taken + kept * (taken >= kept_from)].node
            route.positions[region] = ABSENT
            add_to_pool(editor, region)
        lowest, strings = min(lowest, begin), strings - 1
        if strings == 0:
            break
    size = lowest
    for position in range(lowest, route.size):
        if not is_region(route, position) or route.positions[stops[position].node] != ABSENT:
            route.sites[size] = route.sites[position]
            size += 1
    if lowest < route.size:
        route.size = size
        refresh(route, lowest)


@subkernel
def reverse_between(route: Route, one: int, other: int, is_after: bool) -> None:
    """Makes two positions neighbours, by turning round the stretch between them."""
    first, last = min(one, other) + is_after, max(one, other) + is_after - 1
    for step in range((last - first + 1) // 2):
        sites = route.sites
        sites[first + step], sites[last - step] = sites[last - step], sites[first + step]
    refresh(route, first)


@subkernel
def mend(editor: Editor) -> bool:
    """Adds calls or takes regions out until the rules are kept. Tells whether that worked."""
    route, stops = editor.route, editor.route.stops
    # One split may shift the waiting, and so break another trip. That must not go on for ever.
    splits_left = route.size if editor.splitter.depot_sites else 0
    while True:
        position = _first_orphan(route) if route.demands.has_order else ABSENT
        position = first_fault(route) if position == ABSENT else position
        if position == ABSENT:
            return True
        if not is_region(route, position):
            if splits_left > 0 and _split_about(editor, position - 1):
                splits_left -= 1
                continue
            position = _least_worth(editor, position)
            if position == ABSENT:
                return False
        add_to_pool(editor, stops[position].node)
        remove(route, position)


@subkernel
def _first_orphan(route: Route) -> int:
    """The first position whose region lacks one that it needs, or comes before one too early."""
    demands = route.demands
    for position in range(1, route.size - 1):
        region = route.stops[position].node
        for other in range(demands.region_count if region < demands.region_count else 0):
            relation, at = demands.relations[other, region], route.positions[other]
            if (relation == NEEDED and at == ABSENT) or (relation and at > position):
                return position
    route.work += route.size * demands.region_count // 4
    return ABSENT


@subkernel
def _split_about(editor: Editor, position: int) -> bool:
    """On the trip of the leg from this position, and on those beside it."""
    route, stops = editor.route, editor.route.stops
    first, last = stops[position].trip_first, stops[position].trip_last
    first = stops[first - 1].trip_first if first else 0
    last = stops[last].trip_last if last < route.size - 1 else last
    return split(editor.splitter, first, last)


@subkernel
def _least_worth(editor: Editor, last: int) -> int:
    """On the trip that ends here, the position with the least value for what it uses."""
    route, stops, demands = editor.route, editor.route.stops, editor.route.demands
    first = stops[last - 1].trip_first
    resource, chosen, most = exceeded_on(route, first, last, 0.0, 0.0, 0.0), ABSENT, -inf
    for position in range(first + 1, last):
        before, after, region = stops[position - 1], stops[position + 1], stops[position].node
        direct = route.legs[route.sites[position - 1], route.sites[position + 1]]
        length = after.length - before.length - direct[LENGTH]
        seconds = after.arrival - before.departure - direct[SECONDS]
        saved = use_of(demands, resource, length, seconds, demands.loads[region])
        if saved / editor.values[region] > most:
            chosen, most = position, saved / editor.values[region]
    route.work += 2 * (last - first)
    return chosen


@subkernel
def insert_region(editor: Editor, region: int, most: float, is_forced: bool) -> bool:
    """At its cheapest place under `most`. If it `is_forced`, that may exceed a resource."""
    route, stops, demands = editor.route, editor.route.stops, editor.route.demands
    first, last = _allowed_legs(route, region) if demands.has_order else (0, route.size - 1)
    opens, closes, dwell = demands.opens[region], demands.closes[region], demands.dwells[region]
    all_waits, best_leg, best_site = stops[route.size - 1].waited, ABSENT, ABSENT
    for site in range(route.first_site[region], route.first_site[region + 1]):
        route.work += last - first
        for leg in range(first, last):
            before, after = stops[leg], stops[leg + 1]
            there, onward = (
                route.legs[route.sites[leg], site],
                route.legs[site, route.sites[leg + 1]],
            )
            begin = max(before.departure + there[SECONDS], opens)
            arrival = begin + dwell + onward[SECONDS]
            delay = arrival - after.arrival
            longer = there[LENGTH] + onward[LENGTH] - (after.length - before.length)
            cost = demands.length_weight * longer + editor.haste * delay
            cost += demands.time_weight * max(0.0, delay - (all_waits - before.waited))
            if cost >= most or begin > closes or arrival > after.latest:
                continue
            later = max(0.0, delay - (stops[before.trip_last].waited - before.waited))
            trip_first, trip_last, load = before.trip_first, before.trip_last, demands.loads[region]
            fits = is_forced or exceeded_on(route, trip_first, trip_last, longer, later, load) < 0
            if fits and uniform(editor.rng) > _BLINK:
                most, best_leg, best_site = cost, leg, site
    if best_leg != ABSENT:
        insert(route, best_leg + 1, best_site)
    return best_leg != ABSENT


@subkernel
def _allowed_legs(route: Route, region: int) -> tuple[int, int]:
    """The range of legs in which the rules on the order let a region stand."""
    demands, first, last = route.demands, 0, route.size - 1
    for other in range(demands.region_count):
        position = route.positions[other]
        if position == ABSENT:
            if demands.relations[other, region] == NEEDED:
                return 0, 0
        elif demands.relations[other, region]:
            first = max(first, position)
        elif demands.relations[region, other]:
            last = min(last, position)
    route.work += demands.region_count
    return first, last


@subkernel
def insert_with_calls(editor: Editor, region: int) -> bool:
    """At its cheapest place, with the calls near it chosen anew."""
    if not insert_region(editor, region, inf, True):
        return False
    position = editor.route.positions[region]
    if _split_about(editor, position):
        return True
    remove(editor.route, position)
    return False
