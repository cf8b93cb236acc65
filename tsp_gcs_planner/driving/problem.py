"""A mission as the search for a route sees it: which poses are allowed, and which legs are free."""

from collections.abc import Iterator
from math import inf, nan

import numpy as np

from tsp_gcs_planner.driving.ends import Ends
from tsp_gcs_planner.driving.route import END, PoseRoute
from tsp_gcs_planner.driving.steering.circles import new_steering
from tsp_gcs_planner.driving.steering.legs import Sections, leg_costs, sections_of, states_on
from tsp_gcs_planner.driving.steering.model import limits_for, new_model
from tsp_gcs_planner.driving.steering.poses import (
    COLUMNS,
    POSITION,
    RADIUS,
    SLOPE,
    SPEED,
    SURE_SPEED,
    YAW,
    directions_of,
)
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.touring.piece_choice import projections
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.planning import guiding_weights
from tsp_gcs_planner.trajectory.smoothing.hermite import control_points

# A turn may be so many times as wide as the top speed needs, which leaves room to brake in it.
_WIDEST = 2.0
# A point that a projection moves by no more than so many tolerances is inside its region.
_INSIDE_TOLERANCES = 100
# Counted time: to steer one leg forwards, and how many times as long that takes with reversing,
_SECONDS_PER_LEG = 7e-7
_WITH_REVERSING = 4.0
# and to test one hull in the plane, and beyond it.
_SECONDS_PER_HULL = {2: 2e-6, 3: 6e-6}


