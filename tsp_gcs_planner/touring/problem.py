"""A mission in the form that every method works on: a cycle of nodes, in local coordinates."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.geometry.packing import farthest_from, pack
from tsp_gcs_planner.geometry.shapes import PlanarShapes
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Feature, Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.rules.registry import constraints_of
from tsp_gcs_planner.rules.rule import Constraints
from tsp_gcs_planner.touring.chain import MAX_CHAIN_STEPS, ROUNDING, Chain, new_chain, solve_chain
from tsp_gcs_planner.touring.focus import focused
from tsp_gcs_planner.touring.piece_choice import choose_pieces, nearest_pieces
from tsp_gcs_planner.touring.precedence import (
    Precedence,
    new_precedence,
    obeys,
    places_in,
    transitive_closure,
)

# The relative gap to which a route is solved.
_GAP = 1e-9
# Below this local cost the regions may share a point, but for rounding.
_NO_COST = 1e-10
# Half of what the guard lets a point of a tour that does not move lie outside its region.
_MEETING_TOLERANCE = 5e-10
# Choosing pieces and solving for their points take turns; later rounds seldom gain.
_MAX_PIECE_ROUNDS = 4


class Solved(NamedTuple):
    """A route of nodes, their points, the cost, and a bound for that route. All are local.

    `pieces` has the set that each point lies in.
    """

    route: Indices
    points: Array
    cost: float
    bound: float
    pieces: Indices


class Problem:
    """Nodes 0 to n - 1 are the regions. A round trip from a start has node n for the start.

    An open path has nodes n (head) and n + 1 (tail), each a position or anywhere, and is the cycle
    that holds the free leg from tail to head. Local coordinates are (x - origin) / scale, and a
    cost in the mission is `cost_unit` times a local one.

    A route is read forwards from `first_node`. The `constraints` default to the mission's own.
    """

    def __init__(
        self,
        mission: Mission,
        space: FreeSpace | None = None,
        constraints: Constraints | None = None,
        may_crop: bool = True,
    ) -> None:
        self.mission, self.space = mission, space
        self.constraints = constraints_of(mission) if constraints is None else constraints
        packed = pack(mission)
        near = focused(mission, packed) if may_crop else mission
        # What `shapes` holds: the mission's regions, less the parts that no good tour comes near.
        self.regions = near.regions
        self.shapes, self.origin, self.scale, self.cost_unit = (
            packed if near is mission else pack(near)
        )
        self.region_count = len(mission.regions)
        self.node_count = self.shapes.nodes
        self.is_open = self.shapes.head >= 0
        self.is_planar = isinstance(self.shapes, PlanarShapes)
        self.has_pieces = self.shapes.sets > self.node_count
        self.has_precedence = len(self.constraints.precedence) > 0
        self.is_free_cycle = self.node_count == self.region_count
        self.first_node = 0 if self.is_free_cycle else self.region_count
        if self.is_free_cycle and self.has_precedence:
            self.first_node = int(np.diff(self.precedence.first_earlier).argmin())

    @property
    def features(self) -> frozenset[Feature]:
        """What a worker must support to take this problem."""
        own = [Feature.PIECES] if self.has_pieces else []
        if self.space is not None:
            own.append(Feature.WALLS if self.mission.dimension == 2 else Feature.SOLIDS)
        return self.constraints.features.union(own)

    def without_obstacles(self) -> "Problem":
        easier = copy(self)
        easier.space = None
        return easier

    @cached_property
    def chain(self) -> Chain:
        """Room for the solves of the planning thread."""
        return new_chain(self.shapes)

    def take_chain(self) -> Chain:
        """Gives that room away, to spare a small plan the making of a second."""
        chain = self.chain
        del self.chain
        return chain

    @cached_property
    def precedence(self) -> Precedence:
        return new_precedence(self.constraints.precedence, self.region_count, self.node_count)

    @cached_property
    def is_order_fixed(self) -> bool:
        """Whether the rules leave one order only, which is then `precedence.ranked`."""
        if not self.has_precedence:
            return False
        earlier, later = places_in(self.precedence.ranked)[self.constraints.precedence].T
        return len(np.unique(earlier[later == earlier + 1])) == self.region_count - 1

    def obeys_precedence(self, order: Indices) -> bool:
        if not self.has_precedence:
            return True
        begins_right = self.first_node in (self.region_count, order[0])
        return begins_right and obeys(self.constraints.precedence, order)

    @cached_property
    def precedes(self) -> Mask:
        """Whether the row's region must come before the column's."""
        return transitive_closure(self.precedence)

    def allowed_places(self, partial_order: Indices, region: int) -> range:
        """Where the region may be inserted. A negative entry of the order is no region."""
        places = np.flatnonzero(partial_order >= 0)
        earlier = places[self.precedes[partial_order[places], region]]
        later = places[self.precedes[region, partial_order[places]]]
        first = earlier.max(initial=self.is_free_cycle - 1) + 1
        return range(first, later.min(initial=len(partial_order)) + 1)

    def backwards(self, tour: Tour) -> Tour | None:
        """Along the same waypoints, so it hits no obstacle. None if that is no valid tour."""
        mission, order = self.mission, self.order_of(self.route_of(tour.order[::-1]))
        if not (self._has_like_ends and self.obeys_precedence(order)):
            return None
        visit_indices = len(tour.waypoints) - 1 - tour.visit_indices[::-1]
        if self.is_free_cycle:
            visit_indices = np.append(0, visit_indices[:-1])
        return Tour.along(mission, order, tour.waypoints[::-1].copy(), visit_indices)

    @property
    def _has_like_ends(self) -> bool:
        return not self.is_open or (self.shapes.free_head and self.shapes.free_tail)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether a leg costs the same in both directions."""
        if self.shapes.isotropic or self.mission.limits.velocity_set is None:
            return True
        rows = {*map(tuple, self.mission.limits.velocity_rows(self.mission.dimension).tolist())}
        return all(tuple(-entry for entry in row) in rows for row in rows)

    @cached_property
    def steepest_rate(self) -> float:
        """No leg costs more than this many times its length, in local units."""
        weights, limits = self.mission.weights, self.mission.limits
        rows = np.linalg.norm(limits.velocity_rows(self.mission.dimension), axis=1)
        slowness = rows.max(initial=1 / (limits.max_speed or inf))
        return float(weights.length + weights.time * slowness) * self.scale / self.cost_unit

    @property
    def is_reversible(self) -> bool:
        """Whether every tour may be run backwards at the same cost."""
        return self.is_symmetric and self._has_like_ends and not self.has_precedence

    @cached_property
    def root_route(self) -> Indices:
        """The ends of the path, else the region where the rules begin or that lies farthest out."""
        if not self.is_free_cycle:
            return np.arange(self.region_count, self.node_count)
        if self.has_precedence:
            return np.array([self.first_node])
        middle = self.shapes.centers[: self.node_count].sum(axis=0) / self.node_count
        return np.array(farthest_from(self.shapes, self.node_count, middle)[:1])

    @property
    def nodes_ends_first(self) -> Indices:
        return np.roll(np.arange(self.node_count), -self.region_count)

    def route_of(self, order: Sequence[int] | Indices) -> Indices:
        """The cycle of nodes for an order of the regions."""
        if self.is_free_cycle:
            return np.array(order, dtype=np.int64)
        ends = np.arange(self.region_count, self.node_count)
        return np.concatenate((ends[:1], np.asarray(order, dtype=np.int64), ends[1:]))

    def order_of(self, route: Sequence[int] | Indices) -> Indices:
        """The order of the regions on a cycle of nodes. An open path may be given backwards."""
        route = np.asarray(route, dtype=np.int64)
        return route[self._visits(route)]

    def _visits(self, route: Indices) -> Indices:
        """Where on the route the regions stand, in visiting order."""
        ends = self.node_count - self.region_count
        first = int((route == self.first_node).argmax())
        backwards = self.is_open and route[first - 1] != self.region_count + 1
        steps = np.arange(self.region_count) + min(ends, 1)
        return (first + (-steps if backwards else steps)) % len(route)

    def solve_route(
        self, route: Indices, chain: Chain | None = None, budget: Budget | None = None
    ) -> Solved:
        """The best points for a route that begins at the head, if there is one.

        The route may name a piece in place of its node. For any other target with several pieces,
        a good one is chosen; the bound holds for them all. The rules on the order are not checked.
        A second thread must bring its own `chain`. A spent `budget` ends a long solve early.
        """
        relaxed = self.solve_sets(route, chain, budget)
        if not self.has_pieces or (self.shapes.first_half[route] < 0).all():
            return relaxed
        best, pieces = relaxed._replace(cost=inf), route
        for _ in range(_MAX_PIECE_ROUNDS):
            before, (pieces, points) = pieces, choose_pieces(self.shapes, route, best.points)
            if np.array_equal(pieces, before):
                break
            solved = self.solve_sets(pieces, chain, budget)
            if budget is not None and budget.spent():
                solved = min(solved, self._through(pieces, points), key=lambda one: one.cost)
            if solved.cost >= best.cost:
                break
            best = solved
            if best.cost <= relaxed.cost * (1 + 10 * _GAP) or (budget and budget.spent()):
                break
        return best._replace(bound=relaxed.bound)

    def solve_sets(
        self, route: Indices, chain: Chain | None = None, budget: Budget | None = None
    ) -> Solved:
        """The same with each set taken as it is, so that through a hull it is no valid tour."""
        chain = self.chain if chain is None else chain
        size, steps = len(route), MAX_CHAIN_STEPS
        if budget is not None:
            steps = max(1, int(SLICE / self.step_seconds))
            if steps == 1 and (budget.cancelled() or budget.seconds_left() < 4 * self.step_seconds):
                return self._through(route, self.shapes.centers[route])
        chain.route[:size] = route
        while size or not (chain.done or (budget is not None and self._is_late(budget))):
            solve_chain(self.shapes, chain, size, not self.is_open, _GAP, inf, steps)
            size = 0
        points = chain.points[: len(route)].copy()
        return Solved(self.shapes.owner[route], points, chain.cost, max(0.0, chain.bound), route)

    def _is_late(self, budget: Budget) -> bool:
        return budget.spent() or budget.seconds_left() < self.step_seconds

    def _through(self, route: Indices, points: Array) -> Solved:
        solved = Solved(self.shapes.owner[route], points, inf, 0.0, route)
        return solved._replace(cost=self.tour_of(solved).cost / self.cost_unit)

    @property
    def step_seconds(self) -> float:
        """About the time of one step in a solve of all nodes."""
        return 300 * self.node_count * self.seconds_per_work * max(1, self.mission.dimension / 4)

    @property
    def solve_seconds(self) -> float:
        return 12 * self.step_seconds

    @cached_property
    def seconds_per_work(self) -> float:
        """Kernels count their work instead of reading the clock, so that a run can be repeated."""
        terms, first = self.shapes.first_term, self.shapes.first_vertex
        of_nodes, of_dual_ball = first[terms[self.node_count]], first[terms[-1]] - first[terms[-2]]
        vertices = int(of_nodes + of_dual_ball) / self.node_count
        general = 1.0 if self.is_planar else 1.3 + self.mission.dimension / 3
        return 2.2e-9 * general * (0.9 + vertices / 16)

    @cached_property
    def seconds_per_leg_work(self) -> float:
        """The same for kernels that mostly measure legs."""
        rows = 0 if self.shapes.isotropic else int(np.diff(self.shapes.first_vertex[-2:])[0])
        general = 1.0 if self.is_planar else 1 + self.mission.dimension / 6
        return 2.1e-9 * general * (1 + rows / 3)

    def tour_of(self, solved: Solved) -> Tour:
        """A solved route over all nodes, in the mission's own terms."""
        visits = self._visits(solved.route)
        points = self.origin + self.scale * solved.points[visits]
        if solved.cost < _NO_COST:
            self._gather(solved.route[visits], points)
        return Tour.through(self.mission, solved.route[visits], points)

    def _gather(self, order: Indices, points: Array) -> None:
        """Moves all the points to one, if every region holds it but for rounding."""
        reach = self.shapes.reach[order] * self.scale
        ends = (self.mission.start_position, self.mission.end_position, points[reach.argmin()])
        meeting = next(end for end in ends if end is not None)
        tolerance = _MEETING_TOLERANCE + 4 * float(np.spacing(np.abs(meeting).max()))
        moves = np.linalg.norm(points - meeting, axis=1)
        doubtful = order[moves > tolerance + ROUNDING * reach].tolist()
        if all(self.mission.regions[index].contains(meeting, tolerance) for index in doubtful):
            points[:] = meeting

    def solved_of(self, tour: Tour) -> Solved:
        """The inverse of `tour_of`, with no bound."""
        route = self.route_of(tour.order)
        points = self.shapes.centers.take(route, axis=0)
        first = int(not self.is_free_cycle)
        points[first : first + self.region_count] = (tour.points - self.origin) / self.scale
        pieces = nearest_pieces(self.shapes, route, points) if self.has_pieces else route
        return Solved(route, points, tour.cost / self.cost_unit, 0.0, pieces)

    def straight_tour(self, route: Indices, budget: Budget | None = None) -> Tour:
        """The best tour on a route over all nodes, or with pieces a good one."""
        return self.tour_of(self.solve_route(route, budget=budget))

    def solve_order(self, order: Sequence[int] | Indices) -> tuple[Tour, float]:
        """The best tour in this order, or with pieces a good one, and a bound for the order."""
        solved = self.solve_route(self.route_of(order))
        return self.tour_of(solved), solved.bound * self.cost_unit
