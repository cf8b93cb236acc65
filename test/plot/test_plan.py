from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from support.mission_files import SAMPLES

from tsp_gcs_planner import (
    Ball,
    Box,
    Ellipsoid,
    Hull,
    Limits,
    Mission,
    Point,
    State,
    load_result,
    plan,
    save_plot,
)
from tsp_gcs_planner.plot.plan import plan_figure

IDS = ["$x^$", "<b>&amp;", "仓库", "_hidden", "007"]


def every_shape(dimension):
    ones, axis = np.ones(dimension), np.eye(dimension)[0]
    shapes = [
        (Point, 0 * ones),
        (Ball, 3 * axis, 1),
        (Box, 5 * ones, 6 * ones),
        (Hull, [-2 * ones, -3 * ones]),
        (Ellipsoid, 9 * axis, axis),
    ]
    regions = [kind(*arguments, id=name) for name, (kind, *arguments) in zip(IDS, shapes)]
    return Mission(regions, start=State(-ones))


@pytest.mark.parametrize(
    ("dimension", "trajectory"), [(1, True), (2, True), (2, False), (3, True), (5, False)]
)
def test_ids_are_drawn_as_typed_in_any_dimension(tmp_path, dimension, trajectory):
    mission = every_shape(dimension)
    result = plan(mission, trajectory=trajectory, time_limit=0.5)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_plot(mission, result, tmp_path / "plan.svg")
    labels = [
        text.text or "" for text in ElementTree.parse(tmp_path / "plan.svg").iterfind(".//{*}text")
    ]
    assert all(any(label.endswith(name) for label in labels) for name in IDS)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_a_mission_with_no_motion(tmp_path, dimension):
    mission = Mission([Point(np.ones(dimension))])
    save_plot(mission, plan(mission), tmp_path / "plan.png")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("limits", "peak_and_limit"),
    [({"max_speed": 2}, [1, 2]), ({"max_velocity": [2, 1]}, [0.8, 1])],
)
def test_speed_and_acceleration_stand_against_their_limits(limits, peak_and_limit):
    result = load_result(SAMPLES / "result_v1.json")
    regions = [Point(point, id=name) for name, point in zip(result.order, result.points)]
    mission = Mission(regions, return_to_start=False, limits=Limits(**limits, max_acceleration=3))
    speed, acceleration = (
        [max(line.get_ydata()) for line in axes.lines]
        for axes in plan_figure(mission, result).axes[-2:]
    )
    assert speed == pytest.approx(peak_and_limit)
    assert acceleration == pytest.approx([0.2, 3])
