"""Branch, cut and price on one graph. It bounds a goal, and finds no tours."""

from collections.abc import Callable, Generator, Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.search.routing.flows.cuts import NO_FLOW, clusters_by, violated_cuts
from tsp_gcs_planner.search.routing.flows.graph import Graph
from tsp_gcs_planner.search.routing.flows.master import Branch, Goal, Master, Prices
from tsp_gcs_planner.search.routing.flows.trips import TripPricer
from tsp_gcs_planner.search.routing.problem import SECONDS

# The program begins with so many edges at each node, and a round adds at most so many for each.
_FIRST_EDGES = 6
_NEW_EDGES = 1
# A reduced cost above this is the solver's rounding.
_NO_GAIN = -1e-6
# Cutting ends when so many rounds together close less than this share of the gap.
_STALLED_ROUNDS = 3
_STALLED_SHARE = 0.01
# A gap counts as at most this share of the bound, since there may be no tour yet.
_WIDEST_GAP = 0.1
# Counted time of a round, for itself and for each pair of nodes.
_SECONDS_PER_ROUND = 1.5e-3
_SECONDS_PER_PAIR = 6e-8
# With more regions, pricing trips takes too long.
_MAX_REGIONS_FOR_TRIPS = 300
# Pricing ends when the bound lacks this share of what the program lacks of its goal.
_NEAR = 0.15
# Trips are first sought along only so many arcs from each region.
_BREADTH = 8
# Trips are priced at duals that lie this share of the way to the best ones so far.
_SMOOTHING = 0.7
# Edges stay beside the trips and steady the duals, at a surcharge on their time that grows.
_FIRST_SURCHARGE = 0.5
_SURCHARGE_GROWTH = 2.0
_MAX_SURCHARGE = 100.0


