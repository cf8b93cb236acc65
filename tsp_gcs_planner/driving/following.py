"""A first route along a tour: the cheapest way through layers of poses, one leg after another.

Where no way leads on, that leg and those before it are searched again with more effort.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.cancelling import batches, raise_if_cancelled
from tsp_gcs_planner.driving.graph import PoseGraph
from tsp_gcs_planner.driving.layers import HASTY, Layers
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.refusals import no_way
from tsp_gcs_planner.driving.route import WAYPOINT, PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import POSITION
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import Cancelled
from tsp_gcs_planner.model.result import Tour

# A leg is given up after this effort. Each step doubles its poses.
_MAX_EFFORT = 6
# Without a need for the route, or the time, the search ends at this one.
_MODEST_EFFORT = 2
# A step of effort takes about so many times as long as all those before it.
_NEXT_STEP = 2.0
# The legs that are left may take this share of the time, at the pace of so many recent ones.
_SHARE_OF_TIME = 0.4
_RECENT_LEGS = 10
# With more legs, the time is better spent on refining than on other sides of obstacles.
_MAX_LEGS_FOR_SIDES = 30
# A pose has legs to so many of those that follow it along the tour, for each step of effort.
_LEGS_PER_POSE = 48
# A layer of up to so many poses, as a car's first ones are, can afford legs to all waypoints.
_FEW_POSES = 24
# Rounds of testing legs, after which the rest count as blocked.
_TEST_ROUNDS = 9
# Fewer are enough to see how far a leg that has failed gets.
_ROUNDS_AFTER_A_FAILURE = 4
# The robot got out of a place if it reached this share of the waypoints after it.
_SHARE_TO_BE_OUT = 0.1
# Testing so many chords takes some milliseconds.
_CHORDS_AT_ONCE = 2_000


class _Leg(NamedTuple):
    """The graph has the poses of the first layer, the waypoints, and those of the last layer."""

    nodes: PoseRoute
    graph: PoseGraph
    reached: Indices


def direct_route(problem: DrivingProblem, sampler: Sampler, tour: Tour) -> PoseRoute | None:
    """One leg from each visit to the next, if all can be driven. In the open they usually can."""
    if problem.space is not None:
        return None
    route = Layers(problem, sampler, *_outline_on(problem, tour), hints=None).outline
    if problem.mission.is_periodic:
        route.poses[-1] = route.poses[0]
    return route if problem.cost_of(route) < inf else None


def follow(
    problem: DrivingProblem,
    sampler: Sampler,
    tour: Tour,
    budget: Budget,
    patience: Budget | None,
    hints: PoseRoute | None = None,
) -> PoseRoute | None:
    """A valid route in the tour's order. Raises NoRoomToTurn or NoRoomToBrake if none is found.

    With `patience` it is sought however late it is, but a hard leg only while that lasts, and a
    cancel there raises Cancelled. Without, None tells that the budget is spent.
    """
    outline, corners, places = _outline_on(problem, tour)
    search = _LayerSearch(problem, budget, patience)
    if not problem.mission.is_periodic:
        return search.route(Layers(problem, sampler, outline, corners, places, hints))
    # A lap and a leg find a first pose that can be both entered and left.
    count, lap = len(places) - 1, len(corners) - 1
    longer = outline.take(np.arange(count + 2) % count)
    twice, further = np.r_[corners, corners[1:]], np.append(places, lap + places[1])
    if (unclosed := search.route(Layers(problem, sampler, longer, twice, further, hints))) is None:
        return None
    pinned = outline._replace(demands=outline.demands.copy())
    pinned.demands[[0, -1]] = unclosed.poses[unclosed.is_visit][count]
    if route := search.route(Layers(problem, sampler, pinned, corners, places, unclosed)):
        route.demands[[0, -1]] = outline.demands[0]
    return route


def _outline_on(problem: DrivingProblem, tour: Tour) -> tuple[PoseRoute, Array, Indices]:
    """With the tour's corners, and the place of each pose among them."""
    outline, places = problem.outline_of(tour)
    corners = problem.local(tour.waypoints)
    corners[places[[0, -1]]] = outline.poses[[0, -1], POSITION]
    return outline, corners, places


