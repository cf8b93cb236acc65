"""Small missions whose optimum is found by trying every order."""

from itertools import permutations

import numpy as np

from tsp_gcs_planner import (
    Ball,
    Box,
    Ellipsoid,
    Halfspaces,
    Hull,
    Limits,
    Mission,
    Point,
    State,
    Weights,
    generate_mission,
    plan,
)
from tsp_gcs_planner.touring.problem import Problem

SQUARE = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
WIND = Limits(velocity_set=(np.array([[1, 1], [-1, 0], [0, -1]]), [2, 0.3, 0.7]))
UTM = np.array([5e5, 5.3e6])


def _shapes(origin=0, scale=1):
    origin = origin + np.zeros(2)
    return [
        Ellipsoid(origin + scale * np.array([0, 5]), [scale, scale / 2], [[0.6, -0.8], [0.8, 0.6]]),
        Halfspaces(SQUARE, SQUARE @ origin + scale * np.array([7, -6, 1, 0])),
        Hull(origin + scale * np.array([[5, 6], [7, 5]])),
    ]


AWKWARD = {
    "one region": Mission([Ball([1, 1], 1)]),
    "one region from a start": Mission([Ball([4, 0], 1)], start=State([0, 0]), limits=WIND),
    "two regions in one dimension": Mission([Box([0], [1]), Hull([[3], [5]])]),
    "a shared point": Mission([Ball([0, 0], 2), Box([0, 0], [3, 3]), Point([1, 1])]),
    "UTM": Mission(_shapes(UTM), start=State(UTM), limits=Limits(max_velocity=[1, 0.2])),
    "millimetres, free ends": Mission(_shapes(scale=1e-3), return_to_start=False),
    "wind": Mission([*_shapes(), Point([-2, 0])], limits=WIND, weights=Weights(0, 1)),
    "wind, fixed end": Mission(_shapes(), end=State([9, 9]), limits=WIND),
    "both ends fixed": Mission(_shapes(), start=State([3, 3]), end=State([4, 3])),
    "six dimensions": generate_mission(3, dimension=6),
}


def optimum(mission):
    problem, count = Problem(mission), len(mission.regions)
    return min(problem.solve_order(order)[0].cost for order in permutations(range(count)))


def solve(mission, method, **options):
    """The plan of a method that has had all the time that it needs, and met no failure."""
    result = plan(mission, method=method, trajectory=False, time_limit=120, **options)
    assert result.stop_reason in ("gap_reached", "finished")
    assert not result.notes
    return result
