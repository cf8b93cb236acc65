"""Orders that may be cheaper to drive: the site search, on sampled poses of every region.

A leg costs what steering does in the open, plus the detour that walls force between its regions.
"""

from collections.abc import Sequence
from math import inf, pi

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import (
    COLUMNS,
    POSITION,
    RADIUS,
    SPEED,
    SURE_SPEED,
    YAW,
    Z,
)
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.tours.site_tours import SiteTours
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import ENDS, SiteTable

# A region has at least and at most so many sites, and all together at most so many.
_MIN_SITES = 4
_MAX_SITES = 48
_MAX_ALL_SITES = 2_000
# Up to this share of a region's sites come from routes that are known.
_KNOWN_SHARE = 0.25
# In the open, this share of the others graze their region, as a robot does that only has to touch.
_GRAZING_SHARE = 0.8
# Legs are steered between each region and so many of its nearest. The others are estimated.
_NEIGHBOURS = 10
# The table takes this share of a search's time, and the search on it the rest.
_TABLE_SHARE = 0.5
# The search takes at most so long for each pair of regions, which settles a small mission.
_SECONDS_PER_PAIR = 1e-4


class OrderSearch:
    """In its tables, row 0 is the start and column 0 the end."""

    def __init__(self, problem: DrivingProblem, sampler: Sampler, tour: Tour) -> None:
        self._problem, self._sampler, self._order = problem, sampler, tour.order
        self._outline, self._count = problem.outline_of(tour)[0], len(tour.order)
        self._visits = self._outline.visits_by_region().poses[:, POSITION]
        starts, ends = (
            problem.placed(np.r_[self._outline.poses[[end], POSITION], self._visits])
            for end in (0, -1)
        )
        shortest = straight = problem.mission.leg_costs(ends - starts[:, None])
        if problem.space is not None:
            shortest = problem.space.leg_costs(problem.mission, starts, ends)
        self._detours, apart = np.maximum(shortest - straight, 0), shortest[1:, 1:]
        is_near = apart <= np.sort(apart)[:, [min(_NEIGHBOURS, self._count - 1)]]
        self._is_near = (is_near | is_near.T) & ~np.eye(self._count, dtype=bool)

    @staticmethod
    def suits(problem: Problem) -> bool:
        has_choice = problem.has_pieces or (problem.region_count > 1 and not problem.is_order_fixed)
        is_small = _MIN_SITES * problem.region_count <= _MAX_ALL_SITES
        return has_choice and is_small

    def run(self, known: Sequence[PoseRoute], seconds: float, budget: Budget) -> PoseRoute | None:
        """The visits of a cheap route, from about so much counted work. None if it finds none.

        It starts from the first of the `known` routes, and may combine the visits of several.
        """
        problem, count = self._problem, self._count
        legs_per_pair = _TABLE_SHARE * seconds / problem.seconds_per_leg / (self._is_near.sum() + 1)
        width = max(_MIN_SITES, min(int(legs_per_pair**0.5), _MAX_SITES, _MAX_ALL_SITES // count))
        sites = self._sites(known[: int(_KNOWN_SHARE * width)], width)
        if (costs := self._costs(sites, width, budget)) is None:
            return None
        table = SiteTable(costs, np.append(ENDS, sites.regions))
        search = SiteTours(problem.problem, table, int(self._sampler.random.integers(1 << 30)))
        search.start_from(1 + width * (known[0].order if known else self._order))
        seconds = min((1 - _TABLE_SHARE) * seconds, _SECONDS_PER_PAIR * count**2)
        problem.seconds += seconds
        for left in np.arange(seconds, 0, -SLICE).tolist():
            rows, cost = search.run(min(left, SLICE), left)
            if budget.spent():
                return None
        return sites.take(rows - 1) if cost < inf else None

    def _sites(self, known: Sequence[PoseRoute], width: int) -> PoseRoute:
        """So many poses for each region in turn. The known ones come first."""
        problem, random = self._problem, self._sampler.random
        regions = np.arange(self._count).repeat(width)
        poses = np.zeros((len(regions), COLUMNS))
        poses[:, POSITION], poses[:, SPEED] = self._visits[regions], inf
        poses[:, YAW] = 2 * pi * (np.arange(len(poses)) + random.random(len(poses))) / width
        sizes = problem.sizes[regions]
        poses = self._sampler.varied(poses, np.zeros(len(poses)), sizes / 3, new_modes=1.0)
        if problem.space is None:
            # Pushed out sideways, a pose conforms to the rim where that runs along its yaw.
            grazing = np.flatnonzero(random.random(len(poses)) < _GRAZING_SHARE)
            aside = 2 * sizes[grazing] * random.choice([-1, 1], len(grazing))
            yaws = poses[grazing, YAW]
            poses[grazing, POSITION] += (problem.centres - self._visits)[regions[grazing]]
            poses[grazing, :2] += aside[:, None] * np.c_[-np.sin(yaws), np.cos(yaws)]
        for place, route in enumerate(known):
            poses[place::width] = route.visits_by_region().poses
        poses[:, SURE_SPEED] = 0.0
        sites = problem.conformed(PoseRoute(poses, regions, problem.demands[regions]))
        is_blocked = ~problem.covers(sites.poses[:, None, POSITION])
        sites.poses[is_blocked, POSITION] = self._visits[regions[is_blocked]]
        return problem.conformed(sites)

    def _costs(self, sites: PoseRoute, width: int, budget: Budget) -> Array | None:
        """None if the budget is spent."""
        groups, mission = np.append(0, sites.regions + 1), self._problem.mission
        costs = np.pad(self._estimates(sites.poses).astype(float), (1, 0))
        for region, is_near in enumerate(self._is_near):
            if budget.spent():
                return None
            rows, columns = width * region + np.arange(width), is_near[sites.regions].nonzero()[0]
            costs[np.ix_(1 + rows, 1 + columns)] = self._steered(sites.poses, rows, columns)
        costs[1:, 1:] += self._detours[np.ix_(groups[1:], groups[1:])]
        if mission.start is not None:
            costs[0, 1:] = self._end_costs(0, sites.poses) + self._detours[0, groups[1:]]
        if mission.final_position is not None:
            costs[1:, 0] = self._end_costs(-1, sites.poses) + self._detours[groups[1:], 0]
        return costs

    def _steered(self, poses: Array, sources: Indices, targets: Indices) -> Array:
        pairs = sources.repeat(len(targets)), np.tile(targets, len(sources))
        return self._problem.costs(poses, *pairs).reshape(len(sources), len(targets))

    def _estimates(self, poses: Array) -> Array:
        """Over a long leg, a turn by the angle t into its line adds r (t - sin t).

        That is close to r (pi / 4) (1 - cos t)^2, which is quicker to find.
        """
        model, poses = self._problem.model, poses.astype(np.float32)
        east, north, up = (axis - axis[:, None] for axis in poses.T[: Z + 1])
        lengths = np.sqrt(east * east + north * north + up * up) + np.float32(1e-30)
        costs, radius = lengths.copy(), np.float32(self._sampler.usual_radius * pi / 4)
        for yaws in (poses[:, [YAW]], poses[:, YAW]):
            along = (east * np.cos(yaws) + north * np.sin(yaws)) / lengths
            costs += radius * (1 - (np.abs(along) if model.reverses else along)) ** 2
        return costs * (model.length_weight + model.time_weight / model.level_speed)

    def _end_costs(self, end: int, poses: Array) -> Array:
        """From the start to each site, or from each to the end, at whatever yaw is allowed."""
        ends = self._outline.take(np.full(_MAX_SITES, end))
        ends.poses[:, YAW] = 2 * pi * np.arange(_MAX_SITES) / _MAX_SITES
        ends.poses[:, [SPEED, RADIUS]] = np.resize(self._sampler.modes, (_MAX_SITES, 2))
        own = np.unique(self._problem.conformed(ends).poses, axis=0)
        # Whether there is room to brake is for the route to find out.
        own[:, SURE_SPEED] = 0.0
        every = np.r_[own, poses]
        at_end, at_sites = np.split(np.arange(len(every)), [len(own)])
        if end == 0:
            return self._steered(every, at_end, at_sites).min(axis=0)
        return self._steered(every, at_sites, at_end).min(axis=1)
