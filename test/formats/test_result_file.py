import dataclasses
import json

import pytest
from support.mission_files import SAMPLES, sample_text

from tsp_gcs_planner import InvalidFile, Result, load_result, save_result


def test_version_1_loads_and_is_saved_whole(tmp_path):
    result = load_result(SAMPLES / "result_v1.json")
    assert result.order == ("007", "=A1")
    assert result.trajectory(5.0, derivative=1) == pytest.approx([0.6, 0.8])
    save_result(result, tmp_path / "saved.json")
    saved = json.loads((tmp_path / "saved.json").read_text())
    assert saved.items() >= json.loads(sample_text("result_v1.json")).items()
    assert set(saved) == {"version", *(field.name for field in dataclasses.fields(Result))}


def test_a_result_with_no_trajectory_loads_back(tmp_path):
    result = load_result(SAMPLES / "result_v1.json")
    result = dataclasses.replace(result, trajectory=None, solver=None, bounded_cost=None, notes=())
    save_result(result, tmp_path / "saved.json")
    assert repr(load_result(tmp_path / "saved.json")) == repr(result)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2 is not known"),
        ('"status"', '"state"', "did you mean 'status'"),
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
