"""Keeps the order and the direction of an earlier plan, where that costs little."""

from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.touring.precedence import places_in
from tsp_gcs_planner.touring.problem import Problem

# An earlier order is worth this share of a mean leg at most, so that a long tour can still improve.
_MAX_SHARE_OF_A_LEG = 0.5
# Two solves of equally short tours differ by up to this share.
ROUNDING = 1e-8


def worth_of_keeping(problem: Problem, asked: float) -> float:
    """The share of the cost that another order must save."""
    return max(ROUNDING, min(asked, _MAX_SHARE_OF_A_LEG / problem.region_count))


def with_kept_first(
    problem: Problem, tours: Sequence[Tour], order: Indices, in_order: Tour | None, worth: float
) -> list[Tour]:
    """The tours, of which the first is the cheapest, after any that is nearer to the `order`.

    That is the tour `in_order`, or else the cheapest in the direction of the order.
    """
    best = tours[0]
    ceiling = (best.cost + problem.mission.dwell_cost) * worth + best.cost
    choices = [tour for tour in (best, problem.backwards(best), in_order) if tour is not None]
    places = places_in(order)

    def likeness(tour: Tour) -> tuple[int, float]:
        """How many more legs lead forwards in the order than backwards, and then the saving."""
        return int(np.sign(np.diff(places[tour.order])).sum()), -tour.cost

    kept = max((tour for tour in choices if tour.cost <= ceiling), key=likeness)
    return [kept, *(tour for tour in tours if tour is not kept)]


def is_dearer(tour: Tour, tours: Sequence[Tour]) -> bool:
    """Whether one of the tours is cheaper by more than rounding."""
    return tour.cost > min(other.cost for other in tours) * (1 + ROUNDING)


def note_on_keeping(
    mission: Mission, tour: Tour, tours: Sequence[Tour], order: Indices
) -> list[str]:
    """One note if the tour has been preferred to a cheaper one of `with_kept_first`, else none."""
    is_kept = any(np.array_equal(tour.order, one) for one in (order, tours[0].order))
    if not (is_kept and is_dearer(tour, tours)):
        return []
    shortest = min(other.cost for other in tours) + mission.dwell_cost
    return [
        f"a shorter tour was found (cost {shortest:.6g}), "
        "but this one was chosen because it keeps to the warm start"
    ]
