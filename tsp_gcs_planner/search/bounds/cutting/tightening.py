"""Rounds of solving, adding cuts and turning the directions, at the root and in each branch."""

from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.search.bounds.cutting.edge_program import EdgeProgram, Proof
from tsp_gcs_planner.search.bounds.cutting.network import (
    AIMING_STEPS,
    Network,
    aim,
    aim_along,
    cost_of,
    fill_costs,
)
from tsp_gcs_planner.search.bounds.cutting.separation import NO_FLOW, Separator
from tsp_gcs_planner.touring.chain import new_chain
from tsp_gcs_planner.touring.problem import Problem, Solved

# Turning the directions all the way would make the next solution swing.
_DAMPING = 0.5
# New costs take many pivots, so the directions stay unless they lose this share of the gap.
_WORTH_A_TURN = 0.15
# So many rounds show which edges the solutions swing between.
_RECENT_ROUNDS = 4
# Counted work of a round outside the solver: for itself, for each node, and for aiming at one.
_ROUND_SECONDS = 1e-3
_NODE_SECONDS = 1.8e-5
_STEP_SECONDS = 1.5e-7


class Patience(NamedTuple):
    """Rounds go on while the last so many have closed this share of the gap."""

    rounds: int
    share: float
    idle_solves: int  # After which a cut leaves the program.
    # Among clusters the bound stalls while subtours shift about, so that many rounds may go on.
    rounds_with_subtours: int = 0


class Tightened(NamedTuple):
    bound: float  # The best of any round.
    proof: Proof | None  # That of the last, if it was solved.
    usage: Array  # Each edge's mean flow in the last rounds,
    swings: Array  # and how far its direction was asked to turn in all.
    shortfall: float  # What the last solution would have cost more, with its own directions.


class Tightener:
    """Tours that cost `ceiling` or more are of no interest, so no bound is proven beyond it."""

    def __init__(self, problem: Problem, sources: Indices, gap: float, mean_leg: float) -> None:
        self.problem, self.sources, self.gap, self.mean_leg = problem, sources, gap, mean_leg
        self.ceiling = inf
        self.found: Solved | None = None
        self._separator, self._chain = Separator(len(sources)), new_chain(problem.shapes)

    def left_above(self, bound: float) -> float:
        """How far this bound has to rise. A long way is more likely the fault of the tour."""
        return min(self.ceiling - bound, self.mean_leg)

    def tighten(
        self, program: EdgeProgram, patience: Patience
    ) -> Generator[float, None, Tightened]:
        network, bounds, history = program.network, [-inf], []
        swings, shortfall = np.zeros(network.edge_count), 0.0
        while True:
            is_solved = yield from program.solve()
            proof = program.prove()
            bounds.append(max(bounds[-1], proof.bound))
            history.append(flows := program.values[: network.edge_count])
            before = bounds[max(0, len(bounds) - 1 - patience.rounds)]
            is_rising = bounds[-1] - before > patience.share * self.left_above(bounds[-1])
            is_early = 1 < len(history) < patience.rounds_with_subtours
            is_slow = not (is_rising or (is_early and self._separator.saw_subtours))
            is_whole = np.minimum(flows, 1 - flows).max() < NO_FLOW
            if not is_solved or bounds[-1] >= self.ceiling or (is_slow and not is_whole):
                break
            cycle = _cycle_from_first_node(network.edges[flows > 0.5]) if is_whole else []
            is_tour, old = len(cycle) == len(self.sources), network.directions.copy()
            cuts = program.cuts.take(slice(0))
            if not is_tour:
                cuts = self._separator.violated(network.edges, program.turns, program.values)
            yield _ROUND_SECONDS + len(self.sources) * _NODE_SECONDS * (not is_whole)
            if is_tour:
                yield self._solve_tour(network, cycle)
            elif network.pair_count:
                aim(self.problem.shapes, network, program.values)
                yield AIMING_STEPS * len(self.sources) * _STEP_SECONDS
            if network.pair_count:
                swings += np.linalg.norm(network.directions - old, axis=1)[::2]
                shortfall = cost_of(network, program.values) - proof.bound
                # Only a tour that comes back is given the directions that prove its own cost.
                if not (is_tour and len(history) > 1 and np.abs(flows - history[-2]).max() < 0.01):
                    is_worth = shortfall > _WORTH_A_TURN * self.left_above(bounds[-1])
                    network.directions[:] = old + is_worth * _DAMPING * (network.directions - old)
                    fill_costs(self.problem.shapes, network)
                program.update_costs()
            is_done = not len(cuts.words) and (is_slow or not network.pair_count)
            if is_done or bounds[-1] >= self.ceiling:
                break
            # While the bound stalls, dropping cuts could bring the same solutions round for ever.
            if is_rising:
                self._separator.remember(program.drop_idle(patience.idle_solves))
            if len(cuts.words):
                program.add(cuts)
        usage = np.mean(history[-_RECENT_ROUNDS:], axis=0)
        return Tightened(bounds[-1], proof if is_solved else None, usage, swings, shortfall)

    def _solve_tour(self, network: Network, cycle: list[int]) -> float:
        """Aims along a tour and lowers the ceiling to its bound. Returns the counted work."""
        problem, order = self.problem, self.sources[cycle]
        route = problem.route_of(order[order < problem.region_count])
        solved = problem.solve_sets(route, self._chain)
        aim_along(problem.shapes, network, route, self._chain.directions)
        self.ceiling = min(self.ceiling, solved.bound, solved.cost * (1 - self.gap))
        if not problem.has_precedence:
            solved = problem.solve_route(route, self._chain) if problem.has_pieces else solved
            if self.found is None or solved.cost < self.found.cost:
                self.found = solved
        return problem.solve_seconds


def _cycle_from_first_node(edges: Indices) -> list[int]:
    """Each node has two of the edges. An open path begins with its head, and has its tail last."""
    ends = edges.ravel()
    neighbours = ends[np.argsort(ends, kind="stable") ^ 1].reshape(-1, 2).tolist()
    cycle = [0, max(neighbours[0])]
    while following := sum(neighbours[cycle[-1]]) - cycle[-2]:
        cycle.append(following)
    return cycle
