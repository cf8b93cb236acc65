"""Improves a route by moving its poses, in ever smaller steps. The route is valid throughout.

In each round every pose has a few rivals, and the cheapest way through them all is the next route.
New waypoints are offered on some legs, and any waypoint may be left out.
"""

from contextlib import suppress
from math import inf, pi

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.driving.graph import PoseGraph
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import WAYPOINT, PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.legs import Sections, states_on
from tsp_gcs_planner.driving.steering.poses import POSITION, RADIUS, SLOPE, SPEED, YAW
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.errors import Cancelled

# Each pose has so many versions, itself included. The last few lie on a shortcut past it.
_VERSIONS = 6
_ON_SHORTCUTS = 2
# In radians: the steps of the first round and of the last. Each rival's is up to so much smaller.
_FIRST_STEP = 0.6
_LAST_STEP = 0.01
_STEP_RANGE = 10.0
# The share of the rivals that have another gear or radius,
_NEW_MODES = 0.1
# and of those that face any way at all, for each radian of the step.
_ANY_YAW = 0.1
# A rival slides along its shortcut by about this share, for each radian of the step.
_SLIDE = 0.25
# The share of the legs that are offered a waypoint, among obstacles and in the open.
_NEW_WAYPOINTS = 0.25
_NEW_WAYPOINTS_IN_THE_OPEN = 0.08
# A leg may leave out so many waypoints in a row.
_MAX_LEFT_OUT = 2
# A waypoint must save this share of a mean leg, times the square of the step.
_WORTH_OF_A_WAYPOINT = 2e-3
# Rounds of testing legs, after which the rest count as blocked.
_TEST_ROUNDS = 4
# Counted time of a round, beyond its legs and hulls.
_SECONDS_PER_ROUND = 8e-4


def refined(
    problem: DrivingProblem,
    sampler: Sampler,
    route: PoseRoute,
    rounds: int,
    seconds: float,
    budget: Budget,
) -> PoseRoute:
    """After so many rounds, or so much counted time, or by the budget's deadline."""
    began, counted, allowed = clock.now(), problem.seconds, budget.seconds_left()
    for number in range(rounds):
        # The next round must end in time too.
        by_clock = (clock.now() - began) * (1 + 1 / max(number, 1)) / (allowed + 1e-9)
        shares = (problem.seconds - counted) / seconds, by_clock
        if budget.spent() or (progress := max(number / rounds, *shares)) >= 1:
            break
        if problem.mission.is_periodic:
            # The ends of a round are held, so each round has others.
            route = route.begun_at(int(sampler.random.choice(np.flatnonzero(route.is_visit))))
        step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress
        with suppress(Cancelled):
            route = _improved(problem, sampler, route, step, budget)
        problem.seconds += _SECONDS_PER_ROUND
    if problem.mission.is_periodic:
        return route.begun_at(int((route.regions == problem.problem.first_node).argmax()))
    return route


def _improved(
    problem: DrivingProblem, sampler: Sampler, route: PoseRoute, step: float, budget: Budget
) -> PoseRoute:
    route, is_old, distances = _with_new_waypoints(problem, sampler, route)
    versions, count = _versions(problem, sampler, route, distances, step), len(route.poses)
    is_usable = problem.covers(versions.poses[:, None, POSITION]).reshape(count, _VERSIONS)
    is_usable &= (versions.poses.reshape(count, _VERSIONS, -1) != route.poses[:, None]).any(axis=2)
    if problem.mission.is_periodic:
        is_usable[[0, -1]] = False
    is_usable[:, 0] = True

    before, after = _pairs(route)
    pair, first, last = np.nonzero(is_usable[before, :, None] & is_usable[after, None, :])
    sources, targets = before[pair] * _VERSIONS + first, after[pair] * _VERSIONS + last
    graph = PoseGraph(problem, versions.poses, sources, targets, budget)
    olds = np.cumsum(is_old)
    is_now = (is_old[before] & is_old[after] & (olds[after] == olds[before] + 1))[pair]
    is_now &= (first == 0) & (last == 0)
    graph.is_untested[is_now] = False
    worth = _WORTH_OF_A_WAYPOINT * step**2 * graph.costs[is_now].mean()
    graph.costs += worth * (versions.regions[targets] == WAYPOINT)

    totals, goals = np.full(count * _VERSIONS, inf), np.arange(_VERSIONS) + (count - 1) * _VERSIONS
    totals[:_VERSIONS] = 0.0
    graph.search(totals, goals, _TEST_ROUNDS, wants_all=False)
    return versions.take(graph.way_to(goals[graph.totals[goals].argmin()]))


def _pairs(route: PoseRoute) -> tuple[Indices, Indices]:
    """The poses that a leg may join, in order. There are only waypoints between them."""
    places, needed = np.arange(len(route.poses)), np.cumsum(route.regions != WAYPOINT)
    before, steps = np.divmod(np.arange(len(places) * (_MAX_LEFT_OUT + 1)), _MAX_LEFT_OUT + 1)
    after = before + steps + 1
    before, after = before[after < len(places)], after[after < len(places)]
    is_allowed = needed[after - 1] == needed[before]
    return before[is_allowed], after[is_allowed]


