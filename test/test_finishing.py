from dataclasses import replace

import pytest
from support.validity import faults

from tsp_gcs_planner import Box, finishing, generate_mission, plan
from tsp_gcs_planner.model.errors import NoRoomToBrake, NoRoomToTurn


@pytest.mark.parametrize(("dimension", "has_wall"), [(2, False), (2, True), (3, True)])
def test_the_search_gets_the_time_that_the_trajectory_did_not_need(
    monkeypatch, dimension, has_wall
):
    monkeypatch.setattr(finishing, "seconds_needed", lambda _, most: 1.9 * most)
    wall = Box([20, -1, -1][:dimension], [20.01, 25, 99][:dimension])
    mission = generate_mission(250, side=50, dimension=dimension)
    mission = replace(mission, continuity=0, obstacles=[wall] * has_wall, skip_unreachable=True)
    seen = []
    result = plan(mission, time_limit=1.5, gap=0, progress=seen.append)
    at_first = next(progress for progress in seen if progress.phase == "smoothing")
    assert result.gap < at_first.gap
    assert result.stop_reason == "time_limit"
    assert not faults(mission, result)


@pytest.mark.parametrize("error", [NoRoomToBrake, NoRoomToTurn])
def test_a_later_tour_that_cannot_be_driven_leaves_the_first_plan(monkeypatch, error):
    monkeypatch.setattr(finishing, "seconds_needed", lambda _, most: 2 * most - 1e-9)
    plan_trajectory, calls = finishing.plan_trajectory, []

    def only_once(*arguments, **keys):
        calls.append(arguments)
        if len(calls) > 1:
            raise error("no room")
        return plan_trajectory(*arguments, **keys)

    monkeypatch.setattr(finishing, "plan_trajectory", only_once)
    mission = replace(generate_mission(100), continuity=0)
    result = plan(mission, time_limit=60, gap=0.05)
    assert len(calls) == 2
    assert not faults(mission, result)
