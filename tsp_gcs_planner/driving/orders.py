"""Orders that may be cheaper to drive: the site search, on sampled poses of every region.

A leg costs what steering does in the open, plus the detour that walls force between its regions.
"""

from math import inf, pi

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import END, PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import POSITION, RADIUS, SPEED, SURE_SPEED, YAW
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.search.tours.site_tours import SiteTours
from tsp_gcs_planner.travel.travel import ENDS, SiteTable

# A region has at least and at most so many sites, and all together at most so many.
_MIN_SITES = 4
_MAX_SITES = 40
_MAX_ALL_SITES = 2_000
# Legs are steered between each region and so many of its nearest. The others are estimated.
_NEIGHBOURS = 10
# The table takes this share of a search's time, and the search on it the rest.
_TABLE_SHARE = 0.5
# The search takes at most so long for each pair of regions, which settles a small mission.
_SECONDS_PER_PAIR = 1e-4


class OrderSearch:
    def __init__(self, problem: DrivingProblem, sampler: Sampler, tour: Tour) -> None:
        self._problem, self._sampler, self._tour = problem, sampler, tour
        self._outline = outline = problem.outline_of(tour)[0]
        # Row 0 is the start and column 0 the end. The regions follow.
        visits = outline.poses[outline.is_visit][outline.order.argsort(), POSITION]
        self._visits = visits
        starts, ends = (np.r_[outline.poses[[end], POSITION], visits] for end in (0, -1))
        self._straight = problem.mission.leg_costs((ends - starts[:, None])[..., : len(problem.origin)])
        self._detours = np.zeros_like(self._straight)
        if problem.space is not None:
            shortest = problem.space.leg_costs(problem.mission, *map(problem.placed, (starts, ends)))
            self._detours = np.maximum(shortest - self._straight, 0)

    @staticmethod
    def suits(problem: DrivingProblem) -> bool:
        inner = problem.problem
        has_choice = inner.region_count > 1 and not inner.is_order_fixed
        is_small = _MIN_SITES * inner.region_count <= _MAX_ALL_SITES
        return has_choice and is_small and not inner.constraints.resources

    def run(self, known: PoseRoute | None, seconds: float, budget: Budget) -> PoseRoute | None:
        """The visits of a cheap route, from about so much counted work. It starts from `known`."""
        problem, count = self._problem, self._problem.problem.region_count
        pairs = count * min(count - 1, 1.2 * _NEIGHBOURS)
        width = int((_TABLE_SHARE * seconds / problem.seconds_per_leg / pairs) ** 0.5)
        width = max(_MIN_SITES, min(width, _MAX_SITES, _MAX_ALL_SITES // count))
        sites = self._sites(known, width)
        if (costs := self._costs(sites, width, budget)) is None:
            return None
        table = SiteTable(costs, np.append(ENDS, sites.regions))
        search = SiteTours(problem.problem, table, int(self._sampler.random.integers(1 << 30)))
        search.start_from(1 + width * (self._tour if known is None else known).order)
        seconds = min((1 - _TABLE_SHARE) * seconds, _SECONDS_PER_PAIR * count**2)
        for left in np.arange(seconds, 0, -SLICE).tolist():
            rows, cost = search.run(min(left, SLICE), left)
            if budget.spent():
                break
        problem.seconds += seconds
        return sites.take(rows - 1) if cost < inf else None

    def _sites(self, known: PoseRoute | None, width: int) -> PoseRoute:
        """So many poses for each region in turn. The first is the known one."""
        problem, sampler, count = self._problem, self._sampler, len(self._visits)
        regions = np.arange(count).repeat(width)
        poses = np.zeros((count, self._outline.poses.shape[1]))
        poses[:, POSITION], poses[:, [SPEED, RADIUS]] = self._visits, sampler.modes[0]
        if known is not None:
            poses[known.order] = known.poses[known.is_visit]
        steps = np.tile(np.arange(width), count)
        # Half lie on the rim, where the robot passes along it if it only has to touch.
        shapes, yaws = problem.problem.shapes, poses[regions, YAW] + 2 * pi * steps / width
        sizes = shapes.reach[regions] * problem.problem.scale
        varied = sampler.varied(poses[regions], 0 * sizes, sizes / 3, 1.0)
        varied[:, YAW] = yaws + (steps > 0) * sampler.random.uniform(-pi, pi, len(yaws)) / width
        across = sizes * sampler.random.choice([-1.5, 0, 1.5], len(sizes), p=[0.4, 0.2, 0.4])
        centres = problem.local(problem.problem.origin + problem.problem.scale * shapes.centers[regions])
        is_moved = (across != 0) & (problem.space is None)
        varied[is_moved, :2] += (centres[:, :2] - poses[regions, :2] + across[:, None] * np.c_[-np.sin(yaws), np.cos(yaws)])[is_moved]
        varied[steps == 0] = poses
        varied[:, SURE_SPEED] = 0.0
        sites = problem.conformed(PoseRoute(varied, regions, problem.demands[regions]))
        is_blocked = ~problem.covers(sites.poses[:, None, POSITION])
        sites.poses[is_blocked, POSITION] = self._visits[regions[is_blocked]]
        return problem.conformed(sites)

    def _costs(self, sites: PoseRoute, width: int, budget: Budget) -> Array | None:
        """None if the budget is spent."""
        problem, count = self._problem, len(self._visits)
        costs = np.zeros((len(sites.poses) + 1,) * 2)
        blocks = costs[1:, 1:]
        blocks[:] = self._estimates(sites.poses)
        apart = (self._straight + self._detours)[1:, 1:]
        is_near = apart <= np.sort(apart)[:, [min(_NEIGHBOURS, count - 1)]]
        is_near = (is_near | is_near.T) & ~np.eye(count, dtype=bool)
        for region in range(count):
            if budget.spent():
                return None
            rows, columns = np.arange(width) + region * width, np.flatnonzero(is_near[region, sites.regions])
            blocks[np.ix_(rows, columns)] = self._steered(sites.poses, rows, columns)
        for end, line in ((0, costs[0, 1:]), (-1, costs[1:, 0])):
            if self._outline.regions[end] == END and self._has_position(end):
                line[:] = self._end_costs(end, sites.poses)
        groups = np.append(0, sites.regions + 1)
        return costs + self._detours[groups][:, groups] * (costs > 0)

    def _has_position(self, end: int) -> bool:
        mission = self._problem.mission
        has_start = mission.start is not None
        return has_start if end == 0 else mission.end_position is not None or (has_start and bool(mission.return_to_start))

    def _steered(self, poses: Array, sources: Indices, targets: Indices) -> Array:
        costs = self._problem.costs(poses, sources.repeat(len(targets)), np.tile(targets, len(sources)))
        return costs.reshape(len(sources), len(targets))

    def _estimates(self, poses: Array) -> Array:
        """Over a long leg, a turn by the angle t into its line adds about r (t - sin t)."""
        model, points = self._problem.model, poses[:, :2].astype(np.float32)
        east, north = (axis - axis[:, None] for axis in points.T)
        lengths = np.sqrt(east * east + north * north) + np.float32(1e-30)
        costs, yaws = lengths.copy(), poses[:, YAW].astype(np.float32)
        radius = np.float32(self._sampler.reach * pi / 4)
        for facing in (yaws[:, None], yaws):
            along = (east * np.cos(facing) + north * np.sin(facing)) / lengths
            costs += radius * (1 - (np.abs(along) if model.reverses else along)) ** 2
        costs = np.hypot(costs, poses[:, 2] - poses[:, [2]]) if np.ptp(poses[:, 2]) else costs
        return costs * (model.length_weight + model.time_weight / model.level_speed)

    def _end_costs(self, end: int, poses: Array) -> Array:
        """From the start to each site, or from each to the end, at whatever yaw is allowed."""
        sampler, ends = self._sampler, self._outline.take(np.full(_MAX_SITES, end))
        ends.poses[:, YAW] = 2 * pi * np.arange(_MAX_SITES) / _MAX_SITES
        ends.poses[:, [SPEED, RADIUS]] = np.resize(sampler.modes, (_MAX_SITES, 2))
        own = np.unique(self._problem.conformed(ends).poses, axis=0)
        # Whether there is room to brake is for the route to find out.
        own[:, SURE_SPEED] = 0.0
        rows = np.arange(len(own)), len(own) + np.arange(len(poses))
        return self._steered(np.r_[own, poses], *rows[:: end or 1]).min(axis=end)
