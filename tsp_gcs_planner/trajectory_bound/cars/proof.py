"""The proof for a car that cannot reverse, from its mission to a least length."""

from collections.abc import Iterator
from math import inf

import numpy as np

from tsp_gcs_planner.guard.tours import position_tolerance
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.trajectory.motion import VisitPoses
from tsp_gcs_planner.trajectory_bound.cars.by_lattice import lattice_of, prove_by_lattice
from tsp_gcs_planner.trajectory_bound.cars.by_spanning import prove_by_spanning
from tsp_gcs_planner.trajectory_bound.cars.cells import first_cells, headings, least_lengths, places
from tsp_gcs_planner.trajectory_bound.cars.state import ProofState
from tsp_gcs_planner.trajectory_bound.cars.visits import Visits, visits_of

# Rounding may make a valid turn tighter than the radius by less than this share.
_TIGHTER = 2e-4
# In turning radii. No pose is held closer than this, so that rounding cannot decide a leg's word.
_LEAST_TOLERANCE = 1e-6


class LengthProof:
    """The `tour` only guides it. It ends early if it cannot beat the `known` least length."""

    def __init__(self, mission: Mission, tour: Tour, known: float) -> None:
        self._mission, self._tour = mission, tour
        self._radius = _tightest_turn(mission) * (1 - _TIGHTER)
        self._state = ProofState(known / self._radius)
        self._visits: Visits | None = None

    def steps(self) -> Iterator[float]:
        """Yields counted seconds."""
        tolerance = max(position_tolerance(self._tour.waypoints) / self._radius, _LEAST_TOLERANCE)
        visits = self._visits = visits_of(self._mission, self._tour, self._radius, tolerance)
        if visits is None:
            return
        if (lattice := lattice_of(visits)) is not None:
            yield from prove_by_lattice(visits, lattice, self._state)
        else:
            yield from prove_by_spanning(visits, self._state)

    @property
    def least_length(self) -> float:
        return self._radius * self._state.bound

    @property
    def shortest_curve(self) -> VisitPoses | None:
        """The best that the proof came by, if it has a pose for every region."""
        visits, route = self._visits, self._state.route
        if visits is None or not route or len(visits.regions) < len(self._tour.order):
            return None
        stops, cells = zip(*route[not visits.is_cycle : -1])
        poses = np.concatenate(cells)
        offsets = self._radius * places(poses)
        points = self._tour.waypoints[0, :2] + np.c_[offsets.real, offsets.imag]
        return VisitPoses(
            visits.regions[np.maximum(np.array(stops) - 2, -1)], points, headings(poses)
        )


def _tightest_turn(mission: Mission) -> float:
    """A least speed may widen it. In space it need not, since that speed may be vertical."""
    limits, radius = mission.limits, mission.vehicle.least_radius
    if limits.min_speed is None or mission.dimension > 2:
        return radius
    push = float(np.linalg.norm(limits.max_acceleration)) if mission.continuity else inf
    return max(radius, limits.min_speed**2 / push, limits.min_speed / (limits.max_yaw_rate or inf))


def warm_up() -> None:
    """Loads or compiles the kernel."""
    cells = first_cells(np.zeros(1), np.zeros(1), 0.0, None, 0.0)
    least_lengths(cells, cells)
