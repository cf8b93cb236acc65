"""The headings in the pictures of a steered vehicle."""

from math import pi

import numpy as np
import pytest

from tsp_gcs_planner import Limits, Mission, Point, State, Vehicle, plan
from tsp_gcs_planner.plot.plan import failure_figure, plan_figure


def facing_east(goal):
    return Mission(
        [goal],
        start=State([0, 0], yaw=0),
        return_to_start=False,
        limits=Limits(max_yaw_rate=1),
        vehicle=Vehicle("differential", reverse=True),
    )


def arrows_of(figure):
    """A row of x, y and yaw for each arrow, once the figure is drawn."""
    figure.draw_without_rendering()
    quivers = [each for each in figure.axes[0].collections if hasattr(each, "U")]
    return np.vstack([np.c_[each.XY, np.arctan2(each.V, each.U)] for each in quivers])


def test_the_arrows_face_against_a_reversing_path_and_stand_apart():
    mission = facing_east(Point([-10, 0]))
    arrows = arrows_of(plan_figure(mission, plan(mission, time_limit=0.5)))
    assert arrows[:, 2] == pytest.approx(0, abs=1e-6)
    assert 10 < len(arrows) < 30


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_turn_on_the_spot_at_the_origin_has_its_arrows():
    mission = facing_east(Point([0, 0], yaw=pi / 2))
    arrows = arrows_of(plan_figure(mission, plan(mission, time_limit=0.5)))
    assert set(arrows[:, 2].round(2)) == {0, 1.57}


def test_the_picture_of_a_failure_shows_the_headings_that_were_asked_for():
    arrows = arrows_of(failure_figure(facing_east(Point([3, 4], yaw=2)), []))
    assert arrows == pytest.approx(np.array([[3, 4, 2], [0, 0, 0]]))
