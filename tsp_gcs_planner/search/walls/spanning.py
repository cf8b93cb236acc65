"""Runs the ascent of the spanning bound on the sites of a survey."""

from collections.abc import Generator, Iterator
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.walls.arcs import Arc, shortened
from tsp_gcs_planner.search.walls.ascent import ascend, new_relaxation, split_costs
from tsp_gcs_planner.search.walls.standing import Standing
from tsp_gcs_planner.search.walls.survey import MOST_SITES, Survey

# Counted time of a step, for each pair of a site and a node.
_SECONDS_PER_ENTRY = 4e-9
# Shorter steps than this gain little beside finer arcs.
_LEAST_STEP = 1e-3
# A target is worth about so many of its arcs' length in allowances.
_WORTH = 1.0
# Finer arcs are under this share of the longest, so that those which are short already stay whole.
_SHORTER = 0.6
# The relaxation needs a tree, and may take a target for its ends.
_LEAST_TARGETS = 4
# So many rows of costs are set up between looks at the clock.
_ROWS_AT_ONCE = 128


def span_targets(survey: Survey, standing: Standing) -> Iterator[float]:
    """Raises the bound on ever finer arcs, while there is room for them. Yields counted seconds."""
    arcs = [sites.arcs for sites in survey.sites]
    members = yield from _worth_their_allowance(survey, standing.tour, arcs)
    if len(members) >= _LEAST_TARGETS:
        yield from _raise_bound(survey.of(members), standing)
    while any(len(arc.halves) > 1 for own in arcs for arc in own):
        for target, own in enumerate(arcs):
            halves = shortened(own, _SHORTER * max(arc.length for arc in own))
            arcs[target] = (
                survey.targets.may_meet(target, halves)
                if survey.targets.inherited[target]
                else halves
            )
            yield 0.0
        members = yield from _worth_their_allowance(survey, standing.tour, arcs)
        if len(members) < _LEAST_TARGETS or sum(len(arcs[one]) for one in members) > MOST_SITES:
            return
        sites = []
        for target in members:
            sites.append(survey.legs.sites_of(arcs[target]))
            yield 0.0
        finer = Survey(survey.targets, survey.legs, sites)
        yield from finer.measure()
        yield from _raise_bound(finer, standing)


def _worth_their_allowance(
    survey: Survey, tour: Tour, arcs: list[list[Arc]]
) -> Generator[float, None, list[int]]:
    """A bound on some of the targets holds for all, and each that is left out saves allowances.

    A target goes if the best tour gains little by missing it, and another that stays is near.
    """
    costs, firsts, count = survey.costs, survey.first_site[:-1], len(arcs)
    apart = np.minimum.reduceat(np.minimum.reduceat(costs, firsts), firsts, axis=1)[1:, 1:]
    np.fill_diagonal(apart, inf)
    allowance = survey.legs.rate * np.array([max(arc.length for arc in own) for own in arcs])
    order, rows = tour.order, survey.nearest_sites(tour.order, tour.points)
    has_ends = survey.targets.has_ends
    nearest, allowance = apart.min(axis=1), _WORTH * allowance
    for _ in range(count - 1):
        before, after = np.roll(rows, 1), np.roll(rows, -1)
        if has_ends:
            before[0] = after[-1] = 0
        with np.errstate(invalid="ignore"):
            gain = costs[before, rows] + costs[rows, after] - costs[before, after]
        worth = np.nan_to_num(gain, nan=inf) + nearest[order] - allowance[order]
        if worth[place := int(worth.argmin())] >= 0:
            break
        gone = order[place]
        order, rows = np.delete(order, place), np.delete(rows, place)
        lonelier = np.flatnonzero(apart[:, gone] <= nearest)
        apart[:, gone] = inf
        nearest[lonelier] = apart[lonelier].min(axis=1)
        yield 0.0
    return sorted(order.tolist())


def _raise_bound(survey: Survey, standing: Standing) -> Iterator[float]:
    """Until the steps are too small to matter."""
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
    counts, root = np.diff(survey.first_site), 0
    if not survey.targets.has_ends:
        root = 1 + int(np.argmin([np.ptp(sites.points, axis=0).max() for sites in survey.sites]))
    nodes = np.repeat(np.arange(len(counts)), counts)
    inner, ends = np.flatnonzero((nodes != root) & (nodes != 0)), np.flatnonzero(nodes == root)
    between = bounds[np.ix_(inner, inner)]
    from_ends = np.concatenate((bounds[np.ix_(ends, inner)], bounds[np.ix_(inner, ends)].T))
    no_leg = np.full((len(from_ends),) * 2, inf)
    costs = np.block([[np.minimum(between, between.T), from_ends.T], [from_ends, no_leg]])
    counts = np.r_[np.delete(counts, [0, root]), len(ends), len(ends)]
    return np.ascontiguousarray(costs), np.r_[0, np.cumsum(counts)]