class DrivingProblem:
    """Poses lie about `origin`. `seconds` counts the work that has been asked of it."""

    def __init__(self, problem: Problem, corners: Array, trust: float = 1.0) -> None:
        """`corners` are those of any tour, and give the mission's place and size."""
        self.problem, self.mission, self.space = problem, problem.mission, problem.space
        mission, self.origin = problem.mission, corners[0]
        self.safe = limits_for(mission, corners)
        self.model = new_model(
            mission, guiding_weights(mission, corners), self.safe, corners, trust
        )
        self.ends = Ends.of(mission, self.model, self.safe)
        self._steering = new_steering(self.model)
        self.seconds = 0.0
        self.seconds_per_leg = _SECONDS_PER_LEG * _WITH_REVERSING**mission.vehicle.reverse
        # Each region lies within its size of its centre.
        shapes, count = problem.shapes, problem.region_count
        self.centres = self.local(problem.origin + problem.scale * shapes.centers[:count])
        self.sizes = problem.scale * shapes.reach[:count]
        self.demands = np.full((problem.region_count, COLUMNS), nan)
        self.demands[mission.stops, SPEED] = 0.0
        self._sights = np.full((problem.region_count, 2), nan)
        for index, region in enumerate(mission.regions if mission.has_headings else ()):
            self.demands[index, YAW] = nan if region.yaw is None else region.yaw
            if region.look_at is not None:
                self._sights[index] = region.look_at[:2] - self.origin[:2]

    def local(self, points: Array) -> Array:
        return np.pad(points - self.origin, ((0, 0), (0, 3 - len(self.origin))))

    def placed(self, positions: Array) -> Array:
        return self.origin + positions[..., : len(self.origin)]

    def outline_of(self, tour: Tour) -> tuple[PoseRoute, Indices]:
        """The tour's ends and visits, with only their positions set, and their waypoints' places.

        An end with no position of its own is its visit, unless it has demands of its own too, or
        the route would have no leg.
        """
        mission, ends, count = self.mission, self.ends, len(tour.order)
        ends.check_room(mission, self.space, tour.waypoints)
        places = np.r_[0, tour.visit_indices, len(tour.waypoints) - 1]
        points = tour.waypoints[places]
        points[0], points[-1] = points[0] + ends.offsets[0], points[-1] + ends.offsets[1]
        poses = np.zeros((count + 2, COLUMNS))
        poses[:, POSITION] = self.local(points)
        demands = np.vstack((ends.first, self.demands[tour.order], ends.last))
        is_kept, is_pinned = np.ones(count + 2, bool), np.zeros(count + 2, bool)
        is_pinned[[0, -1]] = True
        if mission.is_periodic:
            demands[-1], is_kept[0], is_pinned[-1] = demands[1], False, False
        elif mission.start is None:
            demands[1, SPEED], is_kept[0] = ends.first[SPEED], False
            is_pinned[1] = mission.return_to_start
        if not mission.return_to_start and mission.end_position is None:
            is_kept[-1] = mission.end is not None or is_kept[:-1].sum() == 1
            is_pinned[-2] |= is_kept[-1]
            demands[-2, SPEED] = demands[-2, SPEED] if is_kept[-1] else ends.last[SPEED]
        demands[is_pinned, POSITION] = poses[is_pinned, POSITION]
        return PoseRoute(poses, np.r_[END, tour.order, END], demands).take(is_kept), places[is_kept]

    def conformed(self, route: PoseRoute) -> PoseRoute:
        """With each pose moved just enough to meet its demands and lie in its region."""
        model, problem, is_open = self.model, self.problem, np.isnan(route.demands)
        poses = np.where(is_open, route.poses, route.demands)
        if len(loose := np.flatnonzero(route.is_visit & is_open[:, 0])):
            shift = self.origin - problem.origin
            points = poses[loose, : len(shift)]
            moves = projections(
                problem.shapes, route.regions[loose], (points + shift) / problem.scale
            ) * problem.scale - (points + shift)
            # A point that is inside stays exactly where it is, which may be on an arc.
            is_outside = (
                np.abs(moves).max(axis=1, keepdims=True) > _INSIDE_TOLERANCES * model.tolerance
            )
            poses[loose, : len(shift)] += moves * is_outside
        if self.mission.has_headings:
            east, north = (self._sights[route.regions.clip(0)] - poses[:, :2]).T
            looks = route.is_visit & ~np.isnan(east)
            poses[looks, YAW] = np.arctan2(north, east)[looks]
        spins = model.turns_on_the_spot & (poses[:, RADIUS] < model.tight_radius)
        spins &= is_open[:, SPEED] | (poses[:, SPEED] == 0)
        radii = poses[:, RADIUS].clip(model.tight_radius, _WIDEST * model.wide_radius)
        poses[:, RADIUS], poses[spins, SPEED] = radii * ~spins, 0.0
        steepest = np.where(is_open[:, SLOPE], model.max_slope, inf)
        poses[:, SLOPE] = poses[:, SLOPE].clip(-steepest, steepest)
        poses[poses[:, SPEED] == 0, SURE_SPEED] = 0.0
        return route._replace(poses=poses)

    def costs(self, poses: Array, sources: Indices, targets: Indices) -> Array:
        self.seconds += self.seconds_per_leg * len(sources)
        return leg_costs(self._steering, poses, sources, targets)

    def cost_of(self, route: PoseRoute) -> float:
        legs = np.arange(len(route.poses) - 1)
        return float(self.costs(route.poses, legs, legs + 1).sum())

    def sections(self, poses: Array, sources: Indices, targets: Indices) -> Sections:
        self.seconds += 2 * self.seconds_per_leg * len(sources)
        return sections_of(self._steering, poses, sources, targets)

    def sections_along(self, poses: Array) -> Sections:
        return self.sections(poses, np.arange(len(poses) - 1), np.arange(1, len(poses)))

    def are_free(self, poses: Array, sources: Indices, targets: Indices) -> Mask:
        """Whether each leg keeps to the free space. Its cost must be finite."""
        sections, are_free = self.sections(poses, sources, targets), np.ones(len(sources), bool)
        which = np.flatnonzero(sections["end"] > sections["begin"])
        first, last = (
            states_on(sections, which, np.full(len(which), end))[0] for end in (0.0, 1.0)
        )
        hulls = control_points(np.zeros(3), first, last, np.ones(len(which)))
        are_free[sections["leg"][which[~self.covers(hulls)]]] = False
        return are_free

    def covers(self, hulls: Array) -> Mask:
        """For local points, with the axes (set, point, coordinate)."""
        if self.space is None or not len(hulls):
            return np.ones(len(hulls), bool)
        self.seconds += _SECONDS_PER_HULL[self.mission.dimension] * len(hulls)
        return self.space.clearly_covers(self.placed(hulls))

    def ways_via(self, start: Array, vias: Array, end: Array) -> Iterator[Array]:
        """As the free space gives them, for local points."""
        if self.space is not None:
            start, vias, end = map(self.placed, (start, vias, end))
            yield from map(self.local, self.space.ways_via(self.mission, start, vias, end))

    def at_rest_from(self, pose: Array, multiple: float) -> Array:
        """The position straight on, at a multiple of the pose's braking distance if it has one."""
        if not (speed := pose[SURE_SPEED]):
            return pose[POSITION]
        distance = self.braking_distance(speed) + 2 * self.model.least_length
        return pose[POSITION] + multiple * distance * directions_of(pose)

    def braking_distance(self, speed: float) -> float:
        """To rest on a line. It is not too short."""
        jerk = self.model.jerk
        peak = min(self.model.acceleration, (speed * jerk) ** 0.5 or inf)
        return speed * (speed / peak + peak / jerk + 3 * self.model.least_duration) / 2
