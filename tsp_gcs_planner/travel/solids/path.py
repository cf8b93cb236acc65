"""A polyline through sites, with bends between them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.solid.programs import LegCost
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour

# In place of a region's index: a corner that visits nothing, and the start or the end.
BEND = -1
END = -2


class Path(NamedTuple):
    """Each row is a corner. One that is no bend is a site: a place to visit a region's piece at.

    A site on an outline has been moved off it by its row of `shifts`. A round trip ends with its
    first corner again. A plain list of sites is a Path too.
    """

    points: Array
    regions: Indices
    pieces: Indices
    shifts: Array

    @classmethod
    def of(cls, points: Array, region: int = BEND, piece: int = 0) -> "Path":
        count = len(points)
        return cls(points, np.full(count, region), np.full(count, piece), np.zeros_like(points))

    @classmethod
    def joined(cls, parts: Sequence["Path"]) -> "Path":
        return cls(*map(np.concatenate, zip(*parts)))

    def rows(self, chosen: Indices | Mask | slice | list[int]) -> "Path":
        points, regions, pieces, shifts = self
        return Path(points[chosen], regions[chosen], pieces[chosen], shifts[chosen])

    @property
    def stops(self) -> Indices:
        return np.flatnonzero(self.regions != BEND)

    @property
    def visits(self) -> Indices:
        return np.flatnonzero(self.regions[: len(self.points) - self.is_cycle] >= 0)

    @property
    def legs(self) -> Array:
        return self.points[1:] - self.points[:-1]

    @property
    def is_cycle(self) -> bool:
        """Whether its two ends are one visit, which may move."""
        return len(self.points) > 1 and self.regions[0] == self.regions[-1] >= 0

    def with_bends(self, before: Indices, points: Array) -> "Path":
        """Bends for one place stay in the order given."""
        bends = Path.of(points)
        return Path(*(np.insert(own, before, new, axis=0) for own, new in zip(self, bends)))

    def with_ways(self, ways: Sequence[Array]) -> "Path":
        """With the bends of ways[k] after corner k."""
        before = np.arange(1, len(ways) + 1).repeat([*map(len, ways)])
        return self.with_bends(before, np.concatenate([self.points[:0], *ways]))

    def rows_in(self, tour: Tour) -> Indices:
        """For a tour's sites alone, the place of each among the tour's waypoints."""
        heads = int(self.regions[0] == END)
        tails = len(self.points) - heads - len(tour.order)
        return np.r_[:heads, tour.visit_indices, len(tour.waypoints) - tails : len(tour.waypoints)]

    def with_bends_of(self, tour: Tour, waypoints: Array) -> "Path":
        """A tour's sites with its bends, which have been moved to these waypoints."""
        return self.with_ways([waypoints[a + 1 : b] for a, b in pairwise(self.rows_in(tour))])

    def ways(self) -> list[Array]:
        """The bends from each site to the next."""
        stops = self.stops.tolist()
        return [self.points[first + 1 : last] for first, last in pairwise(stops)]

    def way_costs(self, cost: LegCost) -> Array:
        return np.diff(np.append(0.0, cost.of(self.legs).cumsum())[self.stops])

    def tour(self, mission: Mission) -> Tour:
        visits, waypoints = self.visits, self.points - self.shifts
        ends = [mission.start_position, mission.end_position]
        if mission.return_to_start:
            ends[1] = ends[0]
        for row, end in zip((0, -1), ends):
            if end is not None:
                waypoints[row] = end
        return Tour.along(mission, self.regions[visits], waypoints, visits)
