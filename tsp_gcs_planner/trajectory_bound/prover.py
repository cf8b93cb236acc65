"""Joins the proofs that apply to a mission into one bound on its trajectories."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from math import inf
from threading import Event
from typing import TYPE_CHECKING

from tsp_gcs_planner.budget import REPLAN_SHARE, SLICE, Budget, clock
from tsp_gcs_planner.geometry.speeds import top_speed
from tsp_gcs_planner.guard.tolerances import OVER_LIMIT
from tsp_gcs_planner.guard.tours import position_tolerance
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.trajectory.motion import VisitPoses, start_excess
from tsp_gcs_planner.trajectory_bound.stops import Stops

if TYPE_CHECKING:
    from tsp_gcs_planner.trajectory_bound.cars.proof import LengthProof

# Rounding may exceed a limit, which saves a trajectory less than this share of its cost.
_SAVED_BY_ROUNDING = 2 * OVER_LIMIT
# Counted time for a car's proof, for each region. The search for its route takes about as long.
_SECONDS_PER_REGION = 0.15
# It ends within this share of the time that is left, since some of its steps are long.
_SHARE_OF_TIME = 0.9
# With more regions, even the first cells of a car's proof are too many.
_MAX_REGIONS_FOR_CARS = 150
# With more regions the proof tries no other order, so its curve is not worth waiting for.
_MAX_REGIONS_FOR_A_HINT = 12


class Prover:
    def __init__(self, mission: Mission, budget: Budget) -> None:
        self._mission, self._budget = mission, budget
        self._proof: LengthProof | None = None
        self._proving: Future[None] | None = None

    @contextmanager
    def proving_turns(self, tour: Tour, of_tours: float, is_replan: bool) -> Iterator[None]:
        """Bounds the length of a car's curve on a second thread, and waits for that at the end."""
        mission, count = self._mission, len(tour.order)
        is_provable = mission.vehicle.is_forward_car and count <= _MAX_REGIONS_FOR_CARS
        if not is_provable or mission.is_routed or self._budget.spent():
            yield
            return
        # Imported late, since it would slow the start of every other plan.
        from tsp_gcs_planner.trajectory_bound.cars.proof import LengthProof

        self._proof = LengthProof(mission, tour, of_tours / self._cost_per_length)
        seconds = _SECONDS_PER_REGION * count * (REPLAN_SHARE if is_replan else 1)
        thread, is_over = ThreadPoolExecutor(1, "tsp_gcs_planner"), Event()
        own = Budget(clock.now() + _SHARE_OF_TIME * self._budget.seconds_left(), is_over)
        try:
            self._proving = thread.submit(_run, self._proof.steps(), seconds, own)
            yield
            self._wait()
        finally:
            is_over.set()
            thread.shutdown()
        self._proving.result()

    def shortest_curve(self) -> VisitPoses | None:
        """A hint for the search for a car's route. It waits for the proof to end."""
        if self._proof is None or len(self._mission.regions) > _MAX_REGIONS_FOR_A_HINT:
            return None
        self._wait()
        return self._proof.shortest_curve

    def _wait(self) -> None:
        while self._proving and not (self._proving.done() or self._budget.spent()):
            wait([self._proving], SLICE)

    @property
    def _cost_per_length(self) -> float:
        mission, weights = self._mission, self._mission.weights
        return weights.length + weights.time / top_speed(mission.limits, mission.dimension)

    def travel_bound(self, tour: Tour, of_tours: float) -> float:
        """No trajectory costs less, apart from its dwells. The `tour` only guides the proofs."""
        mission, bound = self._mission, of_tours
        if start_excess(mission) > 1:
            # Such a robot may stay over the speed limit, on which every proof rests.
            return of_tours
        if mission.is_routed:
            return self._routed_bound(tour, of_tours)
        if self._proof is not None:
            bound = max(bound, self._cost_per_length * self._proof.least_length)
        if mission.continuity and mission.weights.time and mission.limits.min_speed is None:
            stops = Stops(mission, position_tolerance(tour.waypoints))
            bound += mission.weights.time * stops.least_delay(
                bound, Budget(inf, self._budget.cancel)
            )
            bound = max(bound, stops.bound_over_orders(tour, bound))
        return max(of_tours, bound * (1 - _SAVED_BY_ROUNDING))

    def _routed_bound(self, tour: Tour, of_tours: float) -> float:
        """For trajectories that visit the same regions.

        Waiting may hide a delay, and the proofs take all of a bound to be travel.
        """
        mission, is_region = self._mission, tour.order < len(self._mission.regions)
        may_idle = (mission.opens > 0).any() or mission.dwells[len(mission.regions) :].any()
        if may_idle or not is_region.any():
            return of_tours
        plain = mission.requiring(tour.order).unrouted()
        order = plain.order_of(mission.ids_of(tour.order[is_region]))
        own = Tour.along(plain, order, tour.waypoints, tour.visit_indices[is_region])
        dwells = plain.dwell_cost - mission.dwell_cost
        bound = Prover(plain, self._budget).travel_bound(own, max(0.0, of_tours - dwells))
        return bound + dwells


def _run(steps: Iterator[float], seconds: float, budget: Budget) -> None:
    for spent in steps:
        seconds -= spent
        if seconds < 0 or budget.spent():
            return