def _with_new_waypoints(
    problem: DrivingProblem, sampler: Sampler, route: PoseRoute
) -> tuple[PoseRoute, Mask, Array]:
    """Also tells which poses are old, and how far along the route each lies."""
    random, count = sampler.random, len(route.poses)
    sections = problem.sections_along(route.poses)
    lengths = np.bincount(sections["leg"], np.abs(sections["length"]), count - 1)
    share = _NEW_WAYPOINTS_IN_THE_OPEN if problem.space is None else _NEW_WAYPOINTS
    # A short route can afford an offer on every other leg.
    legs = np.flatnonzero((random.random(count - 1) < max(share, 1 / count)) & (lengths > 0))
    shares = random.random(len(legs))
    poses = _poses_along(sections, route.poses[legs], legs, shares)
    poses[poses[:, RADIUS] == 0, RADIUS] = sampler.usual_radius
    new = problem.conformed(PoseRoute.of_waypoints(poses))
    distances = np.append(0, lengths.cumsum())
    order = np.append(np.arange(count), legs + 0.5).argsort()
    distances = np.append(distances, distances[legs] + shares * lengths[legs])
    return PoseRoute.joined([route, new]).take(order), order < count, distances[order]


def _versions(
    problem: DrivingProblem, sampler: Sampler, route: PoseRoute, distances: Array, step: float
) -> PoseRoute:
    """Each pose, followed by its rivals."""
    versions, lengths = route.take(np.arange(len(distances)).repeat(_VERSIONS)), np.diff(distances)
    sizes = sampler.usual_radius + np.minimum(np.r_[lengths, inf], np.r_[inf, lengths]) / 2
    angles, shifts = step * _STEP_RANGE ** -sampler.random.random((2, len(versions.poses)))
    angles[sampler.random.random(len(angles)) < _ANY_YAW * step] = pi
    poses = sampler.varied(versions.poses, angles, shifts * sizes.repeat(_VERSIONS), _NEW_MODES)
    versions = problem.conformed(versions._replace(poses=poses))
    versions.poses[::_VERSIONS] = route.poses
    rows, poses = _on_shortcuts(problem, sampler, versions.poses, distances, step)
    versions.poses[rows] = problem.conformed(versions.take(rows)._replace(poses=poses)).poses
    return versions


def _on_shortcuts(
    problem: DrivingProblem, sampler: Sampler, versions: Array, distances: Array, step: float
) -> tuple[Indices, Array]:
    """Rows of the versions to replace, and their new poses.

    Half of the poses are held, and the others are put on the legs that join those directly. So
    several move as one, which no single pose could do.
    """
    random = sampler.random
    is_held = random.random(len(distances)) < 0.5
    is_held[[0, -1]] = True
    held = np.flatnonzero(is_held)
    loose, rivals = np.nonzero(~is_held[:, None].repeat(_ON_SHORTCUTS, axis=1))
    gaps = held.searchsorted(loose) - 1
    before, after = held[gaps], held[gaps + 1]
    shares = (distances[loose] - distances[before]) / (
        distances[after] - distances[before] + 1e-300
    )
    shares += _SLIDE * step * random.standard_normal(len(loose)) * (random.random(len(loose)) < 0.5)
    ends = held[:, None] * _VERSIONS + np.arange(_ON_SHORTCUTS)
    sections = problem.sections(versions, ends[:-1].ravel(), ends[1:].ravel())
    rows = (loose + 1) * _VERSIONS - 1 - rivals
    poses = _poses_along(sections, versions[rows], gaps * _ON_SHORTCUTS + rivals, shares.clip(0, 1))
    # A pose that was right at a neighbour may stay with it.
    places = versions[::_VERSIONS, POSITION]
    stays = (places[loose] == places[before]).all(axis=1)
    poses[stays] = versions[ends[gaps, rivals][stays]]
    return rows, poses


def _poses_along(sections: Sections, poses: Array, legs: Indices, shares: Array) -> Array:
    """The poses, each moved to a share of its leg if that has a length."""
    poses, moving = poses.copy(), np.flatnonzero(sections["length"])
    if not len(moving):
        return poses
    ends = (sections["leg"] + sections["end"])[moving]
    which = moving[
        ends.searchsorted(legs + np.clip(shares, 1e-9, 1 - 1e-9)).clip(max=len(ends) - 1)
    ]
    rows = np.flatnonzero(sections["leg"][which] == legs)
    found = sections[which[rows]]
    within = ((shares[rows] - found["begin"]) / (found["end"] - found["begin"] + 1e-300)).clip(0, 1)
    states, poses[rows, YAW] = states_on(sections, which[rows], within)
    poses[rows, POSITION], poses[rows, SPEED] = states[:, 0], inf * found["length"]
    poses[rows, SLOPE] = states[:, 1, 2] / np.abs(found["length"])
    is_arc = (found["first_turn"] == found["last_turn"]) & (found["first_turn"] != 0)
    poses[rows[is_arc], RADIUS] = np.abs(found["length"][is_arc] / found["first_turn"][is_arc])
    return poses
