"""The best paths so far, and the worker that seeks better ones."""

from collections.abc import Iterator
from math import inf

from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.roadmap.orders import Orders
from tsp_gcs_planner.search.roadmap.path import Path
from tsp_gcs_planner.search.roadmap.router import Router

_GOOD_PATHS = 6
# A new path is shortened roughly, and to the end only if it is then within this share of the best.
_PROMISING = 0.01
# The precision and the most rounds of each.
ROUGH, _FINE = (2e-3, 4), (1e-6, 12)
# With more corners than this a round is dear, so the fine precision is relaxed.
_FEW_CORNERS = 30
# Paths whose costs differ by less than this share count as one.
_SAME = 5e-4
# The matrix of a roadmap's costs takes time quadratic in the regions.
_MOST_FOR_ROADMAPS = 600
# The search for tours ends after so many rounds that gain less than this share.
_STALE_ROUNDS, _GAIN = 25, 1e-5
# Counted time of laying a roadmap, and of shortening a path, for each region and for each corner.
_SECONDS_PER_ROADMAP, _SECONDS_PER_REGION, _SECONDS_PER_CORNER = 0.03, 2e-3, 1e-3


class Standing:
    """`good` holds paths of different costs, the best first."""

    def __init__(self, router: Router, incumbent: Incumbent) -> None:
        self._router, self._incumbent, self._orders = router, incumbent, Orders(router)
        self._cost_of = router.shortener.cost_of
        self.good: list[Path] = []
        self.stale_rounds = 0

    @property
    def cost(self) -> float:
        return self._cost_of(self.good[0]) if self.good else inf

    def offer(self, path: Path) -> None:
        self._incumbent.offer(path.tour(self._incumbent.mission))
        self._router.may_give_up = True
        self._orders.learn(path)
        cost = self._cost_of(path)
        same = [one for one in self.good if abs(self._cost_of(one) - cost) <= _SAME * cost]
        others = [one for one in self.good if not any(one is twin for twin in same)]
        self.good = sorted([*others, min([*same, path], key=self._cost_of)], key=self._cost_of)
        del self.good[_GOOD_PATHS:]

    def polish(self, path: Path) -> None:
        """Offers a free path, shortened as far as it deserves."""
        shortener, best = self._router.shortener, self.cost
        if not self.good:
            self.offer(path)
        if not self._incumbent.should_stop():
            path = shortener.shorten(path, *ROUGH)
            if self._cost_of(path) <= best * (1 + _PROMISING):
                self.offer(path)
                coarseness = max(1.0, len(path.points) / _FEW_CORNERS) ** 2
                path = shortener.shorten(path, _FINE[0] * coarseness, _FINE[1])
            self.offer(path)

    def follow(self, guide: Path) -> None:
        """Makes a tour of a relaxed one."""
        targets = self._router.targets
        visits = targets.visits_of(guide)
        sites = targets.with_ends(targets.sites_at(visits.regions, visits.points))
        if len(sites.points) == len(guide.stops) and (path := self._along(sites, guide)):
            self.polish(path)

    def follow_leg(self, guide: Path) -> None:
        """Learns a way from the relaxed one between two points."""
        sites = self._router.targets.lifted(guide.rows(guide.stops))
        if len(sites.points) == 2 and len(guide.points) > 2 and (path := self._along(sites, guide)):
            self._orders.learn(self._router.shortener.shorten(path, *ROUGH, pin=True))

    def _along(self, sites: Path, guide: Path) -> Path | None:
        bends = self._router.targets.scene.pushed_out(guide.points)
        return self._router.mend(sites.with_ways(guide._replace(points=bends).ways()))

    def improve(self) -> Iterator[float]:
        """Yields counted seconds."""
        router, targets = self._router, self._router.targets
        is_settled = targets.is_point.all() and (
            targets.count == 1 or targets.mission.order == "given"
        )
        while self.stale_rounds < _STALE_ROUNDS:
            before = self.cost
            if targets.count <= _MOST_FOR_ROADMAPS and not is_settled:
                for path in self._orders.trials(self.good):
                    self.polish(path)
                    yield _SECONDS_PER_CORNER * len(path.points)
                yield _SECONDS_PER_ROADMAP + _SECONDS_PER_REGION * targets.count
            # Every second turn goes to a runner-up, whose ways may be what keeps it behind.
            turn = self.stale_rounds
            path = self.good[turn % 2 * (1 + turn // 2) % len(self.good)]
            other = router.reroute(self._orders.with_known_ways(path))
            if self._cost_of(other) < self._cost_of(path) * (1 - _GAIN):
                self.polish(other)
            yield 2 * _SECONDS_PER_CORNER * len(path.points)
            self.stale_rounds = 0 if self.cost < before * (1 - _GAIN) else self.stale_rounds + 1
