"""Travel among obstacles beyond the plane: each blocked leg gets a way round, and is shortened."""

from collections.abc import Iterator
from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.cancelling import patience_of
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.solids.connection import connect
from tsp_gcs_planner.travel.solids.lifting import lift_tour
from tsp_gcs_planner.travel.solids.path import END, Path
from tsp_gcs_planner.travel.solids.router import Router
from tsp_gcs_planner.travel.solids.targets import SolidTargets
from tsp_gcs_planner.travel.travel import Travel

# Counted time of shortening a path.
SECONDS_PER_CORNER = 1e-3
# A path is first shortened roughly: until a round gains less than this share, or for so many.
_ROUGH_PRECISION = 2e-3
_MAX_ROUGH_ROUNDS = 4
# The same for shortening it to the end.
_FINE_PRECISION = 1e-6
_MAX_FINE_ROUNDS = 12
# With more corners than this a round is dear, so the fine precision is relaxed.
_FEW_CORNERS = 30
# So many of the best paths are kept, for a roadmap to combine,
_KEPT_PATHS = 6
# if their costs differ by this share.
_SAME_COST = 5e-4


class SolidTravel(Travel):
    """`paths` are the best that it has made, the cheapest first. Raises NoWayFound."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem)
        self.targets = SolidTargets(problem)
        self.router = Router(self.targets, np.random.default_rng(seed))
        self.paths: list[Path] = []
        # The first path, until something has been shortened.
        self.unshortened: Path | None = None

    def is_free(self, tour: Tour) -> bool:
        points, is_free = self.targets.scene.lift(tour.waypoints)
        return bool(is_free.all() and self.targets.scene.sees(points[:-1], points[1:]).all())

    def sees(self, starts: Array, ends: Array) -> Mask:
        (starts, is_free), (ends, is_end_free) = map(self.targets.scene.lift, (starts, ends))
        return is_free & is_end_free & self.targets.scene.sees(starts, ends)

    def reachable(self, region: int, points: Array) -> Array:
        if (is_free := self.targets.scene.lift(points)[1]).all():
            return points
        spots = self.targets.spots(region)
        return np.concatenate((spots.points - spots.shifts, points[is_free]))[: len(points)]

    def paths_between(self, starts: Array, ends: Array, budget: Budget) -> list[Array]:
        paths, router = super().paths_between(starts, ends, budget), self.router
        for leg in np.flatnonzero(~self.sees(starts, ends)).tolist():
            path = router.mend(self.targets.lifted(Path.of(paths[leg], END)), budget)
            if path is None or len(path.stops) < 2:
                paths[leg] = starts[:0]
                continue
            path = router.shortener.shorten(path, budget, _ROUGH_PRECISION, _MAX_ROUGH_ROUNDS)
            paths[leg] = np.vstack((starts[leg], path.points[1:-1], ends[leg]))
        return paths

    def first_tour(self, guides: list[Tour], budget: Budget) -> Tour:
        patience = patience_of(budget, self.targets.count)
        drafts = [draft for guide in guides[::-1] if (draft := self._draft(guide, patience))]
        mended = filter(None, (self.router.mend(draft, patience) for draft in drafts))
        hints = Path.joined([self.targets.head, *drafts]).points
        path = next(mended, None) or connect(self.router, guides[0].order, hints, budget, patience)
        self.unshortened = self.router.shortener.straighten(path)
        return self._kept(self.unshortened)

    def tours_along(self, guide: Tour, budget: Budget) -> Iterator[Tour]:
        if (draft := self._draft(guide, budget)) and (path := self.router.mend(draft, budget)):
            yield from self.shortened(path, budget)

    def tour_on_route(self, route: Indices, budget: Budget, seconds: float = inf) -> Tour | None:
        guide = self.problem.straight_tour(route, budget)
        # The first tour is made whatever the clock says.
        patience = budget if self.paths else patience_of(budget, self.targets.count)
        draft = self._draft(guide, patience)
        path = draft and self.router.mend(draft, patience)
        if path is None:
            return None
        rounds = int(min(seconds / SECONDS_PER_CORNER / len(path.points) + 1, _MAX_FINE_ROUNDS))
        return self._kept(self.router.shortener.shorten(path, budget, _fine_for(path), rounds))

    def shortened(self, path: Path, budget: Budget) -> Iterator[Tour]:
        """A free path shortened roughly, and then to the end."""
        shortener, self.unshortened = self.router.shortener, None
        path = shortener.shorten(path, budget, _ROUGH_PRECISION, _MAX_ROUGH_ROUNDS)
        yield self._kept(path)
        yield self._kept(shortener.shorten(path, budget, _fine_for(path), _MAX_FINE_ROUNDS))

    def _draft(self, guide: Tour, budget: Budget) -> Path | None:
        """Free visits and bends along the guide. The legs between them may be blocked."""
        targets, shadow = self.targets, self.targets.space.shadow
        if shadow is not None and guide.waypoints.shape[1] < targets.scene.dimension:
            return lift_tour(targets, shadow, guide, budget)
        sites = targets.sites_and_ends(guide.order, guide.points, budget)
        bends = targets.scene.pushed_out(guide.waypoints)
        return sites and sites.with_bends_of(guide, bends)

    def _kept(self, path: Path) -> Tour:
        """Adds it to `paths`, in place of any dearer one of about the same cost."""
        cost_of, paths = self.router.shortener.cost_of, list[Path]()
        for one in sorted([*self.paths, path], key=cost_of):
            if not paths or cost_of(one) > cost_of(paths[-1]) * (1 + _SAME_COST):
                paths.append(one)
        self.paths = paths[:_KEPT_PATHS]
        return path.tour(self.problem.mission)


def _fine_for(path: Path) -> float:
    return _FINE_PRECISION * max(1.0, len(path.points) / _FEW_CORNERS) ** 2
