"""Local search for the generalized travelling salesman problem with precedence, on a matrix."""

from math import inf, sqrt

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.search.tours.precedence import OrderRules, new_order_rules
from tsp_gcs_planner.search.tours.site_annealing import (
    SiteAnneal,
    anneal_sites,
    measure_nodes,
    start_sites,
)
from tsp_gcs_planner.search.tours.site_moves import MAX_GAPS, SiteMoves
from tsp_gcs_planner.search.tours.site_route import new_site_route
from tsp_gcs_planner.touring.precedence import new_precedence

# The gaps of one move lie among so many nearest nodes.
_NEIGHBOURS = 24
_SECONDS_PER_WORK = 1.3e-9
# Work takes twice as long at this many sites, as the matrix outgrows the caches.
_SITES_TO_DOUBLE = 1_500
# Temperatures are shares of the mean leg. A round starts at this times the root of its moves,
_HEAT_PER_ROOT_MOVE = 0.07
# up to one at which the route is forgotten.
_HOTTEST = 2.5
# It cools to this share of that, where little moves any more, and its last step only descends.
_COOLING = 0.06
_STEPS_PER_ROUND = 16
# Each round is so many times as long as the last.
_GROWTH = 2.0
# Past this many moves a node, another round gains more than a longer one.
_MAX_MOVES_PER_NODE = 2_000
# The work of a move, until it has been counted.
_USUAL_MOVE_WORK = 2_000.0


class SiteSearch:
    """Finds a cheap cycle through one site of each node, beginning at node 0.

    Node i has the sites from `first_site[i]` up to `first_site[i + 1]`, one at least. `costs` is
    (sites, sites), not negative, and inf where there is no way. It may be asymmetric, and is not
    copied. `precedence` has rows of (earlier, later) nodes, with no circle.
    """

    def __init__(self, costs: Array, first_site: Indices, precedence: Indices, seed: int) -> None:
        self._costs = np.require(costs, np.float64, "C")
        self._first_site = first_site = np.require(first_site, np.int64, "C")
        self._count = count = len(first_site) - 1
        pairs = np.asarray(precedence, np.int64).reshape(-1, 2)
        if costs.shape != (first_site[-1],) * 2 or np.diff(first_site).min() < 1:
            raise ValueError("each node needs a site, and each site a row and a column of costs")
        if (pairs[:, 1] == 0).any():
            raise ValueError("no node can come before node 0")
        self._route = new_site_route(self._costs, first_site)
        pairs = pairs[pairs[:, 0] != 0]
        rules = new_order_rules(new_precedence(pairs, count, count)) if len(pairs) else OrderRules()
        least = np.full((count, count), inf)
        self._moves = SiteMoves(
            route=self._route,
            rules=rules,
            rng=new_generator(seed, 0),
            least=least,
            neighbours=np.empty((count, _NEIGHBOURS), np.int64),
            width=min(_NEIGHBOURS, count - 1),
            has_choices=len(costs) > count,
            gaps=np.empty(MAX_GAPS, np.int64),
            legs=np.empty(count, np.int64),
            stretch=np.empty(count, np.int64),
            ranks=np.empty(count),
        )
        measure_nodes(self._moves)
        self._best = SiteAnneal(
            moves=self._moves,
            best_nodes=np.empty(count, np.int64),
            best_sites=np.empty(count, np.int64),
            best_cost=inf,
        )
        self._round_work = self._work_done = self._hottest = self._all_work = 0.0

    def nodes_of(self, route: Indices) -> Indices:
        return np.searchsorted(self._first_site, route, side="right") - 1

    def start_from(self, route: Indices) -> None:
        """Forgets the best route. Nodes that are missing or break a rule are inserted anew."""
        sites = np.array(route, np.int64)
        nodes = self.nodes_of(sites)
        if nodes[0] != 0 or nodes.max() >= self._count or np.bincount(nodes).max() > 1:
            raise ValueError("a route begins at node 0, and has each node once")
        self._best.best_cost = inf
        start_sites(self._best, nodes, sites)
        self._round_work = self._work_done = 0.0

    def run(self, seconds: float, seconds_left: float = inf) -> tuple[Indices, float]:
        """The best route after so much more counted work, and its cost: inf if none has a way.

        It anneals in ever longer rounds, the first as long as the first call. With `seconds_left`,
        the work that is planned from now on, the last round ends in time.
        """
        if self._best.best_cost == inf:
            self.start_from(self._first_site[:1])
        unit = _SECONDS_PER_WORK * min(3.0, 1 + len(self._costs) / _SITES_TO_DOUBLE)
        work, work_left = seconds / unit, seconds_left / unit
        while work > 0 and self._count > 1:
            if self._work_done >= self._round_work:
                self._begin_round(work, max(work, work_left))
            step = min(work, self._round_work / _STEPS_PER_ROUND)
            cooled = min(1.0, (self._work_done + step) / self._round_work)
            anneal_sites(self._best, step, self._hottest * _COOLING**cooled if cooled < 1 else 0.0)
            done = self._route.work
            self._work_done += done
            self._all_work += done
            work, work_left = work - done, work_left - done
        route = self._best.best_sites.copy()
        return route, float(self._costs[route, np.roll(route, -1)].sum()) if len(route) > 1 else 0.0

    def _begin_round(self, work: float, work_left: float) -> None:
        best = self._best
        if self._round_work:
            start_sites(best, best.best_nodes.copy(), best.best_sites.copy())
        move_work = (self._all_work + _USUAL_MOVE_WORK) / (best.move_count + 1)
        length = max(work, _GROWTH * self._round_work)
        length = min(length, _MAX_MOVES_PER_NODE * self._count * move_work)
        self._round_work = work_left if work_left < (1 + _GROWTH / 2) * length else length
        heat = _HEAT_PER_ROOT_MOVE * sqrt(self._round_work / move_work / self._count)
        self._hottest, self._work_done = min(_HOTTEST, heat), 0.0


def warm_up() -> None:
    """Loads or compiles the kernels."""
    search = SiteSearch(np.ones((4, 4)), np.array([0, 1, 2, 4]), np.array([[1, 2]]), 0)
    search.run(1e-6)
