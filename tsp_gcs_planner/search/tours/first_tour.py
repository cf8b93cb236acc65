"""A valid tour in open space at once, whatever the size: by insertion, or along a curve."""

from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.model.extents import box_round
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.tours.annealing import Annealer
from tsp_gcs_planner.search.worker import URGENT, Steps, StepWorker
from tsp_gcs_planner.touring.orders import piece_centres, within_precedence
from tsp_gcs_planner.touring.problem import Problem, Solved

# Up to here, insertion in quadratic time takes under 20 ms.
MAX_NODES_FOR_INSERTION = 1_500
# A solve of so many counted seconds a step is too slow to be repeated for insertion.
_MAX_STEP_SECONDS_FOR_INSERTION = 2e-3
# A little annealing saves the proof more than it takes: so long for the cube of the nodes,
_ANNEALING_SECONDS = 4e-8
_MAX_ANNEALING_SECONDS = 0.002
# at this share of the mean leg.
_HEAT = 0.05
# Hilbert's curve is drawn on a grid of 4,096 cells a side.
_CURVE_BITS = 12


class FirstTour(StepWorker):
    """For convex regions in a fixed order, its one solve is also the proof."""

    phase = "finding a first tour"
    needs_tour = False

    def shares(self) -> Sequence[float]:
        return (URGENT,)

    def steps(self) -> Steps:
        problem = self.problem
        solved = find_first_tour(problem, self.incumbent, self.state.options.seed)
        if problem.is_order_fixed:
            self.incumbent.raise_bound(solved.bound * problem.cost_unit)
            self.state.is_finished = not problem.has_pieces
        yield 0.0


def find_first_tour(problem: Problem, incumbent: Incumbent, seed: int) -> Solved:
    is_quick = problem.step_seconds < _MAX_STEP_SECONDS_FOR_INSERTION
    if problem.is_order_fixed:
        route = problem.route_of(problem.precedence.ranked)
    elif problem.node_count <= MAX_NODES_FOR_INSERTION and is_quick:
        annealer = Annealer(problem, new_generator(seed, 0))
        annealer.start_afresh(problem.root_route)
        annealer.run(min(_ANNEALING_SECONDS * problem.node_count**3, _MAX_ANNEALING_SECONDS), _HEAT)
        route = annealer.best_route()
    else:
        route = curve_route(problem)
    solved = problem.solve_route(route, budget=incumbent.budget)
    incumbent.offer(problem.tour_of(solved))
    return solved


def curve_route(problem: Problem) -> Indices:
    """The regions along Hilbert's curve over the two widest axes, as far as the rules allow."""
    centers = piece_centres(problem)
    low, high = box_round(centers)
    spread = high - low
    axes = np.argsort(-spread)[[0, min(1, len(spread) - 1)]]
    cells = (centers[:, axes] - low[axes]) / (spread.max() or 1.0)
    keys = np.empty(len(centers), np.int64)
    _fill_hilbert_keys((cells * (2**_CURVE_BITS - 1)).astype(np.int64, order="C"), keys)
    return problem.route_of(within_precedence(problem, np.argsort(keys, kind="stable")))


@kernel
def _fill_hilbert_keys(cells: Indices, keys: Indices) -> None:
    for index in range(len(keys)):
        x, y, key = cells[index, 0], cells[index, 1], 0
        for bit in range(_CURVE_BITS - 1, -1, -1):
            right, up = x >> bit & 1, y >> bit & 1
            key = 4 * key + (3 * right ^ up)
            if not up:
                x, y = y ^ -right, x ^ -right
        keys[index] = key
