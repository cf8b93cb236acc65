"""Branch, cut and price on one graph. It bounds a goal, and finds no tours."""

from collections.abc import Callable, Generator, Iterator
from heapq import heappop, heappush
from itertools import count, pairwise
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.search.routing.flows.cuts import NO_FLOW, violated_cuts
from tsp_gcs_planner.search.routing.flows.graph import Graph
from tsp_gcs_planner.search.routing.flows.master import Goal, Master, Prices
from tsp_gcs_planner.search.routing.flows.trips import TripPricer
from tsp_gcs_planner.search.routing.problem import SECONDS

# The program begins with so many edges at each node, and a round adds at most so many for each.
_FIRST_EDGES = 6
_NEW_EDGES = 1
# A reduced cost above this is the solver's rounding.
_NO_GAIN = -1e-6
# Cutting ends when so many rounds together close less than this share of the gap.
_STALLED_ROUNDS = 3
_STALLED_SHARE = 0.02
# Counted time of a round, for itself and for each pair of nodes.
_SECONDS_PER_ROUND = 1.5e-3
_SECONDS_PER_PAIR = 6e-8
# With more regions, pricing trips takes too long.
_MAX_REGIONS_FOR_TRIPS = 150
# A round adds so many trips. They are sought along so many arcs from each region, at first.
_NEW_TRIPS = 30
_BREADTH = 8
# Trips are priced at duals that lie this share of the way to the best ones so far.
_SMOOTHING = 0.7
# Edges stay beside the trips and steady the duals, at a surcharge on their time that grows.
_FIRST_SURCHARGE = 0.1
_SURCHARGE_GROWTH = 2.0
_MAX_SURCHARGE = 100.0


