import pickle

import numpy as np
import pytest

from tsp_gcs_planner import Bezier, Trajectory
from tsp_gcs_planner.model.headings import Headings, short_way


def trajectory(*segments, headings=None):
    return Trajectory([Bezier(points, 1) for points in segments], [], 0, 0, 0, 0, headings)


@pytest.mark.parametrize("seed", range(10))
def test_given_yaws_are_passed_without_a_jump_and_within_the_rate(seed):
    rng = np.random.default_rng(seed)
    yaws = rng.uniform(-7, 7, 8)
    spans = np.abs(short_way(np.diff(yaws))) / 0.5 * rng.choice([1, 1.05, 3], 7)
    headings = Headings(np.r_[1, 1 + np.cumsum(spans)], yaws, max_rate=0.5)
    assert short_way(headings.at(headings.times)[0] - yaws) == pytest.approx(0, abs=1e-12)
    times, step = np.linspace(0, headings.times[-1] + 1, 5000, retstep=True)
    angles, rates = headings.at(times)
    turned = short_way(np.diff(angles)) / step
    assert max(np.abs(turned).max(), np.abs(rates).max()) <= 0.5 + 1e-9
    assert np.median(np.abs(turned - (rates[1:] + rates[:-1]) / 2)) < 1e-9


def test_a_turn_takes_the_short_way_and_eases_in_and_out():
    yaws, rates = Headings([0, 2], [3, -3]).at(np.array([0, 1, 2]))
    assert np.abs(yaws) == pytest.approx([3, np.pi, 3])
    assert rates == pytest.approx([0, 2 * np.pi - 6, 0])


def test_a_steady_turn_does_not_pause_at_each_heading():
    rates = Headings(np.arange(9), 0.5 * np.arange(9)).at(np.linspace(1, 7, 50))[1]
    assert rates == pytest.approx(0.5)


def test_with_no_headings_the_yaw_follows_the_velocity_and_is_held_at_rest():
    north, rest, west = [[0, 0], [0, 0], [0, 1], [0, 1]], [[0, 1]], [[0, 1], [0, 1], [-1, 1]]
    curve = trajectory(north, rest, west)
    assert curve.yaw([0, 0.5, 1, 1.9, 2.1, 3]) / np.pi == pytest.approx([0.5] * 4 + [1, 1])
    assert trajectory([[0, 0], [1, 0], [1, 1]]).yaw_rate(0) == pytest.approx(1)
    assert trajectory([[0], [-1]]).yaw(0) == pytest.approx(np.pi)
    assert trajectory([[0, 0, 0], [0, 0, 1]]).yaw(0.5) == trajectory([[2, 3]]).yaw(0.5) == 0


def test_samples_have_yaws_and_still_unpack_as_four():
    samples = trajectory([[0, 0], [1, 0]], headings=Headings([0, 1], [1, 2])).sample_by_time(0.5)
    times, _, _, _ = samples
    assert (times.tolist(), samples.yaws.tolist()) == ([0, 0.5, 1], [1, 1.5, 2])
    assert pickle.loads(pickle.dumps(samples)).yaw_rates.tolist() == [0, 2, 0]


@pytest.mark.parametrize(
    "arguments", [([], []), ([0, 1], [0]), ([1, 0], [0, 0]), ([0], [np.nan]), ([0], [0], 0)]
)
def test_nonsense_is_refused(arguments):
    with pytest.raises(ValueError, match=r"must|need"):
        Headings(*arguments)