class _LayerSearch(NamedTuple):
    problem: DrivingProblem
    budget: Budget
    patience: Budget | None

    def route(self, layers: Layers) -> PoseRoute | None:
        count, legs = len(layers.outline.poses) - 1, list[_Leg]()
        efforts, seconds = list[int](), list[float]()
        while (index := len(legs)) < count:
            if self.budget.spent() and self.patience is None:
                return None
            began = clock.now()
            if index == len(efforts):
                efforts.append(self._first_effort(seconds[-_RECENT_LEGS:], count - index))
                seconds.append(0.0)
                if efforts[index] != HASTY and count <= _MAX_LEGS_FOR_SIDES:
                    layers.polylines[index].add_other_side()
            try:
                leg = self._searched(layers, legs, efforts[index])
            except Cancelled:
                if self.patience is None:
                    return None
                raise
            seconds[index] += clock.now() - began
            if len(leg.reached):
                legs.append(leg)
                continue
            # The fault may lie with how the robot came here, so earlier legs are searched anew.
            effort = efforts[index]
            back = max(index - (effort + 1) // 2, 0)
            if not self._may_go_on(effort, sum(seconds[back : index + 1])):
                waypoints = leg.graph.totals[leg.nodes.regions == WAYPOINT]
                got_out = bool((waypoints < inf).sum() > _SHARE_TO_BE_OUT * len(waypoints))
                raise no_way(
                    self.problem, layers.outline, index + got_out, got_out, effort < _MAX_EFFORT
                )
            if effort > 0:
                reached = leg.nodes.poses[leg.graph.totals < inf, POSITION]
                layers.polylines[index].note_failure(reached, effort)
            efforts[back:index] = (max(one, effort) for one in efforts[back:index])
            efforts[index] += 1
            del legs[back:]
        return _traced(legs)

    def _first_effort(self, recent_seconds: list[float], legs_left: int) -> int:
        """Hasty if the rest would take too long at the recent pace."""
        needed = legs_left * sum(recent_seconds) / _RECENT_LEGS
        has_time = needed < _SHARE_OF_TIME * self.budget.seconds_left() and not self.budget.spent()
        return 0 if has_time else HASTY

    def _may_go_on(self, effort: int, seconds: float) -> bool:
        """After this effort has failed, and all efforts have taken so long."""
        if effort < _MODEST_EFFORT:
            return True
        if self.patience is None:
            return False
        raise_if_cancelled(self.budget)
        return effort < _MAX_EFFORT and _NEXT_STEP * seconds < self.patience.seconds_left()

    def _searched(self, layers: Layers, legs: list[_Leg], effort: int) -> _Leg:
        """The leg that comes after these."""
        problem, index, count = self.problem, len(legs), len(layers.outline.poses) - 1
        first = legs[-1].nodes.take(legs[-1].reached) if legs else layers.at(0, effort)
        last, effort = layers.at(index + 1, effort), max(effort, 0)
        # A first route is worth finishing, for as long as its legs are easy.
        budget = self.budget if self.patience is None else self.patience if effort else Budget(inf)
        is_plain = problem.space is None and not effort and 0 < index < count - 1
        waypoints = first.take(slice(0)) if is_plain else layers.between(index, effort)
        nodes = PoseRoute.joined([first, waypoints, last])
        sources, targets = _pairs(len(first.poses), len(waypoints.poses), len(last.poses), effort)
        if problem.space is not None:
            sources, targets = _in_sight(problem, nodes.poses, sources, targets, budget)
        graph = PoseGraph(problem, nodes.poses, sources, targets, budget)
        totals = np.full(len(nodes.poses), inf)
        totals[: len(first.poses)] = legs[-1].graph.totals[legs[-1].reached] if legs else 0.0
        goals = np.arange(len(totals) - len(last.poses), len(totals))
        graph.search(totals, goals, _TEST_ROUNDS + effort, wants_all=True)
        if effort and (graph.totals[goals] == inf).all():
            # Only the ways to goals are tested, so this is what tells how far the robot gets.
            graph.search(totals, np.arange(len(totals)), _ROUNDS_AFTER_A_FAILURE, wants_all=True)
        return _Leg(nodes, graph, goals[graph.totals[goals] < inf])


def _pairs(firsts: int, waypoints: int, lasts: int, effort: int) -> tuple[Indices, Indices]:
    """From layer to layer, and to the next waypoints. With effort, legs may lead back too."""
    ranks = np.r_[np.full(firsts, -1), np.arange(waypoints), np.full(lasts, waypoints)]
    ahead, reach = ranks[firsts:] - ranks[: firsts + waypoints, None], _LEGS_PER_POSE * (1 + effort)
    is_leg = (ahead <= reach) & (ahead > -reach * (effort > 0)) & (ahead != 0)
    is_leg[:firsts, waypoints:] = True
    is_leg[:firsts] |= firsts <= _FEW_POSES
    is_leg[:, waypoints:] |= lasts <= _FEW_POSES
    sources, targets = np.divmod(np.flatnonzero(is_leg), waypoints + lasts)
    return sources, firsts + targets


def _in_sight(
    problem: DrivingProblem, poses: Array, sources: Indices, targets: Indices, budget: Budget
) -> tuple[Indices, Indices]:
    """A leg whose chord is blocked seldom is free, and the waypoints make up for it."""
    spots, spot_of = np.unique(poses[:, POSITION], axis=0, return_inverse=True)
    keys = spot_of.ravel()[sources] * len(spots) + spot_of.ravel()[targets]
    chords, chord_of = np.unique(keys, return_inverse=True)
    ends, sees = np.column_stack(np.divmod(chords, len(spots))), np.empty(len(chords), bool)
    for some in batches(len(chords), _CHORDS_AT_ONCE, budget):
        sees[some] = problem.covers(spots[ends[some]])
    return sources[sees[chord_of]], targets[sees[chord_of]]


def _traced(legs: list[_Leg]) -> PoseRoute:
    """The cheapest way through all the legs."""
    parts, place = [], legs[-1].graph.totals[legs[-1].reached].argmin()
    for leg in reversed(legs):
        way = leg.graph.way_to(leg.reached[place])
        parts.append(leg.nodes.take(way if leg is legs[0] else way[1:]))
        place = way[0]
    return PoseRoute.joined(parts[::-1])
