"""Each curve keeps a limit at its knots, and all but the valid ones break it between them."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest

from tsp_gcs_planner import Limits, Mission, Point, State, Trajectory, Vehicle
from tsp_gcs_planner.guard.steering import steering_faults
from tsp_gcs_planner.model.headings import Headings
from tsp_gcs_planner.model.spline import Spline

CAR, DIFFERENTIAL = Vehicle("car", 1.0), Vehicle("differential")
LINE = np.linspace([0, 0], [5, 0], 6)


def found(points, yaws=(0, 0), vehicle=CAR, goal=None, start=None, **limits):
    spline = Spline(np.array([points], float), np.array([5.0]))
    headings = Headings(spline.knot_times, np.array(yaws, float), None, is_steered=True)
    trajectory = Trajectory(spline, [5.0], spline.length, 0.0, 0.0, 0.0, headings)
    mission = Mission(
        [goal or Point(points[-1])],
        start or State(points[0]),
        return_to_start=False,
        limits=Limits(9, **limits),
        vehicle=vehicle,
    )
    return [*steering_faults(mission, np.array([0]), trajectory, 1e-6)]


def swerve(by):
    """Straight at both ends. Its curvature peaks at 0.231 times the size of the swerve."""
    return LINE + np.c_[np.zeros(6), [0, 0, 0, by, by, by]]


def test_a_line_is_valid():
    assert found(LINE, max_yaw_rate=0.1, min_speed=0.999) == []


def test_the_curvature_holds_between_the_knots():
    radius = 1 / (10 / 3**0.5 * 0.02 / 5**2)
    assert found(swerve(0.02), vehicle=Vehicle("car", 0.999 * radius)) == []
    tight = Vehicle("car", 1.001 * radius)
    assert found(swerve(0.02), vehicle=tight) == ["turns tighter than its radius"]


def test_the_yaw_rate_holds_between_the_knots():
    rate = 10 / 3**0.5 * 0.02 / 5**2
    assert found(swerve(0.02), vehicle=DIFFERENTIAL, max_yaw_rate=1.001 * rate) == []
    assert found(swerve(0.02), vehicle=DIFFERENTIAL, max_yaw_rate=0.999 * rate) == [
        "breaks the limit on the yaw rate"
    ]


def test_the_heading_holds_between_the_knots():
    # The slope peaks at 3 / 8 of the swerve.
    assert found(swerve(0.05)) == []
    assert found(swerve(0.06)) == ["moves across its heading"]


def test_the_least_speed_holds_between_the_knots():
    dip = np.c_[[0, 1, 2, 2, 3, 4], np.zeros(6)]
    assert found(dip, min_speed=0.62) == []
    assert found(dip, min_speed=0.63) == ["falls below its least speed"]


def test_a_cusp_inside_a_segment_is_seen():
    there_and_back = np.c_[[0, 3, 6, -2, 1, 4], np.zeros(6)]
    assert "moves across its heading" in found(there_and_back)


def test_reversing_must_be_allowed():
    assert found(LINE, (pi, pi), replace(CAR, reverse=True)) == []
    assert found(LINE, (pi, pi)) == ["moves backwards"]


@pytest.mark.parametrize(
    ("changes", "faults"),
    [
        ({"vehicle": DIFFERENTIAL, "max_yaw_rate": 0.21}, []),
        ({"vehicle": DIFFERENTIAL, "max_yaw_rate": 0.19}, ["breaks the limit on the yaw rate"]),
        ({"vehicle": CAR}, ["turns tighter than its radius"]),
    ],
)
def test_a_turn_on_the_spot(changes, faults):
    assert found(np.zeros((6, 2)), (0, 1), **changes) == faults


@pytest.mark.parametrize(
    "changes",
    [
        {"goal": Point([5, 0], yaw=0.001)},
        {"goal": Point([5, 0], look_at=[9, 0.01])},
        {"start": State([0, 0], yaw=-0.001)},
    ],
)
def test_a_missed_heading(changes):
    assert found(LINE, **changes) == ["misses a heading"]
