import dataclasses
import json

import pytest
from support.made_results import result_in_order
from support.mission_files import SAMPLES, sample_text

from tsp_gcs_planner import InvalidFile, Result, load_mission, load_result, save_result
from tsp_gcs_planner.formats.result_file import result_to_json


def test_version_1_loads_and_is_saved_whole(tmp_path):
    result = load_result(SAMPLES / "result_v1.json")
    assert result.order == ("007", "=A1")
    assert result.trajectory(5.0, derivative=1) == pytest.approx([0.6, 0.8])
    save_result(result, tmp_path / "saved.json")
    saved = json.loads((tmp_path / "saved.json").read_text())
    assert saved["trajectory"].pop("headings") is None
    assert saved["trajectory"].pop("lower_bound") == result.lower_bound
    assert saved["trajectory"].pop("own_gap") == result.trajectory.own_gap
    assert saved.items() >= json.loads(sample_text("result_v1.json")).items()
    assert set(saved) == {"version", *(field.name for field in dataclasses.fields(Result))}


def test_a_result_with_no_trajectory_loads_back(tmp_path):
    result = load_result(SAMPLES / "result_v1.json")
    result = dataclasses.replace(result, trajectory=None, solver=None, bounded_cost=None, notes=())
    save_result(result, tmp_path / "saved.json")
    assert repr(load_result(tmp_path / "saved.json")) == repr(result)


def test_every_later_key_loads_back():
    result = load_result(SAMPLES / "result_world.json")
    added_since = {"properties": [], "visited_at_center": []}
    added_since |= {"reward": 0, "reward_bound": 0, "waits": []}
    stored = json.loads(sample_text("result_world.json"))
    bounds = {"lower_bound": result.lower_bound, "own_gap": result.trajectory.own_gap}
    stored["trajectory"] |= bounds
    stored["trajectory"]["headings"]["is_steered"] = False
    assert json.loads(result_to_json(result)) == stored | added_since
    assert (result.origin.altitude_reference, result.yaws) == ("home", (None, 1.5))
    assert result.waypoints[result.visit_indices] == pytest.approx(result.points)
    assert result.trajectory.yaw(10.0) == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"visit_indices": [0, 2]', '"visit_indices": [0, 3]', "a place in waypoints"),
        ('"dwells": [0.0, 2.0]', '"dwells": [2.0]', "one entry for each"),
        ('"max_rate": 0.5', '"max_rate": 0', "headings: the rate of turn"),
    ],
)
def test_later_keys_are_checked(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(sample_text("result_world.json").replace(old, new))
    with pytest.raises(InvalidFile, match=message):
        load_result(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2 is not known"),
        ('"status"', '"staus"', "did you mean 'status'"),
        ('"cost": 10.0', '"cost": NaN', "cost must be a finite number"),
        ('"007", ', "", "one point for each"),
        ('"duration": 5.0', '"duration": 0', r"segments\[0\] needs a positive duration"),
        ("[0.0, 10.0]", "[0.0]", "a visit time for each"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(sample_text("result_v1.json").replace(old, new))
    with pytest.raises(InvalidFile, match=message):
        load_result(tmp_path / "bad.json")


@pytest.mark.parametrize("order", [[], ["dock", "door", "dock"]])
def test_calls_waits_and_an_empty_order_load_back_whole(tmp_path, order):
    result = result_in_order(load_mission(SAMPLES / "mission_budget.yaml"), order, trajectory=True)
    save_result(result, tmp_path / "plan.json")
    loaded = load_result(tmp_path / "plan.json")
    assert result_to_json(loaded) == result_to_json(result)
    assert loaded.waypoints[loaded.visit_indices].shape == loaded.points.shape == (len(order), 2)
