"""The worker that chooses pieces and bounds all choices, where the rules leave only one order."""

from collections.abc import Generator, Sequence
from math import inf

import numpy as np

from tsp_gcs_planner.search.bounds.fixed_order.trellis import least_sum, new_trellis
from tsp_gcs_planner.search.bounds.insertion.tree import smallest_problem
from tsp_gcs_planner.search.worker import URGENT, SearchState, Steps, StepWorker
from tsp_gcs_planner.touring.problem import Solved

# The directions move this share of the way to those that prove most for the weakest path.
_STEP = 0.5
# It gives up after so many rounds
_MAX_IDLE_ROUNDS = 6
# that each close less than this share of the gap.
_MIN_GAIN = 0.02
# A round takes about as long as so many solves, and cannot be stopped.
_SOLVES_PER_ROUND = 2


class TrellisBound(StepWorker):
    phase = "choosing pieces"

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return state.problem.is_order_fixed

    def shares(self) -> Sequence[float]:
        return (URGENT,)

    def steps(self) -> Steps:
        assert self.incumbent.tour is not None
        best: Solved | None = self.problem.solved_of(self.incumbent.tour)
        while best is not None and self._has_time_for_rounds(2):
            best = yield from self._raise_bound(best)

    def _has_time_for_rounds(self, count: int) -> bool:
        needed = count * _SOLVES_PER_ROUND * self.problem.solve_seconds
        return self.incumbent.budget.seconds_left() > needed

    def _raise_bound(self, about: Solved) -> Generator[float, None, Solved | None]:
        """Returns a better tour, if it found one, about which to begin again."""
        problem, incumbent, budget = self.problem, self.incumbent, self.incumbent.budget
        directions = problem.chain.directions[: problem.node_count]
        solved = problem.solve_sets(about.pieces, budget=budget)
        trellis = new_trellis(problem.shapes, about.pieces, solved.points, directions)
        best, highest, idle = about, -inf, 0
        while idle < _MAX_IDLE_ROUNDS and self._has_time_for_rounds(1):
            bound = least_sum(problem.shapes, trellis)
            incumbent.raise_bound(bound * problem.cost_unit)
            idle += best.cost - bound >= (1 - _MIN_GAIN) * (best.cost - highest)
            highest, route, path = max(highest, bound), trellis.route.copy(), trellis.path
            solved = problem.solve_sets(route, budget=budget)
            trellis.directions[path] += _STEP * (directions - trellis.directions[path])
            if solved.cost < best.cost and (problem.shapes.first_half[route] >= 0).any():
                solved = problem.solve_route(route, budget=budget)
            if solved.cost < best.cost * (1 - incumbent.wanted_gap / 8):
                best = solved
                incumbent.offer(problem.tour_of(best))
            yield _SOLVES_PER_ROUND * problem.solve_seconds
        return None if best is about else best


def warm_up(is_planar: bool) -> None:
    """Runs the kernels that only a fixed order with pieces needs, beside those of the tree."""
    problem = smallest_problem(is_planar)
    solved, directions = problem.solve_route(np.arange(2)), problem.chain.directions[:2]
    least_sum(problem.shapes, new_trellis(problem.shapes, solved.pieces, solved.points, directions))
