"""The search for orders that are quick to follow, with the visit points held where they are."""

from math import inf, sqrt

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.order_choice.turn_moves import TurnMoves, anneal_turns
from tsp_gcs_planner.order_choice.turning import OUTSIDE, ends_at_rest, new_turning, path_cost
from tsp_gcs_planner.touring.problem import Problem

SECONDS_PER_MOVE = 2e-7
# Temperatures are shares of the mean cost of a leg. At the lower one little moves any more.
_HOTTEST = 0.3
_COLDEST = 0.02
# A short run cannot cool from hot, so it starts at this times the root of its moves per region.
_HEAT_PER_ROOT_MOVE = 0.004
# The temperature falls in at least so many steps, and so many more for each slice of work.
_MIN_STEPS = 4


class TurnSearch:
    """Each region has a row in `points`, in `nearest` (which may be empty) and in `stops`."""

    def __init__(self, problem: Problem, points: Array, nearest: Indices, stops: Indices) -> None:
        self._problem, shapes = problem, problem.shapes
        sites = problem.origin + problem.scale * shapes.centers[: shapes.sets]
        sites[: len(points)] = points
        self._model = model = new_turning(problem.mission)
        model.points = sites
        model.stops = np.append(stops, ends_at_rest(problem.mission))[shapes.owner[: shapes.sets]]
        model.free_head = shapes.head if shapes.free_head else OUTSIDE
        model.free_tail = shapes.head + 1 if shapes.free_tail else OUTSIDE
        model.backwards_share = 0.5
        # Among obstacles a piece cannot be asked for.
        end_piece = shapes.end_piece if problem.space is None else shapes.first_piece
        self._moves = TurnMoves(
            model=model,
            rng=new_generator(0, 0),
            owner=shapes.owner,
            first_piece=shapes.first_piece,
            end_piece=end_piece,
            place=np.zeros(problem.node_count, np.int64),
            neighbours=nearest,
            width=nearest.shape[1],
            pairs=np.ascontiguousarray(problem.constraints.precedence),
            pair_count=len(problem.constraints.precedence),
            moved=np.empty(problem.node_count + 1, np.int64),
        )

    def cost_of(self, order: Indices) -> float:
        return path_cost(self._model, self._path_of(order))

    def run(
        self, order: Indices, move_count: float, wanted: int, budget: Budget, heat: float = _HOTTEST
    ) -> list[tuple[float, Indices]]:
        """The `wanted` cheapest routes of sites that it comes by, with their costs, best first.

        `order` must obey the rules, and is among them if it is good enough.
        """
        moves, path = self._moves, self._path_of(order)
        moves.path, moves.last, moves.cost = path, len(path) - 1, self.cost_of(order)
        moves.place[path[:-1]] = np.arange(moves.last)
        moves.found, moves.found_count = np.tile(path, (wanted, 1)), wanted
        moves.found_costs = costs = np.append(moves.cost, np.full(wanted - 1, inf))
        if wanted == 1:
            heat = min(heat, max(_COLDEST, _HEAT_PER_ROOT_MOVE * sqrt(move_count / len(order))))
        steps = _MIN_STEPS + int(move_count * SECONDS_PER_MOVE / SLICE * _MIN_STEPS)
        mean_leg = moves.cost / len(path)
        for step in range(steps if len(path) > 2 else 0):
            if budget.spent():
                break
            cooled = step / (steps - 1)
            anneal_turns(moves, move_count / steps, mean_leg * heat * (_COLDEST / heat) ** cooled)
        routes = moves.found[:, : self._problem.node_count]
        return [(costs[index], routes[index]) for index in costs.argsort() if costs[index] < inf]

    def _path_of(self, order: Indices) -> Indices:
        route = self._problem.route_of(order)
        return route if self._problem.is_open else np.append(route, route[0])
