"""The worker that raises the spanning bound on the sites, on ever finer arcs while they fit."""

from collections.abc import Generator
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.search.bounds.spanning import SpanningBound
from tsp_gcs_planner.search.walls.state import MAX_REGIONS_FOR_LATTICE_FIRST, WallState, WallWorker
from tsp_gcs_planner.search.worker import SearchState, Steps
from tsp_gcs_planner.travel.travel import ENDS
from tsp_gcs_planner.travel.walls.arcs import Arc, shortened
from tsp_gcs_planner.travel.walls.survey import MAX_SITES, Survey, new_survey

# Where the lattice is likely to end the search, it gets so long to do so.
_LATTICE_HEAD_START_SECONDS = 0.5
# Shorter steps of the ascent than this gain little beside finer arcs.
_LAST_STEP = 1e-3
# Finer arcs are under this share of the longest, so that those which are short already stay whole.
_SHORTER = 0.6
# The relaxation needs a tree, and may take a target for its ends.
_MIN_TARGETS = 4
# So many rows of costs are set up in a slice of work.
_ROWS_PER_SLICE = 128


class SiteSpanning(WallWorker):
    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        shared = state.shared(WallState)
        is_small = state.problem.region_count <= MAX_REGIONS_FOR_LATTICE_FIRST
        due = shared.surveyed_at + _LATTICE_HEAD_START_SECONDS * is_small
        return shared.survey is not None and state.pace.now >= due

    def steps(self) -> Steps:
        survey, targets = self.shared.survey, self.shared.targets
        assert survey is not None
        arcs = [sites.arcs for sites in survey.sites]
        members = yield from self._worth_their_allowance(survey, arcs)
        if len(members) >= _MIN_TARGETS:
            yield from self._raise_bound(survey.of(members))
        while any(len(arc.halves) > 1 for own in arcs for arc in own):
            for target, own in enumerate(arcs):
                halves = shortened(own, _SHORTER * max(arc.length for arc in own))
                arcs[target] = (
                    targets.may_meet(target, halves) if targets.inherited[target] else halves
                )
                yield 0.0
            members = yield from self._worth_their_allowance(survey, arcs)
            chosen = [arcs[target] for target in members]
            if len(members) < _MIN_TARGETS or sum(map(len, chosen)) > MAX_SITES:
                return
            yield from self._raise_bound((yield from new_survey(targets, survey.legs, chosen)))

    def _worth_their_allowance(
        self, survey: Survey, arcs: list[list[Arc]]
    ) -> Generator[float, None, list[int]]:
        """A bound on some targets holds for all, and each that is left out saves its allowances.

        A target goes if the best tour gains little by missing it, and another that stays is near.
        """
        costs, firsts, tour = survey.costs, survey.first_site[:-1], self.shared.tour
        apart = np.minimum.reduceat(np.minimum.reduceat(costs, firsts), firsts, axis=1)[1:, 1:]
        np.fill_diagonal(apart, inf)
        allowance = survey.legs.rate * np.array([max(arc.length for arc in own) for own in arcs])
        order, rows = tour.order, survey.nearest_sites(tour.order, tour.points)
        nearest = apart.min(axis=1)
        while len(order) > 1:
            before, after = np.roll(rows, 1), np.roll(rows, -1)
            if not self.problem.is_free_cycle:
                before[0] = after[-1] = 0
            with np.errstate(invalid="ignore"):
                gain = costs[before, rows] + costs[rows, after] - costs[before, after]
            worth = np.nan_to_num(gain, nan=inf) + nearest[order] - allowance[order]
            if worth[place := int(worth.argmin())] >= 0:
                break
            dropped = order[place]
            order, rows = np.delete(order, place), np.delete(rows, place)
            its_neighbours = np.flatnonzero(apart[:, dropped] <= nearest)
            apart[:, dropped] = inf
            nearest[its_neighbours] = apart[its_neighbours].min(axis=1)
            yield 0.0
        return sorted(order.tolist())

    def _raise_bound(self, survey: Survey) -> Steps:
        bounds, root = np.empty_like(survey.costs), ENDS
        for begin in range(0, len(bounds), _ROWS_PER_SLICE):
            rows = slice(begin, begin + _ROWS_PER_SLICE)
            costs, sources = survey.costs[rows], survey.sources.part(rows)
            first, last = survey.legs.allowances(costs, sources, survey.destinations)
            bounds[rows] = costs - first - last
            yield SLICE
        if self.problem.is_free_cycle:
            # A cycle is cut at its smallest target, whose two legs may then choose different sites.
            root = int(np.argmin([np.ptp(sites.points, axis=0).max() for sites in survey.sites]))
        spanning = SpanningBound(bounds, survey.regions, root, root)
        for seconds in spanning.ascend(lambda: self.incumbent.upper_bound, _LAST_STEP):
            self.shared.raise_bound(spanning.bound)
            yield seconds
