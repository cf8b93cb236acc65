"""The pictures are rendered, and their pixels read at places of the mission."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from tsp_gcs_planner import AnyOf, Ball, Box, Limits, Mission, Point, Polygon, Prism, State, plan
from tsp_gcs_planner.model.occupancy import OccupancyMap
from tsp_gcs_planner.plot.plan import plan_figure


def square(low, high):
    return [[low, low], [high, low], [high, high], [low, high]]


def yard():
    cells = np.zeros((20, 20), np.int8)
    cells[2:4, 12:18], cells[16:18, 2:6] = 100, -1
    return Mission(
        [
            Polygon(square(10, 16), holes=[square(11, 15)], id="ring", dwell=1, yaw=2),
            AnyOf([Ball([2, 10], 1), Ball([6, 14], 1)], id="either", look_at=[0, 20]),
            Ball([7, 7], 0.5, id="buried"),
        ],
        start=State([1, 3], yaw=0),
        map=OccupancyMap(cells, 1.0, [0, 0, 0.1]),
        obstacles=[Box([5.5, 5.5], [9, 9])],
        clearance=0.4,
        skip_unreachable=True,
        limits=Limits(max_speed=3, max_acceleration=[1, 2], max_jerk=4, max_yaw_rate=1),
    )


def hangar():
    ell = Polygon([[2, -2], [5, -2], [5, -1], [3, -1], [3, 2], [2, 2]])
    return Mission(
        [Point([7, 0, 1], yaw=1), Prism(Polygon(square(6, 8)), [2, 3], stop=True)],
        start=State([0, 0, 1]),
        obstacles=[Prism(ell, [0, 4])],
        keep_in=[Box([-1e6, -1e6, 0], [1e6, 1e6, 5])],
        clearance=0.3,
    )


@pytest.fixture(scope="module")
def figure():
    return plan_figure(yard(), plan(yard(), gap=0.05))


def legend_of(axes):
    return {text.get_text() for text in axes.get_legend().get_texts()}


def test_each_thing_is_drawn_where_it_is(figure):
    canvas, grid = FigureCanvasAgg(figure), yard().map
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int)

    def colour(point):
        column, row = figure.axes[0].transData.transform(point).astype(int)
        return pixels[row, column]

    occupied, unknown = grid.positions(np.array([[17.5, 3.5], [2.5, 17]]))
    assert colour(occupied).max() < 140 and colour([8.5, 6]).max() < 140
    assert 190 < colour(unknown).max() < 230
    for place in ([15.5, 15.5], [6, 14.7]):
        assert colour(place)[2] > colour(place)[0] + 20
    assert colour([14, 14]).min() == 255


def test_the_legend_and_the_profiles_name_what_the_mission_has(figure):
    assert legend_of(figure.axes[0]) >= {"obstacle", "unknown", "clearance", "skipped", "stop"}
    names = [axes.get_ylabel() for axes in figure.axes[-4:]]
    assert names == ["speed", "acceleration / axis limit", "jerk", "rate of turn"]
    for axes in figure.axes[-4:]:
        values, limit = (max(line.get_ydata()) for line in axes.lines)
        assert 0 < values <= limit * (1 + 1e-4)
    assert legend_of(figure.axes[-4]) == {"dwell", "limit"}


def test_the_tour_bends_round_obstacles_and_a_vast_world_is_cropped():
    mission = Mission([Point([10, 0])], start=State([0, 0]), obstacles=[Box([4, -1e9], [6, 2])])
    axes = plan_figure(mission, plan(mission, trajectory=False)).axes[0]
    (tour,) = (line for line in axes.lines if line.get_label() == "tour")
    assert max(tour.get_ydata()) == pytest.approx(2)
    assert np.ptp(axes.get_ylim()) < 20


def test_prisms_and_keep_in_areas_in_three_dimensions():
    result = plan(replace(hangar(), obstacles=(), keep_in=()), trajectory=False)
    figure = plan_figure(hangar(), result)
    FigureCanvasAgg(figure).draw()
    assert legend_of(figure.axes[0]) >= {"obstacle", "keep-in", "clearance", "stop"}
    assert np.ptp(figure.axes[0].get_xlim()) < 20
