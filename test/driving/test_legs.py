"""Legs between two poses, against the lengths of Dubins and of Reeds and Shepp."""

from math import inf, pi

import numpy as np
import pytest

from tsp_gcs_planner import Limits, Mission, Point, Vehicle, Weights
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.steering.legs import states_on
from tsp_gcs_planner.driving.steering.poses import COLUMNS, POSITION, RADIUS, SPEED, YAW, Z
from tsp_gcs_planner.touring.problem import Problem


def problem_for(vehicle, dimension=2, **changes):
    corners = np.array([0, 10])[:, None].repeat(dimension, axis=1)
    mission = Mission([*map(Point, corners)], weights=Weights(1, 0), vehicle=vehicle, **changes)
    return DrivingProblem(Problem(mission), corners.astype(float))


def poses_of(problem, rows, speeds):
    """From rows of x, y and yaw."""
    poses = np.zeros((len(rows), COLUMNS))
    poses[:, [0, 1, YAW]], poses[:, SPEED] = rows, speeds
    poses[:, RADIUS] = problem.model.tight_radius
    return poses


@pytest.mark.parametrize(
    ("goal", "forwards", "reversing"),
    [
        ((5, 0, 0), 5, 5),
        ((0, 2, pi), pi, pi),
        ((-3, 0, 0), 3 + 2 * pi, 3),
        ((0, 0, pi), 7 * pi / 3, pi),
        ((4, 4, pi / 2), 18**0.5 + pi / 2, 18**0.5 + pi / 2),
        ((4, 2, 0), 12**0.5 + pi / 3, 12**0.5 + pi / 3),
    ],
)
def test_known_lengths(goal, forwards, reversing):
    for reverse, length in ((False, forwards), (True, reversing)):
        problem = problem_for(Vehicle("car", 1 - 1e-4, reverse), continuity=0)
        poses = poses_of(problem, [(0, 0, 0), goal], 0.0)
        assert problem.costs(poses, np.array([0]), np.array([1])) == pytest.approx(length, 1e-3)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("limits", [Limits(), Limits(max_jerk=0.5)])
def test_sections_run_from_pose_to_pose_within_the_radius(reverse, limits):
    problem = problem_for(Vehicle("car", 1.0, reverse), 3, limits=limits)
    random, count = np.random.default_rng(0), 300
    speeds = random.choice([0, inf, -inf if reverse else inf], count)
    poses = poses_of(problem, random.uniform(-4, 4, (count, 3)), speeds)
    poses[:, Z] = random.uniform(0, 1, count)
    sections = problem.sections_along(poses)
    everywhere = np.arange(len(sections))
    (firsts, _), (lasts, yaws) = (
        states_on(sections, everywhere, np.full(len(sections), end)) for end in (0.0, 1.0)
    )
    assert np.abs(firsts[1:, 0] - lasts[:-1, 0]).max() < 1e-8
    ends = np.flatnonzero(np.diff(sections["leg"], append=count))
    assert np.abs(lasts[ends, 0] - poses[1:, POSITION]).max() < 1e-8
    assert np.abs(np.exp(1j * yaws[ends]) - np.exp(1j * poses[1:, YAW])).max() < 1e-8
    for turns in (sections["first_turn"], sections["last_turn"]):
        assert (np.abs(turns) <= np.abs(sections["length"])).all()
    assert (sections["length"] < 0).any() == reverse


def test_no_turn_begins_or_ends_at_a_cusp():
    # Poses on a grid give words whose line has no length.
    problem = problem_for(Vehicle("car", 1.0, reverse=True))
    random, count = np.random.default_rng(0), 2_000
    rows = random.integers(-2, 3, (count, 3)) * [1, 1, pi / 2]
    sections = problem.sections_along(poses_of(problem, rows, random.choice([inf, -inf], count)))
    cusps = np.flatnonzero(sections["length"][:-1] * sections["length"][1:] < 0)
    assert len(cusps) > count / 2
    assert not sections["first_turn"][[cusps, cusps + 1]].any()
