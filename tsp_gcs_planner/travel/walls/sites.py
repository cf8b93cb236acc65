"""Sites, which are the ends of arcs, and costs between them that bound those of all visits.

Round each visit of a tour to an end of its arc, at random, as `arcs` describes. A leg can follow
its visit along the arc, which adds at most half the arc's length h on average. Better: if no corner
lies within r of the arc and the leg is 2 r long, the rounded visit sees the leg's point at r. By
Jensen's inequality that adds at most

    sqrt((r + deviation)^2 + chord^2 / 4) - r,

which falls with the square of h. Take this allowance off each end of each leg between sites. Then
the rounded tour costs on average no more than the tour, so the best tour on sites is a bound.
"""

from collections.abc import Collection, Generator
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.geometry.speeds import is_isotropic
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.walls.arcs import Arc, Spot
from tsp_gcs_planner.travel.walls.rims import as_rows

# The site of a free end, whose legs cost nothing.
ANYWHERE = -1
# The columns of `Sites.measures`. Each is the worst of the arcs that end at the site.
_LENGTH, _DEVIATION, _CHORD, _CORNER_DISTANCE = range(4)
# Counted time to find the paths from one site: at least, and for each link between corners.
_SECONDS_PER_SOURCE = 3e-4
_SECONDS_PER_LINK = 2e-9
# The free space is drawn to within its tolerance, which may change a visit's two legs by so many.
_TOLERANCES_PER_VISIT = 4


class Sites(NamedTuple):
    """`ids` are the router's, and `ends` holds each arc's two rows among the sites."""

    arcs: list[Arc]
    ends: Indices
    ids: Indices
    points: Array
    measures: Array

    def part(self, rows: slice) -> "Sites":
        """Some of the sites, without their arcs."""
        return Sites([], self.ends[:0], self.ids[rows], self.points[rows], self.measures[rows])


class Legs:
    """Shortest paths between sites, and their costs."""

    def __init__(self, problem: Problem, space: PlanarSpace) -> None:
        mission = problem.mission
        self.is_symmetric = problem.is_symmetric
        self._space, self._router = space, space.router(mission)
        self._ids: dict[complex, int] = {}
        self._paths: dict[tuple[int, int], Array] = {}
        # The most that a unit of length costs, and how much of that is alike in all directions.
        self.rate = problem.steepest_rate * problem.cost_unit / problem.scale
        # What drawing the free space to within its tolerance may change for each visit.
        self.rounding = _TOLERANCES_PER_VISIT * space.tolerance * self.rate
        self._even_rate = self.rate if is_isotropic(mission) else mission.weights.length
        self.seconds_per_source = max(
            _SECONDS_PER_SOURCE, _SECONDS_PER_LINK * self._router.link_count
        )
        end = mission.final_position
        self.end_sites = self._end_site(mission.start_position), self._end_site(end)

    def ids_of(self, points: list[complex]) -> Indices:
        if new := [point for point in dict.fromkeys(points) if point not in self._ids]:
            self._ids.update(zip(new, self._router.add(as_rows(new)).tolist()))
        return np.array([self._ids[point] for point in points], np.int64)

    def sites_of(self, arcs: Collection[Arc]) -> Sites:
        rows: dict[complex, int] = {}
        ends = np.array(
            [[rows.setdefault(end, len(rows)) for end in (arc.first, arc.last)] for arc in arcs]
        )
        own = np.array([(arc.length, arc.deviation, abs(arc.last - arc.first)) for arc in arcs])
        middles = as_rows([arc.middle for arc in arcs])
        room = self._space.corner_distances(middles) - own[:, _LENGTH] / 2 - self._space.tolerance
        measures = np.full((len(rows), 4), -np.inf)
        np.maximum.at(measures, ends.T, np.column_stack((own, -room.clip(0))))
        measures[:, _CORNER_DISTANCE] *= -1
        return Sites(list(arcs), ends, self.ids_of([*rows]), as_rows([*rows]), measures)

    def sites_of_each(self, arcs: list[list[Arc]]) -> Generator[float, None, list[Sites]]:
        sites = []
        for own in arcs:
            sites.append(self.sites_of(own))
            yield 0.0
        return sites

    def _end_site(self, position: Array | None) -> Sites:
        if position is not None:
            return self.sites_of([Spot(complex(*position))])
        ids, ends = np.array([ANYWHERE]), np.zeros((1, 2), np.int64)
        return Sites([Spot(0j)], ends, ids, np.zeros((1, 2)), np.zeros((1, 4)))

    def costs(
        self, sources: Indices, targets: Indices, limit: float = np.inf
    ) -> Generator[float, None, Array]:
        """Infinite where there is no way, or none within the limit.

        It yields all its counted time in advance, since its later pauses are by the real clock.
        """
        yield self.seconds_per_source * len(sources)
        costs = np.zeros((len(sources), len(targets)))
        rows, columns = sources != ANYWHERE, targets != ANYWHERE
        if rows.any() and columns.any():
            found = np.empty((rows.sum(), columns.sum()))
            for _ in self._router.fill_in_slices(found, sources[rows], targets[columns], limit):
                yield 0.0
            costs[np.ix_(rows, columns)] = found
        return costs

    def paths(self, ids: Indices) -> list[Array]:
        """The shortest path from each site to the next."""
        return self.paths_between(ids[:-1], ids[1:])

    def paths_between(self, sources: Indices, targets: Indices) -> list[Array]:
        legs = list(zip(sources.tolist(), targets.tolist()))
        if new := [leg for leg in dict.fromkeys(legs) if leg not in self._paths]:
            self._paths.update(zip(new, self._router.paths(*np.array(new).T.copy())))
        return [self._paths[leg] for leg in legs]

    def are_joined(self, ids: Indices) -> bool:
        return all(len(path) for path in self.paths(ids))

    def allowances(self, costs: Array, sources: Sites, targets: Sites) -> tuple[Array, Array]:
        """What to take off each of the costs for its first end, and for its last."""
        first, last = sources.measures[:, None], targets.measures[None]
        length = costs / self.rate - first[..., _LENGTH] - last[..., _LENGTH]
        half_leg = np.nan_to_num(length, posinf=0.0).clip(0) / 2
        has_leg = (sources.ids != ANYWHERE)[:, None] & (targets.ids != ANYWHERE)
        return self._allowance(first, half_leg) * has_leg, self._allowance(last, half_leg) * has_leg

    def _allowance(self, measures: Array, half_leg: Array) -> Array:
        along = measures[..., _LENGTH] / 2
        straight = np.minimum(measures[..., _CORNER_DISTANCE], half_leg)
        across = (
            np.hypot(straight + measures[..., _DEVIATION], measures[..., _CHORD] / 2) - straight
        )
        return self._even_rate * np.minimum(along, across) + (self.rate - self._even_rate) * along


def joined(parts: list[Sites]) -> Sites:
    """The sites of several targets, one after another, without their arcs."""
    ids, points, measures = (np.concatenate(column) for column in list(zip(*parts))[2:])
    return Sites([], np.empty((0, 2), np.int64), ids, points, measures)
