"""The length and the time of the legs between the nodes, in any world."""

from collections.abc import Generator
from dataclasses import replace
from math import tau

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.geometry.speeds import is_isotropic
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Weights
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.rules.rule import Constraints
from tsp_gcs_planner.touring.piece_choice import projections
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.kinds import travel_for


class NodeTravel:
    """Asks one `Travel` for lengths and, if the speed depends on the direction, one for times.

    Their regions are the nodes. A table has a leg's length and its seconds on its last axis.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self.mission = mission = problem.mission
        self._has_end = mission.final_position is not None
        end = mission.final_position if self._has_end else mission.start_position
        ends = [Point(np.array(position)) for position in (mission.start_position, end)]
        self.shapes = [place.bare() for place in (*mission.places, *ends)]
        plain = {"order": "free", "budget": None, "depots": ()}
        missions = [
            replace(mission, regions=self.shapes, weights=weights, **plain)  # type: ignore[arg-type]
            for weights in (Weights(1.0, 0.0), Weights(0.0, 1.0))
        ]
        self._travels = [
            travel_for(Problem(one, problem.space, Constraints(), may_crop=False), seed)
            for one in missions[: 2 - is_isotropic(missions[1])]
        ]
        self._slowness = float(mission.limits.least_time(np.eye(mission.dimension)[0]))
        # Both kinds of shortest path as a rule pass the obstacles on the same sides.
        self.travel = self._travels[-1 if mission.weights.time else 0]
        self.is_point = self.travel.problem.shapes.reach[: len(self.shapes)] == 0
        self.seconds_per_start = sum(travel.seconds_per_start for travel in self._travels)
        self.is_symmetric = self._travels[-1].problem.is_symmetric
        self._paths: dict[bytes, Array] = {}

    def sites_of(self, node: int, count: int) -> Array:
        """Up to so many points at which it can be visited: facing the start, and all round it."""
        if self.is_point[node]:
            return self.shapes[node].inner_point[None]
        problem = self.travel.problem
        shapes, dimension = problem.shapes, self.mission.dimension
        rays = np.random.default_rng(node).normal(size=(count, dimension))
        if dimension == 2:
            angles = node + tau * np.arange(count) / max(count - 1, 1)
            rays = np.column_stack((np.cos(angles), np.sin(angles)))
        anchors = shapes.centers[node] + 2 * shapes.reach[node] * rays / norms(rays)[:, None]
        anchors[0] = shapes.centers[len(self.shapes) - 2]
        points = problem.origin + problem.scale * projections(shapes, np.full(count, node), anchors)
        return self.travel.reachable(node, points)

    def table(self, starts: Array, ends: Array) -> Generator[float, None, Array]:
        """From each start to each end. A path may turn out longer."""
        measures = []
        for travel in self._travels:
            measures.append((yield from travel.costs(starts, ends)))
        return self._stacked(measures)

    def least_table(self, of_points: Array | None, budget: Budget) -> Generator[float, None, Array]:
        """Proven bounds between the nodes. If all are points, their `table` tells those."""
        measures = []
        for index, travel in enumerate(self._travels):
            if of_points is not None:
                measures.append((of_points[..., index] - travel.rounding).clip(0))
            else:
                measures.append((yield from travel.least_costs(budget)))
        return self.with_free_end(self._stacked(measures))

    def _stacked(self, measures: list[Array]) -> Array:
        seconds = measures[1] if len(measures) > 1 else measures[0] * self._slowness
        return np.stack((measures[0], seconds), axis=-1)

    def with_free_end(self, table: Array) -> Array:
        """The last column is the end's, whose legs cost nothing if it may be anywhere."""
        table[:, -1] *= self._has_end
        return table

    def paths_through(self, points: Array, budget: Budget) -> list[Array]:
        """The polyline of each leg of a tour with these visits. It is empty if none is found."""
        corners = self.mission.corners(points)
        keys = [corners[leg : leg + 2].tobytes() for leg in range(len(corners) - 1)]
        new = np.array([leg for leg, key in enumerate(keys) if key not in self._paths], np.int64)
        found = (
            self.travel.paths_between(corners[new], corners[new + 1], budget) if len(new) else []
        )
        self._paths.update((keys[leg], path) for leg, path in zip(new, found) if len(path))
        return [self._paths.get(key, corners[:0]) for key in keys]

    def tour_along(self, order: Indices, paths: list[Array]) -> Tour | None:
        if not all(map(len, paths)):
            return None
        waypoints = np.vstack([self.shapes[-2].inner_point, *(path[1:] for path in paths)])
        visits = np.cumsum([len(path) - 1 for path in paths], dtype=np.int64)[: len(order)]
        return Tour.along(self.mission, order, waypoints, visits)

    def legs_of(self, tour: Tour) -> Array:
        """From the start to each visit and on to the end."""
        steps, marks = np.diff(tour.waypoints, axis=0), np.r_[0, tour.visit_indices, -1]
        steps = np.column_stack((norms(steps), self.mission.limits.least_time(steps)))
        return np.diff(np.vstack(([0.0, 0.0], steps.cumsum(axis=0)))[marks], axis=0)
