"""A first route along a tour: the cheapest way through sampled poses, one leg after another.

Each visit has a layer of poses. Among obstacles, more lie about the bends of each leg. Where no way
leads on, that leg and those before it get more poses, further afield.
"""

from math import inf, pi
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.driving.graph import PoseGraph
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.refusals import no_way
from tsp_gcs_planner.driving.route import END, PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import (
    COLUMNS,
    POSITION,
    RADIUS,
    SLOPE,
    SPEED,
    SURE_SPEED,
    YAW,
)
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import Cancelled
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms

# A leg is given up after so many tries, each with twice the random poses.
_MAX_EFFORT = 6
# At first a bend has so many random poses, and a leg with effort so many more.
_POSES_PER_BEND = 2
_POSES_PER_LEG = 12
# A pose at a bend lies so many of its radii further out, so that its arcs clear the corner.
_ROOM_AT_A_BEND = 0.02
# A pose has legs to so many of those that follow it along the tour, for each step of effort.
_LEGS_PER_POSE = 48
# Rounds of testing legs, after which the rest count as blocked.
_ROUNDS = 9
# Straight on from a moving end, poses lie at these multiples of its braking distance.
_BRAKING_DISTANCES = np.array([0.5, 1.001, 1.05, 1.5, 0.0])


class _Leg(NamedTuple):
    """The graph has the poses of the first layer, those between, and those of the last layer."""

    nodes: PoseRoute
    graph: PoseGraph
    goals: Indices


def follow(
    problem: DrivingProblem,
    sampler: Sampler,
    tour: Tour,
    width: int,
    budget: Budget,
    hints: PoseRoute | None = None,
) -> PoseRoute:
    """A valid route in the tour's order, however late it is. Raises an InvalidMission or Cancelled.

    Each layer has `width` random poses, and those of the `hints` that are in its region.
    """
    outline, places = problem.outline_of(tour)
    corners = problem.local(tour.waypoints)
    corners[places[[0, -1]]] = outline.poses[[0, -1], POSITION]
    if not problem.mission.is_periodic:
        return _Follower(problem, sampler, outline, corners, places, width, hints).route(budget)
    # A lap and a leg find a first pose that can be both entered and left.
    count, lap = len(places) - 1, len(corners) - 1
    longer = outline.take(np.arange(count + 2) % count)
    twice, further = np.r_[corners, corners[1:]], np.append(places, lap + places[1])
    open_route = _Follower(problem, sampler, longer, twice, further, width, hints).route(budget)
    first = open_route.poses[open_route.is_visit][count]
    pinned = outline._replace(demands=outline.demands.copy())
    pinned.demands[[0, -1]] = first
    route = _Follower(problem, sampler, pinned, corners, places, width, open_route).route(budget)
    route.demands[[0, -1]] = outline.demands[0]
    return route


