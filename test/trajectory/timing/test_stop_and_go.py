import numpy as np
import pytest

from tsp_gcs_planner import Bezier, Limits, Mission, Point, Spline, State
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.trajectory.motion import keeps_limits
from tsp_gcs_planner.trajectory.timing.stop_and_go import stop_and_go
from tsp_gcs_planner.trajectory.track import Track


def halting(mission, points):
    tour = Tour.through(mission, np.arange(len(points)), points)
    return stop_and_go(mission, Track.of(mission, tour, None), None)


def through(points, **settings):
    points = np.array(points, dtype=float)
    mission = Mission([Point(point) for point in points], **settings)
    motion = halting(mission, points)
    assert keeps_limits(mission, motion.spline)
    assert motion.spline(motion.visit_times) == pytest.approx(points, abs=1e-6)
    return motion.spline


@pytest.mark.parametrize(("distance", "seconds"), [(10, 10 / 2 + 2 / 0.5), (2, 4)])
def test_a_leg_takes_the_least_time(distance, seconds):
    settings = {"return_to_start": False, "limits": Limits(2, max_acceleration=0.5)}
    assert through([[0], [distance]], **settings).duration == pytest.approx(seconds)
    eased = through([[0], [distance]], continuity=2, **settings)
    assert seconds < eased.duration < 1.01 * seconds


def test_points_along_a_leg_and_repeated_ones_cause_no_stop():
    along = np.repeat(np.linspace(0, 10, 500), 2)
    points = np.r_[np.c_[along, 0 * along], np.c_[10 + 0 * along, along]]
    spline = through(points, return_to_start=False)
    assert (len(spline), spline.duration) == (6, pytest.approx(22))


def test_a_turn_back_along_the_line_is_a_corner():
    assert through([[0], [5], [3], [9]], return_to_start=False).length == pytest.approx(13)


def test_a_bend_too_gentle_to_see_from_its_neighbours_is_followed():
    x = np.linspace(0, 1, 2001)
    assert 3 < len(through(np.c_[x, 1e-3 * x**2], return_to_start=False)) < 500


def test_a_lap_that_begins_along_a_leg_begins_at_speed():
    spline = through([[2, 0], [4, 0], [4, 3], [0, 0]])
    assert spline.duration == pytest.approx(12 + 3)
    assert spline(0, 1) == pytest.approx([1, 0])


@pytest.mark.parametrize("continuity", [1, 2])
def test_points_are_met_on_a_leg_a_million_times_as_long_as_the_tour(continuity):
    points = np.array([[3e-3], [2e-3], [1e-3]])
    limits = Limits(25, max_acceleration=0.1)
    regions, start = [Point(point) for point in points], State([4e-3], [25])
    mission = Mission(regions, start, None, False, limits=limits, continuity=continuity)
    spline, times, *_ = halting(mission, points)
    assert spline(times) == pytest.approx(points, abs=3e-9, rel=0)


def test_moving_ends_brake_and_take_a_run_up():
    spline = through([[5]], start=State([0], [-1]), end=State([9], [-1]))
    assert spline.length == pytest.approx(11)


@pytest.mark.parametrize(
    ("segments", "continuity"),
    [
        pytest.param([([0, 1.1], 1)], 0, id="too fast"),
        pytest.param([([0, 0, 0.2], 0.5), ([0.2, 0.4, 0.4], 0.5)], 1, id="too hard"),
        pytest.param([([0, 0, 0.5], 1), ([0.5, 0.9, 0.9], 1)], 1, id="velocity jumps"),
        pytest.param([([0, 0, 0.5], 1)], 1, id="ends moving"),
        pytest.param([([0, 0, 0.5], 1), ([0.5, 1, 1], 1)], 2, id="acceleration jumps"),
    ],
)
def test_the_proof_finds_each_broken_limit(segments, continuity):
    mission = Mission([Point([1])], State([0]), return_to_start=False, continuity=continuity)
    spline = Spline.of(Bezier(np.c_[points], duration) for points, duration in segments)
    assert not keeps_limits(mission, spline)
