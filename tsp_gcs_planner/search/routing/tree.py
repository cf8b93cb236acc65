"""Branch and bound on routes through regions that are more than points. It suits few regions.

A node lists some visits in order, each with one of its pieces. Its children insert one more region
in every allowed place, or leave it out. Once all are placed, they choose the calls, leg by leg.
A visit that is missing only saves cost and resources, so the best straight legs through a node
bound all tours below it. Where those hit an obstacle, nested searches of that one order go on.
"""

from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import NoWayFound
from tsp_gcs_planner.model.mission import Feature, State, Weights
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.engine import nested_search
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.routing.points import SECONDS_PER_WAYPOINT, Terms
from tsp_gcs_planner.search.routing.problem import NEEDED, WINDOW
from tsp_gcs_planner.search.routing.refusals import refusal
from tsp_gcs_planner.search.routing.state import RoutingState, RoutingWorker
from tsp_gcs_planner.search.worker import SearchState, Steps
from tsp_gcs_planner.touring.neighbours import farthest_first
from tsp_gcs_planner.touring.problem import Problem

# With more regions it ends too seldom to be worth a thread.
_MAX_REGIONS = 12
# Picking the next node takes time linear in their number, here about as long as solving it.
_MAX_OPEN_NODES = 20_000
# A nested search seeks this share of the wanted gap,
_NESTED_GAP_SHARE = 0.5
# and gives up after so long, since among round obstacles a proof may never end.
_MAX_NESTED_SECONDS = 2.0


class _Node(NamedTuple):
    """It has placed or left out so many regions, and chosen the calls before so many visits."""

    reward: float
    bound: float
    order: tuple[int, ...] = ()
    pieces: tuple[Region, ...] = ()
    placed: int = 0
    settled: int = 0
    is_solved: bool = False