class FlowSearch:
    """No walk costs less than `bound`. `to_beat` gives the cost from which none matters."""

    def __init__(self, graph: Graph, goal: Goal, to_beat: Callable[[], float]) -> None:
        self._graph, self._goal, self._master = graph, goal, Master(graph, goal)
        self._to_beat = lambda: min(to_beat() / goal.scale, goal.ceiling + 1)
        problem, hub = graph.problem, graph.hub
        # The bounds of the branch in hand, and of all the others.
        self._own, self._others = -inf, inf
        self._is_region = np.arange(hub + 3) < hub
        self._edge_costs = _undirected(np.where(graph.is_allowed, goal.arcs, inf))
        self._seconds = _undirected(np.where(graph.is_allowed, graph.legs[..., SECONDS], inf))
        self._surcharge, self._pricer = 0.0, None
        shares = [one.rates[2] / limit for one, limit in zip(problem.resources, graph.limits) if limit]
        self._loads = max(shares, default=0.0) * (problem.loads * problem.is_required)[:hub]
        self._round_seconds = _SECONDS_PER_ROUND + _SECONDS_PER_PAIR * hub**2

    @property
    def bound(self) -> float:
        """It is infinite if there is no walk."""
        least = min(self._own, self._others)
        return inf if least > self._goal.ceiling else least * self._goal.scale

    def steps(self) -> Iterator[float]:
        master, ties, closed = self._master, count(), inf
        nearest = np.zeros_like(self._graph.is_allowed)
        np.put_along_axis(nearest, self._seconds.argsort(axis=1)[:, :_FIRST_EDGES], True, axis=1)
        self._add_edges(*np.nonzero(np.triu(nearest | nearest.T) & (self._seconds < inf)))
        yield from self._cut()
        self._start_pricing_trips()
        branches = [(self._own, next(ties), master.lower, master.upper)]
        while branches:
            self._own, _, lower, upper = heappop(branches)
            self._others = min(closed, branches[0][0] if branches else inf)
            master.confine(lower, upper)
            yield from self._cut() if self._pricer is None else self._price_trips(self._pricer)
            if self._own >= self._to_beat() or (column := self._branching_column()) is None:
                closed = min(closed, self._own)
                continue
            below, above, value = upper.copy(), lower.copy(), np.floor(master.visits[column])
            below[column], above[column] = value, value + 1
            for limits in ((lower, below), (above, upper)):
                heappush(branches, (self._own, next(ties), *limits))
        self._own = closed

    def _branching_column(self) -> int | None:
        """The number of trips, or else the visit that is most in doubt and worth the most."""
        visits, hub = self._master.visits, self._graph.hub
        doubts = np.minimum(visits % 1, -visits % 1).round(4)
        if doubts[-1] and self._graph.problem.has_depots:
            return len(visits) - 1
        weights = np.abs(self._goal.visits[:hub]) + NO_FLOW
        # A region far out stands for all those on the way to it.
        scores = doubts[:hub] * np.sqrt(weights) * (self._graph.legs[-2, :hub, SECONDS] + NO_FLOW)
        return int(scores.argmax()) if scores.any() else None

    def _add_edges(self, tails: Indices, heads: Indices) -> None:
        if len(tails):
            edges, costs = np.column_stack((tails, heads)), self._charged_costs()[tails, heads]
            self._master.add_columns(list(edges), costs, self._capacities()[tails, heads])

    def _capacities(self) -> Array:
        """A trip to one region may take its edge to the hub twice."""
        is_hub = np.arange(len(self._is_region)) == self._graph.hub
        return 1.0 + np.outer(is_hub, self._is_region) + np.outer(self._is_region, is_hub)

    def _charged_costs(self) -> Array:
        if not self._surcharge:
            return self._edge_costs
        usual = np.sort(self._seconds)[: self._graph.hub, :2]
        usual = usual[usual < inf].mean() or 1.0
        is_charged = self._is_region | self._is_region[:, None]
        seconds = np.where(is_charged, self._seconds / usual + 1, 0.0)
        return self._edge_costs + self._surcharge * seconds / 2

    def _cut(self) -> Iterator[float]:
        """Adds edges and cuts until the bound of the branch stalls."""
        master, values = self._master, list[float]()
        while self._own < self._to_beat() and (yield from master.solve()):
            prices = master.prices(master.duals)
            gains = np.triu(_undirected(prices.arcs).clip(max=0))
            self._own = max(self._own, prices.base + (gains * self._capacities()).sum())
            yield self._round_seconds
            values.append(self._own)
            gain = np.diff(values[-1 - _STALLED_ROUNDS :]).sum()
            has_stalled = gain < _STALLED_SHARE * self._gap() and len(values) > _STALLED_ROUNDS
            has_cuts = not (has_stalled and self._others < inf) and self._add_cuts(may_drop=True)
            if not (self._add_gaining_edges(gains) or has_cuts):
                return

    def _gap(self) -> float:
        return min(self._to_beat() - self._own, 0.1 * abs(self._own))

    def _add_cuts(self, may_drop: bool) -> bool:
        master = self._master
        cuts = violated_cuts(master.flows(), master.visits, self._loads)
        if may_drop:
            master.drop_slack_cuts()
        if len(cuts.trips):
            master.add_cuts(cuts)
        return len(cuts.trips) > 0

    def _add_gaining_edges(self, gains: Array) -> bool:
        tails, heads = np.nonzero((gains < _NO_GAIN) & ~self._master.has_edge())
        best = gains[tails, heads].argsort(kind="stable")[: _NEW_EDGES * len(gains)]
        self._add_edges(tails[best], heads[best])
        return len(best) > 0

    def _start_pricing_trips(self) -> None:
        """Where edges alone say little: with windows, or with several trips."""
        graph, problem = self._graph, self._graph.problem
        if graph.hub > _MAX_REGIONS_FOR_TRIPS or not (problem.has_windows or problem.has_depots):
            return
        resource = None
        if not problem.has_windows:
            used = (graph.uses * self._master.flows()).sum(axis=(1, 2))
            resource = int((used / (graph.limits + NO_FLOW)).argmax())
        self._pricer, self._surcharge = TripPricer(graph, resource), _FIRST_SURCHARGE
        self._master.set_edge_costs(self._charged_costs())

    def _price_trips(self, pricer: TripPricer) -> Iterator[float]:
        """Adds trips, and raises the surcharge until the edges are of no use."""
        master, best, best_duals = self._master, -inf, None
        while self._own < self._to_beat() and (yield from master.solve()):
            duals, has_trips = master.duals, False
            own_prices = master.prices(duals)
            for smoothing, breadth in ((_SMOOTHING, _BREADTH), (_SMOOTHING, inf), (0.0, inf)):
                mixed = duals
                if best_duals is not None:
                    mixed = duals + smoothing * (np.pad(best_duals, (0, len(duals) - len(best_duals))) - duals)
                prices = master.prices(mixed)
                found = yield from pricer.cheapest(prices.arcs, self._goal.waiting, min(breadth, self._graph.hub), _NEW_TRIPS)
                yield self._round_seconds
                if found is None:
                    return
                bound = self._bound_with_trips(prices, found.least)
                if bound > best:
                    best, best_duals = bound, mixed
                if breadth == inf:
                    self._own = max(self._own, bound)
                if has_trips := self._add_trips(pricer, found.walks, own_prices):
                    break
            if DEBUG: print(round(master._highs.getObjectiveValue()*self._goal.scale,2), round(bound*self._goal.scale,2), round(self._own*self._goal.scale,2), breadth, self._surcharge, pricer._state.label_count, master.visits[-1], __import__('time').process_time())
            if has_trips:
                continue
            gains = _undirected(own_prices.arcs) + self._charged_costs() - self._edge_costs
            uses_edges = master.flows(of_edges_alone=True)[: self._graph.hub].any()
            if self._add_cuts(may_drop=False) | self._add_gaining_edges(np.triu(gains)):
                continue
            if not uses_edges or self._surcharge > _MAX_SURCHARGE:
                return
            self._surcharge *= _SURCHARGE_GROWTH
            master.set_edge_costs(self._charged_costs())

    def _bound_with_trips(self, prices: Prices, least: float) -> float:
        """The arcs that touch no region belong to no trip, and each is taken once at most."""
        hub, fewest, most = self._graph.hub, self._master.lower[-1], self._master.upper[-1]
        fewest = max(fewest, self._master.lower[:hub].max())
        trips = most * least if least < 0 else fewest and fewest * least
        return prices.base + prices.arcs[hub:, hub:].clip(max=0).sum() + trips

    def _add_trips(self, pricer: TripPricer, walks: list[Indices], prices: Prices) -> bool:
        """Those that would lower the program's cost."""
        gaining, costs = [], []
        for walk in walks:
            arcs = walk[:-1], walk[1:]
            waited = (pricer.opens[walk[1:]] - pricer.uses[arcs].cumsum()).max(initial=0)
            if prices.arcs[arcs].sum() + self._goal.waiting * waited < _NO_GAIN:
                gaining.append(walk)
                costs.append(self._goal.arcs[arcs].sum() + self._goal.waiting * waited)
        if gaining:
            self._master.add_columns(gaining, np.array(costs), np.full(len(costs), inf))
        return bool(gaining)

DEBUG = __import__('os').environ.get('DBG')

def _undirected(table: Array) -> Array:
    return np.minimum(table, table.T)
