"""The graph on which flows are bounded: the regions, one hub for all depots, start and end.

A plan becomes a walk on it, whose chains of calls are single visits to the hub. An arc takes the
least of all the legs that it stands for, so the walk costs and uses no more than the plan.
"""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.rules.rule import LIMIT_ROUNDING
from tsp_gcs_planner.search.routing.problem import SECONDS, RoutingProblem


class Graph(NamedTuple):
    """`uses` has a table for each resource, in which an arc has half of what its regions take."""

    problem: RoutingProblem
    legs: Array
    is_allowed: Mask
    dwells: Array
    uses: Array
    limits: Array

    @classmethod
    def of(cls, problem: RoutingProblem, least: Array, may_visit: Mask) -> "Graph":
        count, start, end = problem.region_count, problem.start, problem.end
        # Without depots the hub is a copy of the start, which no arc may touch.
        nodes = np.r_[: max(start, count + 1), start, end]
        firsts = np.r_[: count + 1, len(nodes) - 2, len(nodes) - 1]
        legs = np.minimum.reduceat(least[np.ix_(nodes, nodes)], firsts, axis=0)
        legs = np.minimum.reduceat(legs, firsts, axis=1)
        dwells = np.minimum.reduceat(problem.dwells[nodes], firsts)
        is_present = np.r_[may_visit, problem.has_depots, True, True]
        is_allowed = is_present & is_present[:, None] & ~np.eye(count + 3, dtype=bool)
        is_allowed[:, -2] = is_allowed[-1] = False
        if len(problem.relations):
            is_allowed[:count, :count] &= problem.relations.T == 0
        leaves = np.maximum(problem.opens[:count], legs[-2, :count, SECONDS]) + dwells[:count]
        arrivals = leaves[:, None] + legs[:count, :count, SECONDS]
        is_allowed[:count, :count] &= arrivals <= problem.latest[:count]
        uses = np.zeros((len(problem.resources), count + 3, count + 3))
        limits = np.array([one.limit * (1 + LIMIT_ROUNDING) for one in problem.resources])
        for use, limit, (_, rates, _, spent) in zip(uses, limits, problem.resources):
            own = np.pad(rates[1] * dwells[:count] + rates[2] * problem.loads[:count], (0, 3))
            use += legs @ rates[:2] + own / 2 + own[:, None] / 2
            use[-2] += spent
            before, after = (
                np.pad(np.min(table, axis=0, where=ends[:, None], initial=np.inf)[:count], (0, 3))
                for table, ends in ((use, _origins(is_present)), (use.T, _goals(is_present)))
            )
            is_allowed &= before[:, None] + use + after <= limit
        return cls(problem, legs, is_allowed, dwells, uses, limits)

    @property
    def hub(self) -> int:
        """The regions come before it, and the start and the end after."""
        return self.problem.region_count


def _origins(is_present: Mask) -> Mask:
    return np.r_[np.zeros(len(is_present) - 3, bool), is_present[-3], True, False]


def _goals(is_present: Mask) -> Mask:
    return np.r_[np.zeros(len(is_present) - 3, bool), is_present[-3], False, True]
