"""The least that a leg between two targets can cost among walls."""

from collections.abc import Generator

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.travel.walls.arcs import Arc
from tsp_gcs_planner.travel.walls.sites import Legs, joined
from tsp_gcs_planner.travel.walls.survey import MAX_SITES
from tsp_gcs_planner.travel.walls.targets import WallTargets

# The rims that walls come near are cut into so many arcs together, and each into these at most.
_ARCS = 500
_MAX_ARCS_OF_A_RIM = 32
# The paths from so many targets are found between looks at the clock.
_TARGETS_AT_ONCE = 32


def least_costs_among_walls(
    targets: WallTargets, legs: Legs, straight: Array, budget: Budget
) -> Generator[float, None, Array]:
    """Raises the `straight` bounds, while the budget lasts.

    A leg between two targets that are apart crosses both rims, so `sites` tells how to bound it.
    """
    spots = [targets.spot(target) for target in range(targets.count)]
    parts = min(_MAX_ARCS_OF_A_RIM, 1 + _ARCS // max(1, spots.count(None)))
    arcs: list[list[Arc]] = [
        [spot] if spot else targets.rim(target, parts) for target, spot in enumerate(spots)
    ]
    # A target with no free rim holds all the others.
    members = np.flatnonzero([*map(len, arcs)])
    sites = yield from legs.sites_of_each([arcs[target] for target in members])
    ends, least = joined(sites), straight.copy()
    firsts = np.cumsum([0, *(len(own.ids) for own in sites)])
    for begin in range(0, len(members) * (firsts[-1] <= MAX_SITES), _TARGETS_AT_ONCE):
        if budget.spent():
            break
        rows = firsts[begin : begin + _TARGETS_AT_ONCE + 1]
        starts = ends.part(slice(rows[0], rows[-1]))
        costs = yield from legs.costs(starts.ids, ends.ids)
        costs -= np.add(*legs.allowances(costs, starts, ends)) + legs.rounding
        costs = np.minimum.reduceat(costs, rows[:-1] - rows[0])
        block = np.ix_(members[begin : begin + _TARGETS_AT_ONCE], members)
        least[block] = np.minimum.reduceat(costs, firsts[:-1], axis=1)
    return np.where(straight > 0, np.maximum(straight, least), 0.0)
