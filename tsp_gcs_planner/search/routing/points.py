"""The best visit points of a route that keep its windows and resources: a cone program."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import smallest_form
from tsp_gcs_planner.freespace.solid.programs import Program, leg_cost_of
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import joint_extent
from tsp_gcs_planner.model.mission import Weights
from tsp_gcs_planner.model.regions import Point, Region, piece_at
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.rules.rule import LIMIT_ROUNDING
from tsp_gcs_planner.search.routing.legs import NodeTravel
from tsp_gcs_planner.search.routing.problem import LENGTH, SECONDS, RoutingProblem

# Counted time of a program.
SECONDS_PER_WAYPOINT = 4e-4
# A visit lies in a piece to within this share of the mission's size.
_INSIDE = 1e-7


class Terms(NamedTuple):
    """For a route with its ends: the dwells, the trips that are limited, and each leg's margins."""

    dwells: Array
    trips: list[tuple[int, int]]
    margins: Array


class PointChooser:
    """The robot may put off leaving a depot here, so a tour with a wait must still be checked."""

    def __init__(self, problem: RoutingProblem, travel: NodeTravel) -> None:
        self._problem, self._travel, self._mission = problem, travel, travel.mission
        self._size = float(np.linalg.norm(np.ptp(joint_extent(travel.shapes), axis=0))) or 1.0
        self._timing = leg_cost_of(Weights(0.0, 1.0), self._mission)

    def pieces_at(self, tour: Tour) -> list[Region]:
        shapes, visits = self._travel.shapes, zip(tour.order.tolist(), tour.points)
        return [piece_at(shapes[node].pieces, at, _INSIDE * self._size) for node, at in visits]

    def best_points(self, tour: Tour, pieces: Sequence[Region], margins: Array) -> Array | None:
        """Moves the visits within their pieces, and no other waypoint."""
        route = self._problem.route_of(tour.order)
        terms = Terms(self._problem.dwells[route], self._problem.trips_on(route), margins)
        points = self.solve(tour, pieces, terms, rounding=0.0)[1]
        is_fixed = np.array([type(piece) is Point for piece in pieces], bool)
        return None if points is None else np.where(is_fixed[:, None], tour.points, points)

    def solve(
        self, tour: Tour, pieces: Sequence[Region], terms: Terms, rounding: float = LIMIT_ROUNDING
    ) -> tuple[float, Array | None]:
        """A bound on the whole cost, with all dwells, and the points if there are any."""
        problem, weights = self._problem, self._problem.weights
        route, corners = problem.route_of(tour.order), np.arange(len(tour.waypoints))
        program = Program(tour.waypoints, self._size)
        program.fix(np.setdiff1d(corners, tour.visit_indices))
        for visit, piece in zip(tour.visit_indices.tolist(), pieces):
            program.confine(visit, smallest_form(piece))
        lengths, times, unit = program.measure_legs(corners[:-1], corners[1:], self._timing)
        marks = np.r_[0, tour.visit_indices, corners[-1]]
        begins, leaves = (program.helpers(len(route))[:, None] for _ in range(2))
        program.limit_sum([(leaves[0], -unit)], 0.0)
        for at, node in enumerate(route[1:].tolist(), 1):
            way = (times[marks[at - 1] : marks[at]], unit)
            delay = terms.margins[at - 1, SECONDS]
            program.limit_sum([(leaves[at - 1], unit), way, (begins[at], -unit)], -delay)
            program.limit_sum([(begins[at], unit), (leaves[at], -unit)], -terms.dwells[at])
            if problem.opens[node] > 0:
                program.limit_sum([(begins[at], -unit)], -problem.opens[node])
            if (closes := problem.closes[node]) < inf:
                program.limit_sum([(begins[at], unit)], closes + rounding * (1 + abs(closes)))
        program.limit_sum([(leaves[0], unit)], 0.0)
        for first, last in terms.trips:
            margin = terms.margins[first:last, LENGTH].sum()
            load = problem.loads[route[first : last + 1]].sum()
            for _, (per_length, per_second, per_load), limit, spent in problem.resources:
                way = (lengths[marks[first] : marks[last]], per_length)
                span = [(begins[last], per_second * unit), (leaves[first], -per_second * unit)]
                fixed = spent * (first == 0) + per_length * margin + per_load * load
                program.limit_sum([way, *span], limit * (1 + rounding) - fixed)
        program.minimise([(lengths, weights.length), (begins[-1], weights.time * unit)])
        points = program.solve()
        idle = max(0.0, problem.opens[route].max()) + terms.dwells.sum()
        bound = program.bound(2 * self._size * len(route) + idle / unit)
        is_solved = points is not None and program.is_feasible
        return bound, points[tour.visit_indices] if is_solved else None  # type: ignore[index]
