"""Branch and bound for problems with resources, such as a latest arrival. It suits few regions.

A node lists some of the regions in order, each with one of its pieces. Its children insert one more
in every place that the precedence allows. A visit that is left out only saves cost and resources,
so the best straight legs through a node bound all tours below it. They solve a cone program.
Where they hit an obstacle, nested searches of that one order bound the cost and the resources.
"""

from collections.abc import Generator, Iterable
from contextlib import closing, suppress
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import smallest_form
from tsp_gcs_planner.freespace.solid.programs import Program, leg_cost_of
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.errors import InvalidMission, NoWayFound
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.rules.order import OrderRule
from tsp_gcs_planner.rules.rule import LIMIT_ROUNDING
from tsp_gcs_planner.search.engine import nested_search
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.relaxation import Relaxation
from tsp_gcs_planner.search.worker import SearchState, Steps, StepWorker
from tsp_gcs_planner.touring.neighbours import farthest_first
from tsp_gcs_planner.touring.problem import Problem

# Picking the next node takes time linear in their number, here about as long as solving it.
_MAX_OPEN_NODES = 20_000
# Counted time of a cone program.
_SECONDS_PER_WAYPOINT = 3e-4
# A nested search seeks this share of the wanted gap,
_NESTED_GAP_SHARE = 0.5
# and gives up after so long, since among round obstacles a proof may never end.
_MAX_NESTED_SECONDS = 2.0


class WithoutResources(Relaxation):
    """It ends the search if the best tour keeps the resources anyway, in either direction."""

    def easier_problem(self) -> Problem:
        return self.problem.without_resources()

    def is_true(self, tour: Tour) -> bool:
        return self.problem.keeps_resources(tour)

    def tours_along(self, guide: Tour) -> Iterable[Tour]:
        return filter(None, [self.problem.backwards(guide)])


class _Node(NamedTuple):
    bound: float
    route: Tour  # With straight legs. Its points are a guess, until the node is solved.
    pieces: tuple[Region, ...]
    is_solved: bool = False