class _Follower:
    def __init__(
        self,
        problem: DrivingProblem,
        sampler: Sampler,
        outline: PoseRoute,
        corners: Array,
        places: Indices,
        width: int,
        hints: PoseRoute | None,
    ) -> None:
        """Each pose of the outline is at its place among the corners."""
        self._problem, self._sampler, self._width = problem, sampler, width
        self._corners, self._places, self._hints = corners, places, hints
        self._arrivals, self._passings, self._departures = _poses_at(corners)
        outline = outline._replace(poses=self._passings[places])
        outline.poses[:, [SPEED, RADIUS]] = sampler.modes[0]
        self._outline = problem.conformed(outline)

    def route(self, budget: Budget) -> PoseRoute:
        count, legs = len(self._places) - 1, list[_Leg]()
        efforts = np.zeros(count + 1, np.int64)
        first = self._layer(0, 0)
        while (index := len(legs)) < count:
            layer, totals = first, np.zeros(len(first.poses))
            if legs:
                reached = legs[-1].goals[legs[-1].graph.totals[legs[-1].goals] < inf]
                layer, totals = legs[-1].nodes.take(reached), legs[-1].graph.totals[reached]
            leg = self._searched(index, layer, totals, int(efforts[index]))
            if (leg.graph.totals[leg.goals] < inf).any():
                legs.append(leg)
                continue
            if budget.cancelled() and efforts[index] > _MAX_EFFORT // 2:
                raise Cancelled("cancelled before a way was found that the vehicle can drive")
            if efforts[index] == _MAX_EFFORT:
                raise self._refusal(index, leg)
            # The fault may lie with how the robot came here, so earlier legs are searched anew.
            efforts[index] += 1
            back = max(index - int(efforts[index]) // 2, 0)
            efforts[back:index] = np.maximum(efforts[back:index], efforts[index] - 1)
            del legs[back:]
            first = first if legs else self._layer(0, int(efforts[0]))
        return _traced(legs)

    def _refusal(self, index: int, leg: _Leg) -> Exception:
        """If most of the poses between can be reached, it is the way in that is lacking."""
        is_between = leg.nodes.regions < END
        gets_out = is_between.any() and (leg.graph.totals[is_between] < inf).mean() > 0.1
        return no_way(self._problem, self._outline, index + gets_out, is_way_in=gets_out)

    def _layer(self, index: int, effort: int) -> PoseRoute:
        """The poses that may serve one entry of the outline."""
        sampler, outline, place = self._sampler, self._outline, self._places[index]
        suggested = [self._arrivals[place], self._passings[place], self._departures[place]]
        modal = sampler.in_every_mode(PoseRoute.of_waypoints(np.array(suggested))).poses
        count = self._width << (effort + 1) // 2
        random = modal[sampler.random.integers(len(modal), size=count)]
        # Even steps of yaw, which all layers share, and half of them at the tour's own point.
        random[:, YAW] = 2 * pi * np.arange(count) / count
        distances = (1 + effort) * sampler.reach * (np.arange(count) % 2)
        random[:, POSITION] = sampler.varied(random, 0 * distances, distances, 0)[:, POSITION]
        # A neighbour's pose may serve here too, with no leg between them.
        parts = [modal, random, outline.poses[max(index - 1, 0) : index + 2]]
        if self._hints is not None:
            parts.append(self._hints.poses[self._hints.regions == outline.regions[index]])
        poses = np.concatenate(parts)
        return self._usable(outline.take(np.full(len(poses), index))._replace(poses=poses))

    def _usable(self, nodes: PoseRoute) -> PoseRoute:
        """Those that are free once they conform, each once."""
        problem, ends = self._problem, self._outline.poses[[0, -1]]
        for end in ends:
            nodes = self._sampler.with_sure_speeds(nodes, end)
        nodes = problem.conformed(nodes)
        nodes = nodes.take(np.sort(np.unique(nodes.poses, axis=0, return_index=True)[1]))
        return nodes.take(problem.covers(nodes.poses[:, None, POSITION]))

    def _between(self, index: int, effort: int) -> PoseRoute:
        """Poses about one leg of the tour, in their order along it."""
        sampler, random = self._sampler, self._sampler.random
        first, last = self._places[index : index + 2]
        # Shares along the leg, counted in its corners.
        bends = np.arange(first + 1, last)
        modal = sampler.in_every_mode(PoseRoute.of_waypoints(self._passings[bends])).poses
        outward = self._heading(self._arrivals[bends]) - self._heading(self._departures[bends])
        outward = (outward / (norms(outward)[:, None] + 1e-300)).repeat(len(sampler.modes), axis=0)
        modal[:, POSITION] += _ROOM_AT_A_BEND * modal[:, [RADIUS]] * outward
        ranks = np.r_[bends.repeat(_POSES_PER_BEND << effort // 2), [first, last] * (1 << effort) * effort]
        ranks = np.append(ranks, random.uniform(first, last, _POSES_PER_LEG * ((1 << effort) - 1)))
        corners = np.minimum(ranks.astype(np.int64), last)
        scattered = np.where((ranks == corners)[:, None], self._passings[corners], self._departures[corners])
        for axis in range(3):
            scattered[:, axis] = np.interp(ranks, np.arange(len(self._corners)), self._corners[:, axis])
        scattered[:, SPEED] = inf
        sizes = random.uniform(0.1, 1 + effort / 2, len(ranks))
        scattered = sampler.varied(scattered, sizes / 2, sizes**2 * sampler.reach / 2, 1.0)
        before, after = self._straight_on(index, 0), self._straight_on(index + 1, -1)
        order = np.append(bends.repeat(len(sampler.modes)), ranks).argsort(kind="stable")
        poses = np.concatenate([before, np.r_[modal, scattered][order], after[::-1]])
        return self._usable(PoseRoute.of_waypoints(poses))

    @staticmethod
    def _heading(poses: Array) -> Array:
        directions = np.c_[np.cos(poses[:, YAW]), np.sin(poses[:, YAW]), poses[:, SLOPE]]
        return directions / norms(directions)[:, None]

    def _straight_on(self, index: int, end: int) -> Array:
        """If this entry is that end and it moves: where braking takes it, and back again."""
        pose, problem = self._outline.poses[index], self._problem
        if index != end % len(self._places) or pose[SURE_SPEED] <= problem.model.min_speed:
            return np.empty((0, COLUMNS))
        multiples = -_BRAKING_DISTANCES if end else _BRAKING_DISTANCES
        poses = np.tile(pose, (len(multiples), 1))
        poses[:, POSITION] = [problem.at_rest_from(pose, multiple) for multiple in multiples]
        poses[:, SURE_SPEED], poses[:, YAW] = 0.0, pose[YAW] + pi * (pose[SPEED] < 0)
        return self._sampler.in_every_mode(PoseRoute.of_waypoints(poses)).poses

    def _searched(self, index: int, layer: PoseRoute, totals: Array, effort: int) -> _Leg:
        problem, following = self._problem, self._layer(index + 1, effort)
        is_plain = problem.space is None and not effort and 0 < index < len(self._places) - 2
        between = layer.take(slice(0)) if is_plain else self._between(index, effort)
        nodes = PoseRoute.joined([layer, between, following])
        counts = [len(part.poses) for part in (layer, between, following)]
        ranks = np.r_[np.full(counts[0], -1), np.arange(counts[1]), np.full(counts[2], counts[1])]
        ahead = ranks[counts[0] :] - ranks[: -counts[2] or None, None]
        reach = _LEGS_PER_POSE * (1 + effort)
        is_leg = (ahead <= reach) & (ahead > -reach * (effort > 0)) & (ahead != 0)
        is_leg[: counts[0], counts[1] :] = True
        sources, targets = np.divmod(np.flatnonzero(is_leg), is_leg.shape[1])
        targets = targets + counts[0]
        if problem.space is not None:
            # A leg whose chord is blocked seldom is free, and the poses between make up for it.
            spots, spot = np.unique(nodes.poses[:, POSITION], axis=0, return_inverse=True)
            pairs, pair = np.unique(spot[sources] * len(spots) + spot[targets], return_inverse=True)
            sees = problem.covers(spots[np.c_[np.divmod(pairs, len(spots))]])[pair]
            sources, targets = sources[sees], targets[sees]
        graph = PoseGraph(problem, nodes.poses, sources, targets)
        goals = np.arange(len(ranks) - counts[2], len(ranks))
        graph.search(np.append(totals, np.full(sum(counts[1:]), inf)), goals, _ROUNDS + effort, True)
        return _Leg(nodes, graph, goals)


def _traced(legs: list[_Leg]) -> PoseRoute:
    """The cheapest way through all the legs."""
    parts, place = [], None
    for leg in reversed(legs):
        reached = leg.goals[leg.graph.totals[leg.goals] < inf]
        way = leg.graph.way_to(reached[leg.graph.totals[reached].argmin() if place is None else place])
        parts.append(leg.nodes.take(way if leg is legs[0] else way[1:]))
        place = way[0]
    return PoseRoute.joined(parts[::-1])


def _poses_at(corners: Array) -> tuple[Array, Array, Array]:
    """At each corner of a polyline, poses that go as it arrives, midway, and as it leaves."""
    legs = np.diff(corners, axis=0)
    lengths, places = norms(legs), np.arange(len(corners))
    real = np.flatnonzero(lengths > 1e-7 * lengths.sum())
    directions = legs[real] / lengths[real, None] if len(real) else np.eye(1, 3)
    following = real.searchsorted(places)
    before, after = (directions[one.clip(0, len(directions) - 1)] for one in (following - 1, following))
    poses = np.zeros((3, len(corners), COLUMNS))
    for row, direction in zip(poses, (before, before + after, after)):
        row[:, POSITION], row[:, YAW] = corners, np.arctan2(direction[:, 1], direction[:, 0])
        row[:, SLOPE] = direction[:, 2] / (norms(direction[:, :2]) + 1e-9)
    return poses[0], poses[1], poses[2]
