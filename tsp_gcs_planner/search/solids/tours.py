"""The worker that seeks better tours among solids: other orders and sites, and other ways round.

Orders are sought on a new roadmap each time. Its ways are longer than the shortened ones, by an
amount that is not known in advance. So each trial guesses that anew, and runs the site search.
"""

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from tsp_gcs_planner.search.tours.site_tours import SiteTours
from tsp_gcs_planner.search.worker import SearchState, Steps, StepWorker
from tsp_gcs_planner.travel.solids.path import Path
from tsp_gcs_planner.travel.solids.roadmap import Roadmap
from tsp_gcs_planner.travel.solids.travel import SECONDS_PER_CORNER, SolidTravel

# The matrix of a roadmap's costs takes time quadratic in the regions.
_MAX_REGIONS_FOR_ROADMAPS = 600
# More trials on one roadmap mostly repeat a route.
_TRIALS = 6
# A trial takes a random share of each detour to be real, from this one up.
_MIN_REAL_SHARE = 0.4
# It adds up to this share of the mean leg to each site in even trials, and to each leg in odd ones,
# so that it does not always come back to the best path.
_NOISE = 0.25
# Counted time of a trial's search for each pair of regions, up to a limit.
_SECONDS_PER_PAIR = 1e-5
_MAX_TRIAL_SECONDS = 0.1
# Counted time of laying a roadmap, and what each region adds.
_SECONDS_PER_ROADMAP = 0.03
_SECONDS_PER_REGION = 2e-3
# The search ends after so many rounds
_MAX_IDLE_ROUNDS = 25
# that each gain less than this share.
_MIN_GAIN = 1e-5


class SolidWorker(StepWorker):
    phase = "routing round obstacles"

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        assert isinstance(state.travel, SolidTravel)
        self.travel, self.targets = state.travel, state.travel.targets


class RoadmapSearch(SolidWorker):
    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return isinstance(state.travel, SolidTravel) and bool(state.travel.paths)

    def steps(self) -> Steps:
        """Makes the kind of move that gained most when it was last made."""
        travel, count, idle_rounds = self.travel, self.problem.region_count, 0
        cost_of = travel.router.shortener.cost_of
        gains: dict[Callable[[], Steps], float] = {self._reroute: inf}
        has_one_order = count == 1 or self.problem.is_order_fixed
        if count <= _MAX_REGIONS_FOR_ROADMAPS and not (
            has_one_order and self.targets.is_point.all()
        ):
            gains[partial(self._search_a_roadmap, set[bytes]())] = inf
        if travel.unshortened is not None:
            yield from self._shorten(travel.unshortened)
        while idle_rounds < _MAX_IDLE_ROUNDS * len(gains):
            move, before = max(gains, key=gains.__getitem__), cost_of(travel.paths[0])
            yield from move()
            # It goes to the back, so that moves which gain nothing take turns.
            del gains[move]
            gains[move] = before - cost_of(travel.paths[0])
            idle_rounds = 0 if gains[move] > _MIN_GAIN * before else idle_rounds + 1

    def _reroute(self) -> Steps:
        router, best = self.travel.router, self.travel.paths[0]
        other = router.reroute(best, self.incumbent.budget)
        if router.shortener.cost_of(other) < router.shortener.cost_of(best) * (1 - _MIN_GAIN):
            yield from self._shorten(other)
        yield SECONDS_PER_CORNER * len(best.points)

    def _shorten(self, path: Path) -> Steps:
        self.state.offer_while_promising(self.travel.shortened(path, self.incumbent.budget))
        yield SECONDS_PER_CORNER * len(path.points)

    def _search_a_roadmap(self, tried: set[bytes]) -> Steps:
        """`tried` has the routes that have been shortened before."""
        rng, count = self.travel.router.rng, self.problem.region_count
        roadmap = Roadmap(self.travel.router, self.travel.paths, self.incumbent.budget)
        yield _SECONDS_PER_ROADMAP + _SECONDS_PER_REGION * count
        if roadmap.costs is None:
            return
        points = roadmap.sites.points
        seconds = min(_SECONDS_PER_PAIR * count**2, _MAX_TRIAL_SECONDS)
        straight = np.array([self.targets.cost.of(points - point) for point in points])
        detours = (roadmap.costs - straight).clip(0)
        for trial in range(_TRIALS):
            shares = rng.uniform(_MIN_REAL_SHARE, 1, straight.shape)
            shares = (shares + shares.T + 2 * rng.uniform(_MIN_REAL_SHARE, 1)) / 4
            costs = straight + detours * shares
            noise = _NOISE * self.incumbent.upper_bound / count * rng.random()
            noise_shape = costs.shape if trial % 2 else len(costs)
            table = roadmap.table(costs + noise * rng.random(noise_shape))
            search = SiteTours(self.problem, table, int(rng.integers(2**31)))
            visits, cost = search.run(seconds, seconds)
            yield seconds
            path = roadmap.path(visits) if cost < inf else None
            if path and (key := path.points[path.stops].tobytes()) not in tried:
                tried.add(key)
                yield from self._shorten(path)
