"""Finds the few edges that a tour under the ceiling can have, and the bound before any branch.

The program starts with near neighbours. Its multipliers price all other edges: those that would
lower the bound come in, and in the end all go that would lift it over the ceiling.
"""

from collections.abc import Generator
from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.search.bounds.cutting.cuts import Cuts, new_cuts
from tsp_gcs_planner.search.bounds.cutting.edge_program import EdgeProgram, Proof
from tsp_gcs_planner.search.bounds.cutting.network import (
    Network,
    all_pairs,
    fill_costs,
    new_network,
)
from tsp_gcs_planner.search.bounds.cutting.tightening import Patience, Tightener
from tsp_gcs_planner.touring.neighbours import first_edges

# Each node starts with edges to so many neighbours.
_NEIGHBOURS = 6
# The first prices come early, since cuts found on too few edges are of little use.
_AT_FIRST = Patience(rounds=2, share=0.3, idle_solves=4)
# Among points, slow rounds at the root save many branches. Among regions they gain little.
_FOR_POINTS = Patience(rounds=4, share=0.03, idle_solves=4, rounds_with_subtours=60)
_FOR_REGIONS = _FOR_POINTS._replace(rounds=3, share=0.1)
# Edges come in until they take less than this share of the gap off the bound, or so many times.
_SHARE_OUTSIDE = 0.1
_MAX_PRICINGS = 12
# If more edges could be in a cheaper tour, the ceiling is lowered until they cannot.
_MAX_EDGES_PER_NODE = 10
# The program is built anew if that leaves no more than this share of its columns.
_WORTH_A_REBUILD = 0.75
# Counted work for one entry of a table of cuts and edges, and the entries between two yields.
_ENTRY_SECONDS = 4e-9
_ENTRIES_AT_ONCE = 500_000


class Root:
    def __init__(self, tightener: Tightener, route: Indices) -> None:
        self.bound = 0.0
        self._tightener, self._shapes = tightener, tightener.problem.shapes
        self._sources, self._count = tightener.sources, len(tightener.sources)
        self._route, self._unit = route, tightener.mean_leg
        self._edges = np.transpose(np.triu_indices(self._count, 1))
        self._has_extent = self._shapes.reach[self._sources] > 0
        self._patience = _FOR_REGIONS if self._has_extent.any() else _FOR_POINTS

    def shrink(self, program: EdgeProgram) -> Generator[float, None, EdgeProgram | None]:
        """The program to branch on, unless the ceiling is reached or the solver fails."""
        while True:
            bound, proof, *_ = yield from self._tightener.tighten(program, self._patience)
            self.bound, ceiling = max(self.bound, bound), self._tightener.ceiling
            if proof is None or self.bound >= ceiling:
                return None
            is_kept = proof.bound + proof.reduced < ceiling
            if is_kept.mean() > _WORTH_A_REBUILD:
                return program
            old = program.network
            is_edge, is_pair = np.split(is_kept, [old.edge_count])
            pairs = old.pairs[is_pair & is_edge[old.pairs >> 1].all(axis=1)]
            pairs = 2 * (is_edge.cumsum() - 1)[pairs >> 1] + (pairs & 1)
            cuts = program.cuts.take(proof.weights > 0)
            program = self._program(old.edges[is_edge], pairs, cuts, old, True)

    def gather_edges(self) -> Generator[float, None, EdgeProgram | None]:
        """A program that has every edge of every tour under the ceiling."""
        tightener, count = self._tightener, self._count
        every = new_network(self._shapes, self._sources, self._edges, self._edges[:0])
        distances = (every.costs + every.alone[::2] + every.alone[1::2]).clip(0)
        is_inside, old = self._first_edges(), None
        cuts = new_cuts(np.empty((0, count), np.int64))
        yield 50 * _ENTRY_SECONDS * len(distances)
        for pricing in range(_MAX_PRICINGS):
            program = self._program_of(is_inside, cuts, old, False)
            patience = self._patience if pricing else _AT_FIRST
            proof = (yield from tightener.tighten(program, patience)).proof
            if proof is None:
                return None
            old, cuts = program.network, program.cuts.take(proof.weights > 0)
            reduced = yield from self._prices(distances, proof, cuts)
            reduced[is_inside] = inf
            loss = -reduced.clip(max=0).sum()
            bound = proof.bound - loss
            self.bound = max(self.bound, bound)
            if self.bound >= tightener.ceiling:
                return None
            is_last = pricing == _MAX_PRICINGS - 1
            if is_last or (pricing and loss <= _SHARE_OUTSIDE * tightener.left_above(bound)):
                break
            cheapest = np.argpartition(reduced, count)[:count]
            is_inside[cheapest[reduced[cheapest] < 0.1 * self._unit]] = True
        assert proof is not None and old is not None
        reduced[is_inside] = proof.reduced[: old.edge_count]
        least_cost = bound + reduced.clip(0)
        if len(reduced) > (most := _MAX_EDGES_PER_NODE * count):
            tightener.ceiling = min(tightener.ceiling, np.partition(least_cost, most)[most])
        if self.bound >= tightener.ceiling:
            return None
        return self._program_of(least_cost < tightener.ceiling, cuts, old, True)

    def _first_edges(self) -> Mask:
        problem, is_inside = self._tightener.problem, np.zeros((self._count,) * 2, bool)
        edges = first_edges(problem, self._sources, self._route, _NEIGHBOURS, Budget(inf))
        assert edges is not None
        is_inside[tuple(edges.T)] = True
        return (is_inside | is_inside.T)[tuple(self._edges.T)]

    def _prices(self, distances: Array, proof: Proof, cuts: Cuts) -> Generator[float, None, Array]:
        """The reduced cost that each edge has if it is outside the program."""
        reduced = distances + proof.penalties[self._edges].sum(axis=1)
        weights, step = proof.weights[proof.weights > 0], 1 + _ENTRIES_AT_ONCE // len(reduced)
        for first in range(0, len(weights), step):
            rows = slice(first, first + step)
            table = cuts.take(rows).coefficients(self._edges)
            reduced += np.einsum("c,ce->e", weights[rows], table)
            yield _ENTRY_SECONDS * len(weights[rows]) * len(reduced)
        return reduced

    def _program_of(
        self, is_inside: Mask, cuts: Cuts, old: Network | None, is_whole: bool
    ) -> EdgeProgram:
        edges = self._edges[is_inside]
        return self._program(edges, all_pairs(edges, self._has_extent), cuts, old, is_whole)

    def _program(
        self, edges: Indices, pairs: Indices, cuts: Cuts, old: Network | None, is_whole: bool
    ) -> EdgeProgram:
        """Edges that the old network has too keep their directions."""
        shapes = self._shapes
        network = new_network(shapes, self._sources, edges, pairs)
        if old is not None:
            new_codes, old_codes = (one @ [self._count, 1] for one in (edges, old.edges))
            _, here, there = np.intersect1d(new_codes, old_codes, return_indices=True)
            for end in range(2):
                network.directions[2 * here + end] = old.directions[2 * there + end]
            fill_costs(shapes, network)
        program = EdgeProgram(shapes, network, cuts, self._unit, is_whole)
        # The edge between the ends of an open path is always taken.
        is_end = network.owners >= self._tightener.problem.region_count
        lower = np.pad(is_end[::2] & is_end[1::2], (0, len(pairs)))
        program.confine(lower, np.ones_like(lower))
        return program
