"""The trajectory along a routed tour. Its visits become a plain mission with a given order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.guard.plans import Plan
from tsp_gcs_planner.itinerary.loitering import loiter_visits
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import NoRoomToTurn, NoWayFound
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.schedule import waits_for
from tsp_gcs_planner.model.spline import Spline
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.order_choice.choice import plan_trajectory
from tsp_gcs_planner.touring.problem import Problem

# A visit that may have to wait is planned with so many seconds more of rest, which then stretch.
_SHORTEST_WAIT = 1e-4
# A stop to wait only delays the later visits, so few more turn out to need one.
_MAX_TRIES = 4
# Circling is aimed so much beyond the wait, since a curve is not flown exactly as it is drawn.
_LONGER_LOITER = 1.02


class Driven(NamedTuple):
    plan: Plan
    notes: list[str]


class Driver:
    """A trajectory gets the time that is left, within the least and the most `seconds`.

    So it gets some even past the deadline, since a hasty one would break the rules.
    """

    def __init__(
        self,
        mission: Mission,
        space: FreeSpace | None,
        budget: Budget,
        seconds: tuple[float, float],
        seed: int,
    ) -> None:
        self._mission, self._space, self._budget = mission, space, budget
        (self.least_seconds, self._most_seconds), self.seconds_spent = seconds, 0.0
        self._seed, self._plain = seed, mission.unrouted()

    def drive(self, tour: Tour, weights: Weights) -> Driven:
        """The cheapest at these weights that comes to no window too early. It may break a rule."""
        mission = self._mission
        if mission.limits.min_speed is not None:
            return self._flown(tour, weights)
        opens, may_wait = mission.opens[tour.order], np.zeros(len(tour.order), bool)
        waits = tour.schedule(mission).waits * mission.stops[tour.order]
        for tries_left in range(_MAX_TRIES)[::-1]:
            may_wait |= waits > 0 if tries_left else opens > 0
            visits = _visits_of(mission, tour.order, _SHORTEST_WAIT * may_wait)
            curve, notes = self._follow(visits, tour, weights)
            rests = curve.visit_times[: len(tour.order)] + _SHORTEST_WAIT * may_wait
            waits = waits_for(rests, opens)
            if not waits[~may_wait].any():
                break
        curve = _with_waits(curve, rests - _SHORTEST_WAIT / 2, waits)
        return self._driven(tour, curve, rests + waits.cumsum(), waits, notes)

    def _flown(self, tour: Tour, weights: Weights) -> Driven:
        """An aeroplane waits by circling through the visit."""
        mission, count = self._mission, len(tour.order)
        circling, own = np.zeros(count), np.arange(count)
        visits, followed = _visits_of(mission, tour.order, circling), tour
        for _ in range(_MAX_TRIES):
            curve, notes = self._follow(visits, followed, weights)
            times = curve.visit_times[own]
            if not (early := waits_for(times, mission.opens[tour.order])).any():
                break
            if not circling.any():
                poses = curve(times), curve.yaw(times)
            circling += _LONGER_LOITER * early
            plain = _visits_of(mission, tour.order, 0 * circling)
            visits, followed, own = loiter_visits(
                mission, self._space, tour, plain, poses, circling
            )
        return self._driven(tour, curve, times, circling, notes)

    def _follow(
        self, visits: list[Region], tour: Tour, weights: Weights
    ) -> tuple[Trajectory, list[str]]:
        places = tour.visit_indices
        if not visits:
            # A mission needs a region, and the start is one that costs nothing.
            visits, places = [Point(tour.waypoints[0])], np.zeros(1, np.int64)
        ids: dict[str, str] = {}
        for visit in visits:
            # A place may be visited again, but each id may stand only once. Spaces do not show.
            name = visit.id
            while name in ids:
                name += " "
            ids[name] = visit.id
        visits = [visit.with_rules(id=name) for visit, name in zip(visits, ids)]
        plain = replace(self._plain, regions=visits, order="given", weights=weights)
        own = Tour.along(plain, np.arange(len(visits)), tour.waypoints, places)
        began, problem = clock.now(), Problem(plain, self._space)
        seconds = max(self.least_seconds, min(self._budget.seconds_left(), self._most_seconds))
        budget = replace(self._budget, deadline=began + seconds)
        try:
            return plan_trajectory(problem, lambda _: None, [own], 0.0, budget, seed=self._seed)[1:]
        except (NoRoomToTurn, NoWayFound) as error:
            error.ids = tuple(ids[name] for name in error.ids if ids.get(name))
            raise
        finally:
            self.seconds_spent += clock.now() - began

    def _driven(
        self, tour: Tour, curve: Trajectory, times: Array, waits: Array, notes: list[str]
    ) -> Driven:
        cost = self._mission.weights.cost(curve.length, curve.duration)
        return Driven(Plan(tour, replace(curve, visit_times=times, cost=cost), waits), notes)


def _visits_of(mission: Mission, order: Indices, rests: Array) -> list[Region]:
    """A region for each visit, with so much more of a dwell."""
    visits = []
    for place, rest in zip(map(mission.places.__getitem__, order.tolist()), rests.tolist()):
        visit = place.bare(place.id)
        visits.append(visit.with_rules(stop=True, dwell=visit.dwell + rest) if rest else visit)
    return visits


def _with_waits(curve: Trajectory, moments: Array, waits: Array) -> Trajectory:
    """Stretches the segments of rest that hold these moments."""
    if not waits.any():
        return curve
    moments, waits = moments[waits > 0], waits[waits > 0]
    knots, durations = curve.spline.knot_times, curve.spline.durations.copy()
    np.add.at(durations, knots.searchsorted(moments) - 1, waits)
    spline, headings = Spline(curve.spline.control_points, durations), curve.headings
    if headings is not None:
        times = headings.times + np.append(0, waits.cumsum())[moments.searchsorted(headings.times)]
        # A steered robot has a heading at each knot, exactly.
        times = spline.knot_times if headings.is_steered else times
        headings = replace(headings, times=times)
    return replace(curve, segments=spline, headings=headings)
