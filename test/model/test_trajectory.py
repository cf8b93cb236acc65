import numpy as np
import pytest

from tsp_gcs_planner import Bezier, TooLarge, Trajectory

# Along x as t^2 for 2 s, then up at speed 1 for 3 s.
SEGMENTS = [Bezier([[0, 0], [0, 0], [4, 0]], 2), Bezier([[4, 0], [4, 3]], 3)]
CORNER = Trajectory(SEGMENTS, [0.7, 2], length=7, cost=12, gap=0, solve_seconds=0)


def curve(points):
    return Trajectory([Bezier(points, 1)], [], 0, 0, 0, 0)


def test_segments_of_any_degrees_make_one_curve():
    assert CORNER.duration == 5
    assert [segment.duration for segment in CORNER.segments] == [2, 3]
    assert CORNER([1, 3, 5]) == pytest.approx(np.array([[1, 0], [4, 1], [4, 3]]))
    assert CORNER(1, 1) == pytest.approx([2, 0])
    assert CORNER.derivative(2)(1) == pytest.approx([2, 0])


def test_at_a_joint_the_later_segment_counts():
    assert CORNER(2, 1) == pytest.approx([0, 1])


@pytest.mark.parametrize("time", [0.5, 2, 4])
def test_split(time):
    before, after = CORNER.split(time)
    assert (before.duration, after.duration) == pytest.approx((time, 5 - time))
    assert before(0.25) == pytest.approx(CORNER(0.25))
    assert after(0.5) == pytest.approx(CORNER(time + 0.5))
    assert before.length + after.length == pytest.approx(7)


def test_samples_by_time_hold_the_ends_and_the_visits_once():
    samples = CORNER.sample_by_time(1)
    assert samples.times.tolist() == [0, 0.7, 1, 2, 3, 4, 5]
    assert samples.positions[1] == pytest.approx([0.49, 0])
    assert samples.velocities[1] == pytest.approx([1.4, 0])
    assert samples.accelerations[1] == pytest.approx([2, 0])
    # 7 * 0.1 misses 0.7 by rounding, and must not make a second sample there.
    assert len(CORNER.sample_by_time(0.1).times) == 51
    assert CORNER.sample_by_time(99).times.tolist() == [0, 0.7, 2, 5]


def test_samples_by_distance():
    travelled = CORNER.sample_by_distance(1).positions.sum(axis=1)
    assert travelled == pytest.approx([0, 0.49, 1, 2, 3, 4, 5, 6, 7])


def test_distance_is_measured_along_a_bend():
    parabola = curve([[0, 0], [0.5, 0], [1, 1]])
    x = parabola.sample_by_distance(0.25).positions[:, 0]
    travelled = x * np.sqrt(1 + 4 * x**2) / 2 + np.arcsinh(2 * x) / 4
    assert travelled[:-1] == pytest.approx(0.25 * np.arange(6), abs=1e-5)
    assert parabola.spline.length == pytest.approx(travelled[-1])


def test_length_counts_a_turn_back():
    assert curve([[0], [2], [0]]).spline.length == pytest.approx(2, rel=1e-3)


def test_a_curve_that_stands_still_can_be_sampled():
    assert curve([[1, 1], [1, 1]]).sample_by_distance(0.1).times.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("misuse", "error"),
    [
        (lambda: CORNER(5.001), ValueError),
        (lambda: CORNER.split(0), ValueError),
        (lambda: CORNER.sample_by_time(0), ValueError),
        (lambda: CORNER.sample_by_distance(np.nan), ValueError),
        (lambda: CORNER.sample_by_time(1e-320), TooLarge),
        (lambda: Trajectory([], [], 0, 0, 0, 0), ValueError),
        (lambda: Trajectory([*SEGMENTS, Bezier([[0]], 1)], [], 0, 0, 0, 0), ValueError),
    ],
)
def test_nonsense_is_refused(misuse, error):
    with pytest.raises(error):
        misuse()