class FlowSearch:
    """No walk costs less than `bound`. `to_beat` gives the cost from which none matters.

    `visits` are those of the last branch to each region, a hint at a good choice.
    """

    def __init__(self, graph: Graph, goal: Goal, to_beat: Callable[[], float]) -> None:
        self._graph, self._goal, self._master = graph, goal, Master(graph, goal)
        self._to_beat = lambda: min(to_beat() / goal.scale, goal.ceiling + 1)
        problem, hub = graph.problem, graph.hub
        # The bounds of the branch in hand, and of all the others.
        self._own, self._others = -inf, inf
        self.visits: Array | None = None
        self._is_region = np.arange(hub + 3) < hub
        self._edge_costs = _undirected(np.where(graph.is_allowed, goal.arcs, inf))
        self._seconds = _undirected(np.where(graph.is_allowed, graph.legs[..., SECONDS], inf))
        self._surcharge, self._surcharges = 0.0, self._relative_surcharges()
        self._pricer: TripPricer | None = None
        shares = [
            one.rates[2] / limit for one, limit in zip(problem.resources, graph.limits) if limit
        ]
        self._loads = max(shares, default=0.0) * (problem.loads * problem.is_required)[:hub]
        self._clusters = clusters_by(graph.legs[..., SECONDS])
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
        branches = [(self._own, next(ties), Branch(master.lower, master.upper, {}))]
        while branches:
            self._own, _, branch = heappop(branches)
            self._others = min(closed, branches[0][0] if branches else inf)
            master.confine(branch)
            yield from self._cut() if self._pricer is None else self._price_trips(self._pricer)
            children = (
                self._children(branch) if master.is_solved and self._own < self._to_beat() else []
            )
            self.visits = master.visits[: self._graph.hub]
            closed = closed if children else min(closed, self._own)
            for child in filter(master.admits, children):
                heappush(branches, (self._own, next(ties), child))
        self._own = closed

    def _children(self, branch: Branch) -> list[Branch]:
        """By the number of trips, or else the visit that is most in doubt, or else an edge."""
        visits, hub, (lower, upper, entries) = self._master.visits, self._graph.hub, branch
        # A region far out stands for all those on the way to it.
        weights = np.sqrt(np.abs(self._goal.visits[:hub])) * self._graph.legs[-2, :hub, SECONDS]
        doubts = _doubts(visits)
        if not (doubts[-1] and self._pricer) and (children := self._children_by_set(branch)):
            return children
        column = -1 if doubts[-1] else int((doubts[:hub] * (weights + NO_FLOW)).argmax())
        if doubts[column]:
            below, above = upper.copy(), lower.copy()
            below[column], above[column] = np.floor(visits[column]), np.ceil(visits[column])
            return [Branch(lower, below, entries), Branch(above, upper, entries)]
        return self._children_by_edge(branch)

    def _children_by_edge(self, branch: Branch) -> list[Branch]:
        """A pair of regions is entered once if its edge is taken, and else twice."""
        master, hub = self._master, self._graph.hub
        scores = _doubts(master.flows()[:hub, :hub]) * (1 + self._surcharges[:hub, :hub])
        if not scores.any():
            return []
        ends = np.reshape(np.unravel_index(scores.argmax(), scores.shape), (2, 1))
        pair, choices = master.add_branching_set(np.isin(range(hub + 3), ends)), ((0, 1), (2, inf))
        return [branch._replace(entries=branch.entries | {pair: one}) for one in choices]

    def _children_by_set(self, branch: Branch) -> list[Branch]:
        """A dear set of regions is entered or not. Barring one region leaves its neighbours."""
        master, (lower, upper, entries) = self._master, branch
        counts, prices = master.entries()
        members = master.cuts.members
        scores = _doubts(counts.clip(max=1)) * prices * np.sqrt(members.sum(axis=1))
        scores[members[:, self._graph.hub]] = 0
        if not scores.max(initial=0) > 0:
            return []
        chosen = members[scores.argmax()]
        entered = entries | {master.add_branching_set(chosen): (1.0, inf)}
        return [
            Branch(lower, upper * ~np.append(chosen, False), entries),
            Branch(lower, upper, entered),
        ]

    def _add_edges(self, tails: Indices, heads: Indices) -> None:
        if len(tails):
            edges, costs = (
                np.column_stack((tails, heads)),
                (self._edge_costs + self._charges())[tails, heads],
            )
            self._master.add_columns(list(edges), costs, self._capacities()[tails, heads])

    def _capacities(self) -> Array:
        """A trip to one region may take its edge to the hub twice."""
        is_hub = np.arange(len(self._is_region)) == self._graph.hub
        return 1.0 + np.outer(is_hub, self._is_region) + np.outer(self._is_region, is_hub)

    def _relative_surcharges(self) -> Array:
        """They rise with an edge's time, and are about 1 for a usual one."""
        shortest = np.sort(self._seconds)[: self._graph.hub, :2]
        usual = (shortest[shortest < inf].sum() or 1.0) / shortest.size
        is_charged = (self._is_region | self._is_region[:, None]) & (self._seconds < inf)
        return np.where(is_charged, self._seconds / usual + 1, 0.0) / 2

    def _charges(self) -> Array:
        return self._surcharge * self._surcharges

    def _cut(self) -> Iterator[float]:
        """Adds edges and cuts until the bound of the branch stalls."""
        master, values = self._master, list[float]()
        while self._own < self._to_beat() and (yield from master.solve()):
            prices = master.prices(master.duals)
            gains = np.triu(_undirected(prices.arcs).clip(max=0))
            self._own = max(self._own, prices.base + (gains * self._capacities()).sum())
            yield self._round_seconds
            values.append(master.cost)
            gain = np.diff(values[-1 - _STALLED_ROUNDS :]).sum()
            has_stalled = gain < _STALLED_SHARE * self._gap() and len(values) > _STALLED_ROUNDS
            if has_stalled and _doubts(master.flows()).any():
                return
            if not self._add_cuts(may_drop=True) | self._add_gaining_edges(gains):
                return

    def _gap(self) -> float:
        return min(self._to_beat() - self._own, _WIDEST_GAP * abs(self._own))

    def _add_cuts(self, may_drop: bool) -> bool:
        master = self._master
        cuts = violated_cuts(master.flows(), master.visits, self._loads, self._clusters)
        if may_drop and len(cuts.trips):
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
        self._master.set_edge_costs(self._edge_costs + self._charges())

    def _price_trips(self, pricer: TripPricer) -> Iterator[float]:
        """Adds trips and cuts, and raises the surcharge until the edges are of no use."""
        master = self._master
        while True:
            prices = yield from self._generate_trips(pricer)
            if prices is None or self._own >= self._to_beat():
                return
            uses_edges = master.flows(of_edges_alone=True)[: self._graph.hub].any()
            has_cuts = self._add_cuts(may_drop=False)
            has_edges = self._add_gaining_edges(np.triu(_undirected(prices.arcs) + self._charges()))
            if uses_edges and self._surcharge < _MAX_SURCHARGE:
                self._surcharge *= _SURCHARGE_GROWTH
                master.set_edge_costs(self._edge_costs + self._charges())
            elif not (has_cuts or has_edges):
                return

    def _generate_trips(self, pricer: TripPricer) -> Generator[float, None, Prices | None]:
        """Until the bound is near the program's cost. Returns the last prices, if it got there."""
        master, best, center = self._master, -inf, None
        while (yield from master.solve()):
            duals, cost, own = master.duals, master.cost, master.prices(master.duals)
            enough = min(cost - _NEAR * max(0.0, self._to_beat() - cost), self._to_beat())
            for smoothing, is_exact in ((_SMOOTHING, False), (_SMOOTHING, True), (0.0, True)):
                mixed = duals if center is None else duals + smoothing * (center - duals)
                prices = master.prices(mixed)
                breadth = self._graph.hub if is_exact else _BREADTH
                found = yield from pricer.cheapest(prices.arcs, self._goal.waiting, breadth)
                yield self._round_seconds
                if found is None:
                    return None
                if (bound := self._bound_with_trips(prices, found.least)) > best:
                    best, center = bound, mixed
                self._own = max(self._own, bound) if is_exact else self._own
                if self._own >= enough:
                    return own
                if (is_exact or bound < enough) and self._add_trips(pricer, found.walks, own):
                    break
            else:
                return own
        return None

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


def _undirected(table: Array) -> Array:
    return np.minimum(table, table.T)


def _doubts(values: Array) -> Array:
    """How far each is from a whole number."""
    return np.abs(values - values.round()).round(4)
