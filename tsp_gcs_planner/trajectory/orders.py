"""Other orders that may be quicker to fly than the cheapest tour's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from tsp_gcs_planner.model.checks import Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.trajectory.motion import end_velocities

if TYPE_CHECKING:
    from tsp_gcs_planner.touring.problem import Problem


def other_orders(problem: Problem, tours: Sequence[Tour]) -> Iterator[Indices]:
    """The best order reversed, then each runner-up both ways, less those that cost the same."""
    mission = problem.mission
    has_no_ends = mission.start is None and mission.end_position is None
    is_reversible = (
        problem.is_symmetric
        and (mission.return_to_start or has_no_ends)
        and not end_velocities(mission).any()
    )
    seen: set[bytes] = set()
    for tour in tours:
        backward = tour.order[::-1].copy()
        if mission.start is None and mission.return_to_start:
            backward = np.roll(backward, 1)
        for order, mirror in ((tour.order, backward), (backward, tour.order)):
            if seen and order.tobytes() not in seen:
                yield order
            seen |= {order.tobytes(), (mirror if is_reversible else order).tobytes()}