class RouteTree(RoutingWorker):
    """Raises NoPlanExists if it proves that."""

    phase = "branching"

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        shared = state.shared(RoutingState)
        is_needed = shared.has_extent or Feature.SOLIDS in state.problem.features
        return is_needed and shared.least is not None and state.problem.region_count <= _MAX_REGIONS

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._routing, self._mission = self.shared.problem, self.problem.mission
        problem, routing = self.problem, self.shared.problem
        self._regions = farthest_first(problem, problem.first_node, problem.region_count).tolist()
        self._regions.sort(key=lambda one: (-routing.is_required[one].item(), routing.closes[one]))

    def shares(self) -> tuple[float]:
        return (4.0,)

    def steps(self) -> Steps:
        incumbent, leaves = self.incumbent, list[_Node]()
        nodes = [_Node(incumbent.objective.reward(), 0.0)]
        while nodes and len(nodes) < _MAX_OPEN_NODES:
            node = nodes.pop(min(range(len(nodes)), key=lambda index: self._rank(nodes[index])))
            if self._may_win(node) and not node.is_solved:
                nodes.append((yield from self._solved(node)))
            elif self._may_win(node) and not self._is_whole(node):
                nodes += self._children(node)
            elif node.bound < inf and node.reward >= incumbent.reward:
                leaves.append(node)
            self._report([one for one in nodes + leaves if one.bound < inf])
            yield 0.0
        if nodes:
            incumbent.reach_memory_cap()
        elif incumbent.tour is None and not leaves:
            required = np.flatnonzero(self._routing.is_required)
            raise refusal(self.shared, required, self._routing.rules)

    def _report(self, nodes: list[_Node]) -> None:
        incumbent = self.incumbent
        if incumbent.tour is not None:
            bounds = (one.bound for one in nodes if one.reward >= incumbent.reward)
            incumbent.raise_bound(min(bounds, default=inf), incumbent.tour.order)
            incumbent.lower_reward_bound(max((one.reward for one in nodes), default=0.0))

    def _may_win(self, node: _Node) -> bool:
        if node.bound == inf or node.reward < self.incumbent.reward:
            return False
        return node.reward > self.incumbent.reward or node.bound < self.incumbent.cutoff

    def _rank(self, node: _Node) -> tuple[float, float]:
        """Depth first until there is a tour, and then best first."""
        depth = node.placed + node.settled
        return -depth if self.incumbent.tour is None else -node.reward, node.bound

    def _is_whole(self, node: _Node) -> bool:
        has_calls = node.settled > len(node.order) or not self._routing.has_depots
        return node.placed == len(self._regions) and has_calls

    def _children(self, node: _Node) -> Iterator[_Node]:
        node = node._replace(is_solved=False)
        if node.placed < len(self._regions):
            return self._placing(node._replace(placed=node.placed + 1), self._regions[node.placed])
        return self._calling(node._replace(settled=node.settled + 1), node.settled)

    def _placing(self, node: _Node, region: int) -> Iterator[_Node]:
        routing, order = self._routing, np.array(node.order, np.int64)
        left_out = np.setdiff1d(self._regions[: node.placed - 1], order).astype(np.int64)
        is_needed = is_orphan = False
        if len(routing.relations):
            is_needed = (routing.relations[region, order] == NEEDED).any()
            is_orphan = (routing.relations[left_out, region] == NEEDED).any()
        if not (routing.is_required[region] or is_needed):
            kept = np.setdiff1d(self._regions, [*left_out, region]).astype(np.int64)
            yield node._replace(reward=self.incumbent.objective.reward(kept))
        if self.shared.may_visit[region] and not is_orphan:
            for at in self.problem.allowed_places(order, region):
                yield from self._inserting(node, at, region)

    def _calling(self, node: _Node, at: int) -> Iterator[_Node]:
        """No call before this visit, or one at a piece that this chain of calls has not had."""
        yield node
        first = at
        while first and node.order[first - 1] >= self._routing.region_count:
            first -= 1
        for depot in range(self._routing.region_count, self._routing.start):
            for child in self._inserting(node, at, depot):
                if child.pieces[at] not in node.pieces[first:at]:
                    yield child

    def _inserting(self, node: _Node, at: int, place: int) -> Iterator[_Node]:
        order = (*node.order[:at], place, *node.order[at:])
        for piece in self.shared.travel.shapes[place].pieces:
            yield node._replace(order=order, pieces=(*node.pieces[:at], piece, *node.pieces[at:]))

    def _solved(self, node: _Node) -> Generator[float, None, _Node]:
        """With its own bound. If it is whole, its tour is offered."""
        shared, order = self.shared, np.array(node.order, np.int64)
        bound, tour = self._straight_bound(node)
        yield SECONDS_PER_WAYPOINT * (len(order) + 2)
        node = node._replace(bound=max(bound, node.bound), is_solved=True)
        if tour is None or not len(order) or not self._may_win(node):
            return node
        if not shared.travel.travel.is_free(tour):
            bound, tour = yield from self._round_obstacles(node)
            node = node._replace(bound=max(bound, node.bound))
        if tour is not None and self._is_whole(node) and self._may_win(node):
            shared.offer(tour)
            yield from shared.polish(tour)
        return node

    def _straight_bound(self, node: _Node) -> tuple[float, Tour | None]:
        """One call at a wide depot stands for any number, so it is entered and left freely."""
        routing, order = self._routing, np.array(node.order, np.int64)
        is_wide = np.array([type(piece) is not Point for piece in node.pieces], bool)
        rows = np.arange(len(order)).repeat(1 + (is_wide & (order >= routing.region_count)))
        pieces, is_exit = [node.pieces[row] for row in rows], np.diff(rows, prepend=-1) == 0
        route, is_exit = routing.route_of(order[rows]), np.r_[False, is_exit, False]
        known = len(route) - 1
        if routing.has_depots and not self._is_whole(node):
            known = int(rows.searchsorted(node.settled))
        trips = [(first, min(last, known)) for first, last in routing.trips_on(route)]
        trips = [(first, last) for first, last in trips if first < last and not is_exit[last]]
        terms = Terms(routing.dwells[route] * ~is_exit, trips, np.zeros((len(route) - 1, 2)))
        guess = self._straight(order[rows], [piece.inner_point for piece in pieces])
        bound, points = self.shared.chooser.solve(guess, pieces, terms)
        tour = None if points is None else self._straight(order, points[~is_exit[1:-1]])
        return bound + self._unplaced_cost(order) - self._mission.dwell_cost, tour

    def _straight(self, order: Indices, points: Array | list[Array]) -> Tour:
        return Tour.through(self._mission, order, np.reshape(points, (-1, self._mission.dimension)))

    def _unplaced_cost(self, order: Indices) -> float:
        """Of the dwells of the required regions that are missing, unless waiting may hide those."""
        routing = self._routing
        missing = np.setdiff1d(np.flatnonzero(routing.is_required), order)
        return routing.weights.time * routing.dwells[missing].sum() * (routing.opens <= 0).all()

    def _round_obstacles(self, node: _Node) -> Generator[float, None, tuple[float, Tour | None]]:
        """The bound and the best tour in this order. It is infinite if a limit cannot be kept."""
        routing, order = self._routing, np.array(node.order, np.int64)
        route = routing.route_of(order)
        best = yield from self._search_stretch(route, routing.weights)
        if best.tour is None:
            return best.lower_bound, None
        tour = Tour.along(self._mission, order, best.tour.waypoints, best.tour.visit_indices)
        is_settled = self._is_whole(node) or not routing.has_depots
        for overrun in routing.overruns(route, self.shared.travel.legs_of(tour)):
            stretch = route[overrun.first : overrun.last + 1]
            is_known = overrun.rule == WINDOW or is_settled or overrun.last <= node.settled
            if is_known and any(overrun.rates):
                least = yield from self._search_stretch(stretch, Weights(*overrun.rates))
                if least.lower_bound > overrun.allowed:
                    return inf, None
        bound = best.lower_bound + routing.weights.time * routing.dwells[order].sum()
        if routing.weights.time and len(
            waits := np.flatnonzero(tour.schedule(self._mission).waits)
        ):
            bound = max(bound, (yield from self._bound_by_opening(route, 1 + waits[-1])))
        return bound + self._unplaced_cost(order) - self._mission.dwell_cost, tour

    def _bound_by_opening(self, route: Indices, at: int) -> Generator[float, None, float]:
        """On the whole cost: the rest of the route begins no sooner than a window opens."""
        routing, weights = self._routing, self._routing.weights
        rest = yield from self._search_stretch(route[at:], Weights(0.0, 1.0))
        whole = yield from self._search_stretch(route, Weights(1.0, 0.0))
        end = routing.opens[route[at]] + routing.dwells[route[at:]].sum() + rest.lower_bound
        return weights.cost(whole.lower_bound, end)

    def _search_stretch(
        self, route: Indices, weights: Weights
    ) -> Generator[float, None, Incumbent]:
        """The usual search for the best way through these nodes in this order."""
        routing, mission = self._routing, self._mission
        places = route[route < routing.start].tolist() or [routing.start]
        ends: dict[str, Any] = {} if route[0] == routing.start else {"start": None}
        end = mission.final_position if route[-1] == routing.end else None
        stretch = replace(
            mission.unrouted(),
            regions=[self.shared.travel.shapes[place] for place in places],
            order="given",
            weights=weights,
            end=None if end is None else State(end),
            return_to_start=False,
            **ends,
        )
        search = nested_search(self.state, Problem(stretch, self.problem.space), _NESTED_GAP_SHARE)
        inner = search.state
        inner.pace.end = inf
        with closing(search), suppress(NoWayFound):
            while not (inner.is_finished or inner.incumbent.is_proven()):
                if inner.pace.now >= _MAX_NESTED_SECONDS:
                    break
                yield search.run_round() or 0.0
        return inner.incumbent
