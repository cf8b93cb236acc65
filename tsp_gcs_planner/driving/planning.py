"""From tours to the cheapest motion that a steered vehicle is found to drive."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.driving.following import follow
from tsp_gcs_planner.driving.on_the_spot import on_the_spot
from tsp_gcs_planner.driving.orders import OrderSearch
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.refinement import refined
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.timing.motion import motion_along
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.errors import InvalidMission, NoRoomToBrake, NoRoomToTurn
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.motion import Motion
from tsp_gcs_planner.trajectory.planning import guiding_weights
from tsp_gcs_planner.trajectory.timing.braking import no_room_at_start


class Driven(NamedTuple):
    tour: Tour
    route: PoseRoute
    motion: Motion
    cost: float


def drive(
    problem: Problem,
    tour_on_route: Callable[[Indices], Tour | None],
    tours: Sequence[Tour],
    budget: Budget,
    seed: int,
) -> Driven:
    return _Search(problem, tour_on_route, tours, budget, seed).run()


class _Search:
    def __init__(self, problem, tour_on_route, tours, budget, seed):
        mission = problem.mission
        self.mission, self.tours, self.tour_on_route = mission, tours, tour_on_route
        self.budget = replace(budget, deadline=budget.deadline - 0.03 - 3e-4 * problem.region_count)
        self.problem = DrivingProblem(problem, guiding_weights(mission, tours[0].waypoints), tours[0].waypoints)
        self.sampler = Sampler(self.problem, seed)
        self.best = None

    def offer(self, tour, route, label=""):
        if route is None or (motion := motion_along(self.problem, route)) is None:
            import os
            if os.environ.get("V"): print(label, "untimed")
            return None
        cost = motion.cost(self.mission.weights)
        import os
        if os.environ.get("V"): print(label, len(route.poses), round(self.problem.cost_of(route), 3), round(cost, 3), round(self.problem.seconds, 2), round(self.budget.seconds_left(), 2))
        if self.best is None or cost < self.best.cost:
            self.best = Driven(tour, route, motion, cost)
        return cost

    def run(self):
        p, s, tour, budget = self.problem, self.sampler, self.tours[0], self.budget
        total = min(budget.seconds_left(), 60)
        if p.model.turns_on_the_spot:
            self.offer(tour, on_the_spot(p, tour), "spot")
            if self.best and (budget.spent() or self.best.cost <= (tour.cost + self.mission.dwell_cost) * (1 + 1e-4)):
                return self.best
        route = follow(p, s, tour, 16, budget)
        self.offer(tour, route, "follow")
        route = refined(p, s, route, 20, 0.08 * total + 1e-9, budget)
        self.offer(tour, route, "refine")
        if OrderSearch.suits(p) and not budget.spent():
            orders = OrderSearch(p, s, tour)
            for _ in range(4):
                if budget.seconds_left() < 0.4 * total:
                    break
                sites = orders.run(self.best and self.best.route, 0.1 * total, budget)
                if sites is None:
                    break
                other = self.tour_on_route(p.problem.route_of(sites.order))
                try:
                    route = follow(p, s, other, 16, budget, sites)
                except InvalidMission:
                    continue
                self.offer(other, route, "order")
                self.offer(other, refined(p, s, route, 20, 0.08 * total, budget), "refine")
        if self.best is None:
            raise no_room_at_start(self.mission)
        self.offer(self.best.tour, refined(p, s, self.best.route, 150, 0.4 * total + 1e-9, budget), "final")
        return self.best
