"""Travel among walls: from an order and a point in each target to the shortest paths between them.

Polishing then moves the visits to their best places.
"""

from collections.abc import Generator, Iterator
from functools import cache
from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point, Region, balls_and_points, piece_at
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.rules.rule import Constraints
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import Travel
from tsp_gcs_planner.travel.walls.crossings import visits_moved_to_crossings
from tsp_gcs_planner.travel.walls.least_costs import least_costs_among_walls
from tsp_gcs_planner.travel.walls.rims import as_complex, as_rows
from tsp_gcs_planner.travel.walls.sites import Legs
from tsp_gcs_planner.travel.walls.targets import FINE_PARTS, WallTargets

# Counted time to polish one visit of a tour.
SECONDS_PER_VISIT = 1e-3
# Polishing ends with a round that gains less than this share of the cost,
_MIN_GAIN = 1e-9
# or after so many rounds, or so many in a row that gain nothing.
_MAX_ROUNDS = 10
_MAX_IDLE_ROUNDS = 3
# So many legs are routed between looks at the clock.
_LEGS_AT_ONCE = 16


class WallTravel(Travel):
    # Most legs of a guide are free, and the others take one search of the graph.
    seconds_per_guide_leg = 1e-4

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.targets = WallTargets(problem)
        self._mission, self._space = problem.mission, self.targets.space
        self.legs = Legs(problem, self._space)
        # About what it takes to measure the sites of all targets, and to polish one tour.
        per_region = FINE_PARTS * self.legs.seconds_per_source + SECONDS_PER_VISIT
        self.survey_seconds = per_region * problem.region_count
        self.seconds_per_start, self.rounding = self.legs.seconds_per_source, self.legs.rounding
        self._visit_points = cache(self._free_points_of)
        self._bare_pieces = cache(self._pieces_without_rules)

    def is_free(self, tour: Tour) -> bool:
        space, corners = self._space, tour.waypoints
        are_free = (space.component_at(corners) >= 0).all()
        return bool(are_free and space.sees(corners[:-1], corners[1:]).all())

    def sees(self, starts: Array, ends: Array) -> Mask:
        return self._space.sees(starts, ends)

    def reachable(self, region: int, points: Array) -> Array:
        components = [*self.targets.components]
        if (is_reached := np.isin(self._space.component_at(points), components)).all():
            return points
        others, labels = self._visit_points(region)
        others = others[np.isin(labels, components)]
        if not len(others):
            return points[is_reached]
        nearest = np.linalg.norm(others - points[:, None], axis=2).argmin(axis=1)
        return np.where(is_reached[:, None], points, others[nearest])

    def costs(self, starts: Array, ends: Array) -> Generator[float, None, Array]:
        return self.legs.costs(self._ids_of(starts), self._ids_of(ends))

    def least_costs(self, budget: Budget) -> Generator[float, None, Array]:
        straight = yield from super().least_costs(budget)
        return (yield from least_costs_among_walls(self.targets, self.legs, straight, budget))

    def paths_between(self, starts: Array, ends: Array, budget: Budget) -> list[Array]:
        return self.legs.paths_between(self._ids_of(starts), self._ids_of(ends))

    def _ids_of(self, points: Array) -> Indices:
        return self.legs.ids_of(as_complex(points).tolist())

    def first_tour(self, guides: list[Tour], budget: Budget) -> Tour:
        return self.tour_near(guides[0].order, guides[0].points)

    def tours_along(self, guide: Tour, budget: Budget) -> Iterator[Tour]:
        points = self._valid_visits(guide.order, guide.points)
        if tour := self.tour_in_time(guide.order, points, budget):
            yield tour

    def tour_on_route(self, route: Indices, budget: Budget, seconds: float = inf) -> Tour:
        guide = self.problem.straight_tour(route, budget)
        tour = self.tour_near(guide.order, guide.points)
        return self._settled(tour, budget) if SECONDS_PER_VISIT * len(route) <= seconds else tour

    def _free_points_of(self, target: int) -> tuple[Array, Indices]:
        """Some free points of the target, and the component of each."""
        own, inherited = self.targets.rim(target, FINE_PARTS), self.targets.inherited[target]
        inherited_ends = as_rows([end for arc in inherited for end in (arc.first, arc.last)])
        points = as_rows([end for arc in own for end in (arc.first, arc.last)])
        points = np.concatenate(
            (points, inherited_ends[self.targets.holds(target, inherited_ends)])
        )
        return points, self._space.component_at(points)

    def _pieces_without_rules(self, target: int) -> list[Region]:
        return [piece.bare() for piece in self._mission.regions[target].pieces]

    def tour_near(self, order: Indices, points: Array, is_inside: Mask | None = None) -> Tour:
        """The tour through the valid visits nearest to the points."""
        return self._tour_through(order, self._valid_visits(order, points, is_inside))

    def _valid_visits(self, order: Indices, points: Array, is_inside: Mask | None = None) -> Array:
        """The points. One that is no valid visit moves to the nearest that is."""
        points, components = points.copy(), self._space.component_at(points)
        component = max(sorted(self.targets.components), key=components.tolist().count)
        is_valid = components == component
        for place in np.flatnonzero(~is_valid if is_inside is None else ~(is_valid & is_inside)):
            choices, labels = self._visit_points(int(order[place]))
            choices = choices[labels == component]
            points[place] = choices[np.linalg.norm(choices - points[place], axis=1).argmin()]
        return points

    def _tour_through(self, order: Indices, points: Array) -> Tour:
        mission = self._mission
        if self.problem.is_free_cycle:
            turn = -int((order == self.problem.first_node).argmax())
            order, points = np.roll(order, turn), np.roll(points, turn, axis=0)
        corners = mission.corners(points)
        paths = self.legs.paths(self._ids_of(corners))
        places = np.cumsum([0, *(max(len(path), 2) - 1 for path in paths)])
        waypoints = np.empty((places[-1] + 1, 2))
        for place, path in zip(places, paths):
            waypoints[place : place + len(path)] = path
        waypoints[places] = corners
        visits = places[int(mission.start is not None) :][: len(order)]
        return Tour.along(mission, order, waypoints, visits)

    def polished(self, tour: Tour, budget: Budget) -> Tour:
        """A tour that costs no more, perhaps in another order."""
        tour = self._settled(tour, budget)
        while not budget.spent():
            found = visits_moved_to_crossings(self.targets, tour)
            if found is None or (moved := self.tour_in_time(*found, budget)) is None:
                break
            if (moved := self._settled(moved, budget)).cost >= tour.cost * (1 - _MIN_GAIN):
                break
            tour = moved
        return tour

    def tour_in_time(self, order: Indices, points: Array, budget: Budget) -> Tour | None:
        """The tour through valid visits, or None if the budget is spent before it is routed."""
        ids = self._ids_of(self._mission.corners(points))
        for first in range(0, len(ids) - 1, _LEGS_AT_ONCE):
            if budget.spent():
                return None
            self.legs.paths(ids[first : first + _LEGS_AT_ONCE + 1])
        return self._tour_through(order, points) if self.legs.are_joined(ids) else None

    def _settled(self, tour: Tour, budget: Budget) -> Tour:
        """With the bends held, the best visits are a convex problem. Then the legs are rerouted.

        New bends may make that dearer, but the next round knows them and often gains.
        """
        best, is_held, idle_rounds = tour, np.zeros(len(tour.order), bool), 0
        for _ in range(_MAX_ROUNDS):
            if budget.spent():
                break
            wanted = self._best_visits(tour, is_held, budget)
            reached, is_stopped = self.as_far_as_free(tour.points, wanted)
            is_held |= is_stopped
            if (moved := self.tour_in_time(tour.order, reached, budget)) is None:
                break
            is_still = abs(moved.cost - tour.cost) <= _MIN_GAIN * tour.cost
            idle_rounds = 0 if moved.cost < best.cost else idle_rounds + 1
            tour, best = moved, best if idle_rounds else moved
            if (is_still and not is_stopped.any()) or idle_rounds >= _MAX_IDLE_ROUNDS:
                break
        return best

    def _best_visits(self, tour: Tour, is_held: Mask, budget: Budget) -> Array:
        mission = self._mission
        first = int(mission.start is not None)
        has_end = mission.return_to_start or mission.end_position is not None
        corners, places = tour.waypoints[first : len(tour.waypoints) - has_end], tour.visit_indices
        nodes = balls_and_points(
            [*map("bend {}".format, range(len(corners)))], corners, 0 * corners[:, 0]
        )
        for target, place, point, held in zip(tour.order.tolist(), places, tour.points, is_held):
            if not held:
                pieces = self._bare_pieces(target)
                nodes[place - first] = piece_at(pieces, point, self._space.tolerance)
        keys = ("start", "end", "return_to_start", "weights", "limits", "vehicle")
        straight = Mission(nodes, **{key: getattr(mission, key) for key in keys})
        problem = Problem(straight, None, Constraints())
        solved = problem.solve_route(problem.route_of(np.arange(len(nodes))), budget=budget)
        wanted = problem.tour_of(solved).points[places - first]
        is_fixed = [type(nodes[place - first]) is Point for place in places]
        return np.where(np.array(is_fixed)[:, None], tour.points, wanted)
