"""The mission's regions and ends as free sites."""

from typing import Any

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.solid.convex import Convex, VertexHull, smallest_form
from tsp_gcs_planner.freespace.solid.programs import leg_cost_of
from tsp_gcs_planner.freespace.solid.reach import FreePoint, find_free_point
from tsp_gcs_planner.freespace.solid.space import SolidSpace
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import NoWayFound
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.solids.path import END, Path

# Where along each leg its distance to a region is measured.
_SAMPLES = np.arange(8) / 8


class SolidTargets:
    """`head` and `tail` hold the start and the end, or no row where there is none."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.space, SolidSpace)
        self.problem, self.space, self.scene = problem, problem.space, problem.space.scene
        self.mission = mission = problem.mission
        self.cost = leg_cost_of(mission.weights, mission)
        self.count = len(mission.regions)
        self.pieces = [region.pieces for region in mission.regions]
        extents = [np.array([*map(extent, pieces)]) for pieces in self.pieces]
        self.lows = np.array([box[:, 0].min(axis=0) for box in extents])
        self.highs = np.array([box[:, 1].max(axis=0) for box in extents])
        self.is_point = (self.lows == self.highs).all(axis=1)
        # Whether a corner cannot move, by its region, which may be END or BEND.
        self.is_fixed = np.append(self.is_point, [False, False])
        self.is_fixed[END] = True
        self.head = self._end(mission.start_position, "start")
        self.tail = self.head if mission.return_to_start else self._end(mission.end_position, "end")
        self.end_count = len(self.head.points) + len(self.tail.points)
        self._forms: dict[tuple[int, int], Convex] = {}
        self._spots: dict[int, Path] = {}

    def _end(self, position: Array | None, name: str) -> Path:
        if position is None:
            return Path.of(np.empty((0, self.mission.dimension)), END)
        site = self.lifted(Path.of(position[None], END))
        if not len(site.points):
            raise NoWayFound(f"found no way from the {name}, which has no room round it")
        return site

    def form(self, region: int, piece: int) -> Convex:
        if (region, piece) not in self._forms:
            self._forms[region, piece] = smallest_form(self.pieces[region][piece])
        return self._forms[region, piece]

    def misses(self, regions: list[int], line: Array) -> Array:
        """About how far the polyline passes from each region."""
        steps = np.diff(line, axis=0, append=line[-1:])
        samples = (line + _SAMPLES[:, None, None] * steps).reshape(-1, line.shape[1])
        low, high = self.lows[regions, None], self.highs[regions, None]
        misses = np.linalg.norm(samples - samples.clip(low, high), axis=2)
        for row, region in enumerate(regions):
            if len(self.pieces[region]) == 1 and not isinstance(
                form := self.form(region, 0), VertexHull
            ):
                misses[row] = np.maximum(misses[row], -form.depth(samples))
        return misses.min(axis=1)

    def lifted(self, sites: Path) -> Path:
        """Those that are free."""
        points, free = self.scene.lift(sites.points)
        return sites._replace(points=points, shifts=points - sites.points).rows(free)

    def rows_with_ends(self, visits: Indices) -> Indices:
        """A route's rows in a list of sites that begins with `head` and `tail`."""
        if self.problem.is_free_cycle:
            return np.append(visits, visits[0])
        heads = len(self.head.points)
        return np.r_[:heads, visits, heads : self.end_count]

    def sites_and_ends(self, order: Indices, points: Array, budget: Budget) -> Path | None:
        """A visit that is not free is replaced by a spot. None if it has none, or no time."""
        pieces = np.zeros(len(order), np.int64)
        for row, region in enumerate(order.tolist()):
            if len(self.pieces[region]) > 1:
                pieces[row] = self._piece_at(region, points[row])
        lifted, free = self.scene.lift(points)
        sites = Path(lifted, order, pieces, lifted - points)
        for row in np.flatnonzero(~free | (pieces < 0)).tolist():
            if budget.spent() or not len((spots := self.spots(order[row])).points):
                return None
            nearest = np.linalg.norm(spots.points - points[row], axis=1).argmin()
            for column, new in zip(sites, spots):
                column[row] = new[nearest]
        rows = self.rows_with_ends(self.end_count + np.arange(len(order)))
        return Path.joined([self.head, self.tail, sites]).rows(rows)

    def _piece_at(self, region: int, point: Array) -> int:
        tolerance, pieces = self.scene.world.tolerance, self.pieces[region]
        holds = (index for index, piece in enumerate(pieces) if piece.contains(point, tolerance))
        return next(holds, -1)

    def spots(self, region: int) -> Path:
        """A free site in each piece and each component of the keep-in sets, where one is found."""
        if region not in self._spots:
            components, found = self.space.overlaps.components, [self.head.rows([])]
            for index, piece in enumerate(self.pieces[region]):
                near = components[self.scene.sets_meeting(*extent(piece))]
                groups = [np.flatnonzero(components == label) for label in np.unique(near)]
                for sets in groups if components.any() else [None]:
                    if isinstance(spot := find_free_point(self.scene, piece, sets), FreePoint):
                        site = Path.of(spot.lifted[None], region, index)
                        found.append(site._replace(shifts=site.points - spot.point))
            self._spots[region] = Path.joined(found)
        return self._spots[region]

    def sample(self, region: int, count: int, rng: np.random.Generator, marks: Array) -> Path:
        """Up to `count` free sites, from random points and from the `marks` that lie inside."""
        low, high, pieces = self.lows[region], self.highs[region], self.pieces[region]
        slack = self.scene.world.tolerance
        marks = marks[((marks >= low - slack) & (marks <= high + slack)).all(axis=1)]
        found, drawn = [], []
        for index in rng.permutation(len(pieces))[:count].tolist():
            if len(marks) and not isinstance(form := self.form(region, index), VertexHull):
                found.append(Path.of(marks[form.depth(marks) >= -slack / 4], region, index))
            points = _random_points(pieces[index], -(-count // len(pieces)), rng)
            drawn.append(Path.of(points, region, index))
        parts = [Path.joined(part) for part in (found, drawn) if part]
        parts = [part.rows(rng.permutation(len(part.points))[:count]) for part in parts]
        return self.lifted(Path.joined(parts)).rows(slice(1 if self.is_point[region] else count))


def _random_points(piece: Any, count: int, rng: np.random.Generator) -> Array:
    """Mostly on the rim, where tours touch."""
    shape = (count, piece.dimension)
    if isinstance(piece, Box):
        return piece.min + rng.uniform(-0.5, 1.5, shape).clip(0, 1) * (piece.max - piece.min)
    if isinstance(piece, Ball | Ellipsoid):
        rays = rng.normal(size=shape)
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        return piece.center + rng.uniform(0, 3, (count, 1)).clip(0, 1) * rays @ piece.axes.T
    weights = rng.dirichlet(np.full(len(piece.vertices), 1.5 / len(piece.vertices)), count)
    return piece.vertices[0] + weights @ (piece.vertices - piece.vertices[0])
