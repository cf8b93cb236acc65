"""Runs the ascent of the spanning bound on the sites of a survey."""

from collections.abc import Iterator
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.search.walls.ascent import ascend, new_relaxation, split_costs
from tsp_gcs_planner.search.walls.standing import Standing
from tsp_gcs_planner.search.walls.survey import Survey

# Counted time of a step, for each pair of a site and a node.
_SECONDS_PER_ENTRY = 2.5e-9
# Shorter steps than this gain nothing that shows in a gap.
_LEAST_STEP = 2e-4
# So many rows of costs are set up between looks at the clock.
_ROWS_AT_ONCE = 128


def span_targets(survey: Survey, standing: Standing) -> Iterator[float]:
    """Raises the bound until the steps are too small to matter. Yields counted seconds."""
    bounds = np.empty_like(survey.costs)
    for begin in range(0, len(bounds), _ROWS_AT_ONCE):
        rows = slice(begin, begin + _ROWS_AT_ONCE)
        bounds[rows] = survey.legs.bounds(
            survey.costs[rows], survey.sources.part(rows), survey.destinations
        )
        yield SLICE
    state = new_relaxation(*_ends_last(survey, bounds))
    for begin in range(0, state.targets + 2, _ROWS_AT_ONCE):
        split_costs(state, begin, min(begin + _ROWS_AT_ONCE, state.targets + 2))
        yield SLICE
    seconds = _SECONDS_PER_ENTRY * (state.multipliers.size + state.weights.size) + 1e-6
    steps = max(1, int(SLICE / seconds))
    while state.step > _LEAST_STEP:
        ascend(state, steps, standing.upper_bound)
        standing.raise_bound(state.best)
        yield steps * seconds


def _ends_last(survey: Survey, bounds: Array) -> tuple[Array, Indices]:
    """Symmetric costs, with the ends as the last nodes. A free cycle is cut at a small target."""
    mission, counts = survey.targets.mission, np.diff(survey.first_site)
    root = 0
    if mission.start is None and mission.return_to_start:
        root = 1 + int(np.argmin([np.ptp(sites.points, axis=0).max() for sites in survey.sites]))
    nodes = np.repeat(np.arange(len(counts)), counts)
    inner, ends = np.flatnonzero((nodes != root) & (nodes != 0)), np.flatnonzero(nodes == root)
    between = bounds[np.ix_(inner, inner)]
    from_ends = np.concatenate((bounds[np.ix_(ends, inner)], bounds[np.ix_(inner, ends)].T))
    no_leg = np.full((len(from_ends),) * 2, inf)
    costs = np.block([[np.minimum(between, between.T), from_ends.T], [from_ends, no_leg]])
    counts = np.r_[np.delete(counts, [0, root]), len(ends), len(ends)]
    return np.ascontiguousarray(costs), np.r_[0, np.cumsum(counts)]
