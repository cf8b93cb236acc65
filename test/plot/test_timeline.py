from dataclasses import replace

import numpy as np
import pytest
from support.made_results import result_in_order
from support.mission_files import SAMPLES

from tsp_gcs_planner import Mission, Point, State, TripBudget, load_mission, save_plot
from tsp_gcs_planner.plot.plan import plan_figure

MISSION = load_mission(SAMPLES / "mission_budget.yaml")


def labelled(artists):
    return {artist.get_label(): artist for artist in artists}


@pytest.mark.parametrize("trajectory", [False, True])
def test_trips_windows_waiting_and_the_budgets_use(trajectory):
    result = result_in_order(MISSION, ["bin", "dock", "door"], trajectory)
    ground, *_, visits, budget = plan_figure(MISSION, result).axes
    lines = labelled(ground.lines)
    assert {"depot", "left out"} <= lines.keys()
    assert "skipped" not in lines
    first, second = lines["trip 1"], lines["trip 2"]
    assert first.get_color() != second.get_color()
    assert np.allclose([first.get_xydata()[-1], second.get_xydata()[0]], 0)
    # On the windows' clock, the robot is at the door 7 + 6 + 3 s after the start.
    (waiting,) = labelled(visits.collections)["waiting"].get_segments()
    assert waiting.tolist() == [[116, 3], [130, 3]]
    time, length, _, load, next_time = (line.get_ydata() for line in budget.lines[:5])
    assert [*(40 * time), *(20 * length), *(4 * load)] == pytest.approx(
        [10, 13, 17, 0, 3, 7, 2, 4, 4]
    )
    assert 40 * next_time == pytest.approx([0, 17, 17 + np.hypot(1, 3)])


def test_an_id_on_the_timeline_stays_text(tmp_path):
    mission = replace(MISSION, regions=[Point([1, 1], id="$x^$", window=(None, 200))])
    save_plot(mission, result_in_order(mission, ["$x^$"]), tmp_path / "plan.svg")
    assert (tmp_path / "plan.svg").read_text().count("$x^$") == 2


@pytest.mark.parametrize("dimension", [3, 4])
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_a_plan_that_visits_nothing(tmp_path, dimension):
    far = Point(np.ones(dimension), reward=1)
    mission = Mission([far], State(np.zeros(dimension)), budget=TripBudget(length=0))
    save_plot(mission, result_in_order(mission, [], trajectory=True), tmp_path / "plan.svg")
    assert "Reward 0 of at most 1" in (tmp_path / "plan.svg").read_text()
