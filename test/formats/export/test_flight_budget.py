"""Exports of plans with budgets, depots, rewards and windows."""

import json
from dataclasses import replace

import pytest
from support.exports import HOME
from support.made_results import result_in_order
from support.mission_files import SAMPLES

from tsp_gcs_planner import (
    InputError,
    Limits,
    Mission,
    Point,
    State,
    TripBudget,
    export_tour,
    load_mission,
)

ROUND = replace(load_mission(SAMPLES / "mission_budget.yaml"), origin=HOME)
FLIGHT = Mission(
    [Point([100, 0], id="near", reward=1), Point([900, 0], id="far", reward=1)],
    State([0, 0], spent=TripBudget(time=10)),
    limits=Limits(max_speed=5, max_acceleration=2.5),
    origin=replace(HOME, altitude=30),
    depots=[Point([0, 50], id="van")],
)


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpx"])
def test_calls_and_rules_are_read_again(tmp_path, suffix):
    path = tmp_path / f"tour{suffix}"
    export_tour(ROUND, result_in_order(ROUND, ["bin", "dock", "door"]), path)
    again = load_mission(path)
    rules = [(place.id, place.load, place.window, place.dwell) for place in again.places]
    assert rules == [("bin", 2, None, 0), ("door", 0, (130, None), 0), ("dock", 0, None, 6)]
    names = [list(place.properties or ()) for place in again.places]
    assert (len(again.depots), names) == (1, [["load"], ["earliest"], []])
    export_tour(again, result_in_order(again, ["bin", "dock", "door"]), path)
    assert [list(place.properties or ()) for place in load_mission(path).places] == names
    export_tour(ROUND, result_in_order(ROUND, []), path)
    assert "bin" not in path.read_text()


def test_each_call_has_its_own_number_and_a_wait_is_noted(tmp_path):
    export_tour(ROUND, result_in_order(ROUND, ["dock", "door", "dock"]), tmp_path / "a.geojson")
    marks = [x["properties"] for x in json.loads((tmp_path / "a.geojson").read_text())["features"]]
    assert [(x["visit"], x.get("window_wait")) for x in marks[2:]] == [
        (1, None),
        (2, 20),
        (3, None),
    ]


@pytest.mark.parametrize(
    ("mission", "order", "message"),
    [
        (ROUND, ["door"], "cannot keep the window of 'door'"),
        (FLIGHT, ["near", "van", "far"], "calls at the depot 'van'"),
        (FLIGHT, [], "nothing to fly"),
        # 10 s are spent and the legs take 40, but the stop takes 1 and the braking 4.
        (replace(FLIGHT, budget=TripBudget(time=54)), ["near"], "uses 55 of budget.time"),
        (replace(FLIGHT, budget=TripBudget(cost=244)), ["near"], "uses 245 of budget.cost"),
    ],
)
def test_what_an_autopilot_cannot_keep_is_not_written(tmp_path, mission, order, message):
    with pytest.raises(InputError, match=message):
        export_tour(mission, result_in_order(mission, order), tmp_path / "a.waypoints")
    assert not list(tmp_path.iterdir())


def test_a_flight_within_its_budget_leaves_out_what_the_plan_does(tmp_path, caplog):
    mission = replace(FLIGHT, budget=TripBudget(length=200))
    export_tour(mission, result_in_order(mission, ["near"]), tmp_path / "a.plan")
    items = json.loads((tmp_path / "a.plan").read_text())["mission"]["items"]
    assert [item["name"] for item in items if "name" in item] == ["near"]
    assert "uses 200 of budget.length, which is 200" in caplog.text