class ResourceTree(StepWorker):
    """Raises InvalidMission if it proves that no tour keeps the resources."""

    phase = "branching"
    needs_tour = False

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._mission, self._resources = self.problem.mission, self.problem.constraints.resources
        if any((resource.at_visits < 0).any() for resource in self._resources):
            raise InvalidMission("a visit cannot give back a resource")
        corners = self._mission.corners(np.concatenate([*map(extent, self._mission.regions)]))
        self._diameter = float(np.linalg.norm(np.ptp(corners, axis=0)))

    def steps(self) -> Steps:
        incumbent, sequence = self.incumbent, self._insertion_sequence()
        nodes = [
            self._node(0.0, np.array(sequence[:1]), (one,)) for one in self._pieces(sequence[0])
        ]
        closed_bound = inf
        while nodes and len(nodes) < _MAX_OPEN_NODES:
            node = nodes.pop(min(range(len(nodes)), key=lambda index: self._rank(nodes[index])))
            if node.bound < incumbent.cutoff and not node.is_solved:
                nodes.append((yield from self._solved(node)))
            elif node.bound < incumbent.cutoff and len(node.pieces) < len(sequence):
                nodes += self._children(node, sequence[len(node.pieces)])
            else:
                closed_bound = min(closed_bound, node.bound)
            bound = min([closed_bound, *(one.bound for one in nodes)])
            if bound == inf and incumbent.tour is None:
                raise InvalidMission("no tour can keep all of the mission's rules")
            incumbent.raise_bound(bound)
            yield 0.0
        if nodes:
            incumbent.reach_memory_cap()

    def _insertion_sequence(self) -> list[int]:
        """The region where a cycle begins, those with a limit, and then well-spread ones first."""
        problem = self.problem
        regions = farthest_first(problem, problem.first_node, problem.region_count).tolist()
        regions.sort(key=lambda region: all(one.limits[region] == inf for one in self._resources))
        return [problem.first_node, *regions] if problem.is_free_cycle else regions

    def _rank(self, node: _Node) -> tuple[float, float]:
        """Depth first until there is a tour, and then best first."""
        return -len(node.pieces) if self.incumbent.tour is None else node.bound, node.route.cost

    def _pieces(self, region: int) -> tuple[Region, ...]:
        return self._mission.regions[region].pieces

    def _node(self, bound: float, order: Indices, pieces: tuple[Region, ...]) -> _Node:
        points = np.array([piece.inner_point for piece in pieces])
        return _Node(bound, Tour.through(self._mission, order, points), pieces)

    def _children(self, node: _Node, region: int) -> list[_Node]:
        order, pieces = node.route.order, node.pieces
        return [
            self._node(node.bound, np.insert(order, at, region), (*pieces[:at], one, *pieces[at:]))
            for at in self.problem.allowed_places(order, region)
            for one in self._pieces(region)
        ]

    def _solved(self, node: _Node) -> Generator[float, None, _Node]:
        """With its own bound. If it has all the regions, its tour is offered."""
        bound, route = self._best_points(node.route, node.pieces, 1 + LIMIT_ROUNDING)
        yield _SECONDS_PER_WAYPOINT * len(node.route.waypoints)
        if route and bound < self.incumbent.cutoff and not self.state.travel.is_free(route):
            routed_bound, route = yield from self._round_obstacles(route.order)
            bound = max(bound, routed_bound)
        if route and bound < self.incumbent.cutoff and len(route.order) == len(self._mission.ids):
            if not self.problem.keeps_resources(route):
                route = self._best_points(route, node.pieces, 1.0)[1]
            if route and self.problem.keeps_resources(route) and self.state.travel.is_free(route):
                self.incumbent.offer(route)
        return node._replace(bound=max(bound, node.bound), is_solved=True)

    def _best_points(
        self, route: Tour, pieces: tuple[Region, ...], limit_share: float
    ) -> tuple[float, Tour | None]:
        """Moves the visits within their pieces, and no other waypoint. Returns a bound too."""
        mission, nodes = self._mission, np.arange(len(route.waypoints))
        if self.problem.is_free_cycle:
            nodes[-1] = 0
        program = Program(route.waypoints[: nodes.max() + 1], self._diameter)
        program.fix(np.setdiff1d(nodes, route.visit_indices))
        for visit, piece in zip(route.visit_indices.tolist(), pieces):
            program.confine(visit, smallest_form(piece))
        program.add_legs(nodes[:-1], nodes[1:], leg_cost_of(mission.weights, mission))
        for resource in self._resources:
            limits, rates = (
                resource.travel_limits(route.order),
                leg_cost_of(resource.rates, mission),
            )
            for end, limit in zip([*route.visit_indices, len(nodes) - 1], limits * limit_share):
                if limit < inf:
                    program.limit_legs(nodes[:end], nodes[1 : end + 1], rates, limit)
        points, bound = program.solve(), program.bound(2 * self._diameter)
        if points is None or not program.is_feasible:
            return bound, None
        return bound, Tour.along(mission, route.order, points[nodes], route.visit_indices)

    def _round_obstacles(self, order: Indices) -> Generator[float, None, tuple[float, Tour | None]]:
        """The bound and the best tour in this order. It is infinite if a limit cannot be kept."""
        best = yield from self._search_order(order)
        if best.tour is None:
            return best.lower_bound, None
        route = replace(best.tour, order=order)
        for resource in self._resources:
            limits = resource.travel_limits(order) * (1 + LIMIT_ROUNDING)
            for place in resource.exceeded_at(self._mission, route).tolist():
                ends = {} if place == len(order) else {"end": None, "return_to_start": False}
                least = yield from self._search_order(
                    order[: place + 1], weights=resource.rates, **ends
                )
                if least.lower_bound > limits[place]:
                    return inf, None
        return best.lower_bound, route

    def _search_order(self, order: Indices, **changes: Any) -> Generator[float, None, Incumbent]:
        regions = [replace(self._mission.regions[region], after=()) for region in order]
        mission = replace(self._mission, regions=regions, order="given", **changes)
        problem = Problem(mission, self.problem.space, OrderRule().constraints(mission))
        search = nested_search(self.state, problem, _NESTED_GAP_SHARE)
        inner = search.state
        inner.pace.end = inf
        with closing(search), suppress(NoWayFound):
            while not (inner.is_finished or inner.incumbent.is_proven()):
                if inner.pace.now >= _MAX_NESTED_SECONDS:
                    break
                yield search.run_round() or 0.0
        return inner.incumbent
