"""The kernels that the site search calls: to set up, to load a route, and to anneal it."""

from math import inf

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.random_numbers import below
from tsp_gcs_planner.jit.structs import Integers, Struct
from tsp_gcs_planner.search.tours.site_moves import SiteMoves, evict_misplaced, recreate, try_move
from tsp_gcs_planner.search.tours.site_route import choose_sites, edit, end_move, link, renumber


class SiteAnneal(Struct):
    moves: SiteMoves
    best_nodes: Integers
    best_sites: Integers
    best_cost: float
    move_count: int


@kernel
def measure_nodes(moves: SiteMoves) -> None:
    """Finds the least costs between nodes, each node's neighbours, and what stands for no way."""
    route, least, first_site = moves.route, moves.least, moves.route.first_site
    dearest = 0.0
    for a in range(route.nodes):
        for start in range(first_site[a], first_site[a + 1]):
            for b in range(route.nodes):
                lowest = least[a, b]
                for end in range(first_site[b], first_site[b + 1]):
                    cost = route.costs[start, end]
                    lowest = cost if cost < lowest else lowest
                    dearest = cost if dearest < cost < inf else dearest
                least[a, b] = lowest
    route.no_way = 2 * route.nodes * dearest if dearest > 0 else 1.0
    for a in range(route.nodes):
        size, nearest, apart = 0, moves.neighbours[a], moves.ranks
        for b in range(route.nodes):
            least[a, b] = min(least[a, b], route.no_way)
            cost = min(least[a, b], least[b, a])
            if a != b and (size < moves.width or cost < apart[size - 1]):
                size = min(size + 1, moves.width)
                slot = size - 1
                while slot > 0 and apart[slot - 1] > cost:
                    nearest[slot], apart[slot] = nearest[slot - 1], apart[slot - 1]
                    slot -= 1
                nearest[slot], apart[slot] = b, cost


@subkernel
def _keep_if_best(anneal: SiteAnneal) -> None:
    route, node, cost = anneal.moves.route, 0, 0.0
    if route.cost < anneal.best_cost * (1 - 1e-12):
        for index in range(route.nodes):
            stop = route.stops[node]
            anneal.best_nodes[index], anneal.best_sites[index] = node, stop.site
            node, cost = stop.next, cost + stop.cost
        anneal.best_cost = route.cost = route.kept_cost = cost
        route.work += 4 * route.nodes


@subkernel
def _tidy(anneal: SiteAnneal) -> None:
    """Chooses all sites but a random one anew."""
    moves, route = anneal.moves, anneal.moves.route
    if moves.has_choices:
        choose_sites(route, below(moves.rng, route.nodes), route.nodes - 1)
    renumber(route)
    end_move(route, True)
    _keep_if_best(anneal)


@kernel
def start_sites(anneal: SiteAnneal, nodes: Indices, sites: Indices) -> None:
    moves, route = anneal.moves, anneal.moves.route
    for node in range(route.nodes):
        stop = edit(route, node)
        stop.next, stop.previous, stop.cost = -1, 0, 0.0
    for index in range(len(nodes)):
        route.stops[nodes[index]].site = sites[index]
    for index in range(len(nodes)):
        link(route, nodes[index], nodes[(index + 1) % len(nodes)])
        moves.stretch[index] = nodes[index]
    renumber(route)
    for node in range(route.nodes):
        if route.stops[node].next < 0:
            route.pending[route.pending_count] = node
            route.pending_count += 1
    evict_misplaced(moves, len(nodes))
    recreate(moves, inf)
    _tidy(anneal)


@kernel
def anneal_sites(anneal: SiteAnneal, limit: float, heat: float) -> None:
    route = anneal.moves.route
    route.work, cost, due = 0.0, 0.0, 0.0
    for node in range(route.nodes):
        cost += route.stops[node].cost if route.stops[node].cost < route.no_way else 0.0
    while route.work < limit:
        try_move(anneal.moves, heat * cost / route.nodes)
        anneal.move_count += 1
        # Copying a long route at every gain would take longer than finding the gains.
        if route.work >= due and route.cost < anneal.best_cost:
            _keep_if_best(anneal)
            due = route.work + 40 * route.nodes
    _tidy(anneal)
