"""What stopping and speeding up must cost.

Let g be the velocity as a share of the limit in its direction. A trajectory's duration is the
integral of g, which its tour pays too, and the integral of 1 - g, which is its delay. The limit on
acceleration lets g change by 1 in no less than the ramp time r. So between a moment with the share
g and a peak of p, the delay is at least r ((1 - g)^2 - (1 - p)^2) / 2. On a leg that takes t at
the speed limit, the delay is least if p^2 is t / r plus the mean of g^2 at its ends, up to p = 1.
That rises with t, so least distances give least delays.
"""

from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.geometry.speeds import top_speed
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.search.bounds.spanning import SpanningBound
from tsp_gcs_planner.touring.neighbours import nearest_neighbours
from tsp_gcs_planner.trajectory.motion import end_velocities
from tsp_gcs_planner.trajectory_bound.balls import enclosing_balls

# With more stops, the ascent on their orders takes longer than a few milliseconds.
_MAX_STOPS_TO_ORDER = 64
# It gets so much counted time,
_ASCENT_SECONDS = 0.008
# and ends sooner once its steps are this short,
_LAST_STEP = 1e-3
# or the bound is within this share of what the plan's own order costs.
_NEAR_ENOUGH = 1e-3


class Stops:
    """The places where the velocity is known: the stops, then the start and the end if fixed.

    For a mission with a limit on acceleration, a start within the speed limit and no least speed.
    A visit may miss its region by the `tolerance`.
    """

    def __init__(self, mission: Mission, tolerance: float) -> None:
        self._mission, limits = mission, mission.limits
        self._top_speed, self._ramp = top_speed(limits, mission.dimension), _ramp_time(mission)
        self._end_shares = limits.least_time(end_velocities(mission)).clip(max=1)
        self._regions = np.flatnonzero(mission.stops)
        self._count = len(self._regions)
        if self._count:
            ends = mission.start_position, mission.final_position
            self._is_fixed = np.array([place is not None for place in ends])
            places = [mission.regions[index] for index in self._regions.tolist()]
            places += [Point(place) for place in ends if place is not None]
            self._centres, radii = enclosing_balls(places)
            self._radii = radii + tolerance
            self._shares = np.append(np.zeros(self._count), self._end_shares[self._is_fixed])

    def least_delay(self, travel_bound: float, budget: Budget) -> float:
        """In seconds, for a trajectory whose tour costs `travel_bound` at least."""
        mission, shares = self._mission, self._end_shares
        if mission.is_periodic and not self._count:
            return 0.0
        seconds = travel_bound / (mission.weights.time + mission.weights.length * self._top_speed)
        as_one_leg = self._delay(shares, seconds, (shares**2).sum()).sum()
        return float(max(as_one_leg, self._delay_by_neighbours(budget) if self._count else 0.0))

    def _delay(self, share: Array, seconds: Array | float, squares: Array | float) -> Array:
        """At one end of a leg. `squares` is the sum of the squared shares at both, or less."""
        peak = np.sqrt(seconds / self._ramp + squares / 2).clip(share, 1)
        return self._ramp * (peak - share) * (2 - peak - share) / 2

    def _delay_by_neighbours(self, budget: Budget) -> float:
        """Each leg at a stop reaches as far as the nearest other stop or end, at least."""
        count, radii = self._count, self._radii
        centres, apart = self._centres - self._centres[0], np.full(len(radii), inf)
        if count > 1:
            if (nearest := nearest_neighbours(centres[:count], 1, budget)) is None:
                return 0.0
            apart[:count] = norms(centres[nearest[:, 0]] - centres[:count]) - radii[:count]
            apart[:count] -= radii[:count].max()
        elif len(radii) == 1:
            return 0.0
        to_ends = norms(centres[count:, None] - centres[:count]) - radii[:count] - radii[-1]
        apart = np.minimum(apart, np.append(to_ends.min(axis=0, initial=inf), to_ends.min(axis=1)))
        delays = self._delay(self._shares, apart.clip(0) / self._top_speed, self._shares**2)
        # The leg to an end that may be anywhere need not have any length.
        free_ends = 0 if self._mission.is_periodic else 2 - self._is_fixed.sum()
        return float(delays.sum() + delays[:count].sum() - free_ends * delays[:count].max())

    def bound_over_orders(self, tour: Tour, known: float) -> float:
        """Held and Karp's bound on the cost of travel from stop to stop, if it may beat `known`."""
        count, is_cycle = self._count, self._mission.is_periodic
        if not is_cycle < count <= _MAX_STOPS_TO_ORDER:
            return 0.0
        order = self._regions.searchsorted(tour.order[self._mission.stops[tour.order]])
        first, last = (order[0], order[0]) if is_cycle else (count, count + 1)
        route = np.r_[order, first] if is_cycle else np.r_[first, order, last]
        if (upper := self._leg_costs(route[:-1], route[1:]).sum()) <= known * (1 + _NEAR_ENOUGH):
            return 0.0
        nodes, spent = np.arange(count + 2 * (not is_cycle)), 0.0
        spanning = SpanningBound(self._leg_costs(nodes[:, None], nodes), nodes, first, last)
        for seconds in spanning.ascend(lambda: upper, _LAST_STEP):
            spent += seconds
            if spent > _ASCENT_SECONDS or spanning.bound >= upper * (1 - _NEAR_ENOUGH):
                break
        return spanning.bound

    def _leg_costs(self, tails: Indices, heads: Indices) -> Array:
        """The nodes are the stops, the start and the end. A leg of a free end costs nothing."""
        mission, is_fixed = self._mission, np.append(np.ones(self._count, bool), self._is_fixed)
        a, b = ((is_fixed.cumsum() - 1)[nodes] for nodes in (tails, heads))
        steps, slack = self._centres[b] - self._centres[a], self._radii[a] + self._radii[b]
        lengths = (norms(steps) - slack).clip(0)
        rows = norms(mission.limits.velocity_rows(mission.dimension))
        slowness = rows.max(initial=1 / (mission.limits.max_speed or inf))
        seconds = mission.limits.least_time(steps) - slowness * slack
        seconds = np.maximum(seconds, lengths / self._top_speed)
        squares = self._shares[a] ** 2 + self._shares[b] ** 2
        seconds += sum(self._delay(self._shares[end], seconds, squares) for end in (a, b))
        costs = mission.weights.cost(lengths, seconds)
        return costs * (is_fixed[tails] & is_fixed[heads])


def _ramp_time(mission: Mission) -> float:
    """The least time from rest to the speed limit, in any direction."""
    limits, rows = mission.limits, mission.limits.velocity_rows(mission.dimension)
    most = limits.max_acceleration
    along_rows = np.abs(rows) @ most if np.ndim(most) else norms(rows) * most
    return 1 / along_rows.max(initial=np.linalg.norm(most) / (limits.max_speed or inf))
