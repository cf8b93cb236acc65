import numpy as np
import pytest
from trajectory.following import ALL_THE_TIME, NO_TIME, follow

from tsp_gcs_planner import Limits, Mission, Point, State


@pytest.mark.parametrize("budget", [NO_TIME, ALL_THE_TIME])
@pytest.mark.parametrize("rate", [None, 0.2])
@pytest.mark.parametrize("yaws", [(0, 3), (2.5, -2), (1, None), (None, -1), (None, None)])
def test_the_yaw_is_held_in_a_dwell_that_has_no_heading(budget, rate, yaws):
    regions = [Point([2, 0], yaw=yaws[0]), Point([3, 1], dwell=30), Point([1, 2], yaw=yaws[1])]
    mission = Mission(regions, State([0, 0]), limits=Limits(1, max_yaw_rate=rate))
    trajectory = follow(mission, budget).trajectory
    samples, arrival = trajectory.sample_by_time(0.05), trajectory.visit_times[1]
    is_dwelling = (samples.times >= arrival) & (samples.times < arrival + 30)
    assert np.ptp(samples.yaws[is_dwelling]) < 1e-9
    assert np.abs(samples.yaw_rates[is_dwelling]).max() < 1e-9
    for yaw, time in zip(yaws, trajectory.visit_times[::2]):
        assert yaw is None or trajectory.yaw(time) == pytest.approx(yaw)
    if rate and yaws != (None, None):
        assert np.abs(samples.yaw_rates).max() <= rate * (1 + 1e-6)
