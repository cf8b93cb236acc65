"""Progress files must open in every later release: never change the sample."""

from pathlib import Path

import pytest

from tsp_gcs_planner.execution.errors import ProgressFileError
from tsp_gcs_planner.execution.progress_file import load_progress, save_progress
from tsp_gcs_planner.execution.record import TargetState, TaskState

SAMPLE = Path(__file__).parents[1] / "formats" / "samples" / "progress_v1.json"


def test_the_released_sample_opens_whole_and_is_saved_as_it_was(tmp_path):
    mission = load_progress(str(SAMPLE))
    near = mission.record.outcomes["near"]
    assert (near.state, near.task_state) == (TargetState.VISITED, TaskState.SUCCEEDED)
    assert (mission.is_under_way, mission.record.ids(TargetState.PENDING)) == (
        True,
        ["far", "shelf"],
    )
    save_progress(path := str(tmp_path / "copy.json"), mission)
    assert load_progress(path) == mission


def test_no_file_an_empty_one_and_a_cleared_one_hold_no_mission(tmp_path):
    path = tmp_path / "progress.json"
    assert load_progress(str(path)) is None
    path.touch()
    assert load_progress(str(path)) is None
    save_progress(str(path), None)
    assert load_progress(str(path)) is None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "version is 2"),
        ('"outcomes"', '"outcome"', "outcome"),
        ('"visited"', '"seen"', "seen"),
        ('"plans": 1', '"plans": "one"', "plans"),
        ('"failed_tries": 0', '"failed_tries": -1', "failed_tries"),
        ('"position": []', '"position": "a"', "position"),
        ('"mission": {', '"mission": {}, "other": {', "record"),
        ('"is_under_way": true', '"is_under_way', "line"),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, old, new, cause):
    path = tmp_path / "progress.json"
    path.write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(ProgressFileError, match=f"progress.json: .*{cause}"):
        load_progress(str(path))


def test_a_file_that_cannot_be_written_is_an_error_of_its_own(tmp_path):
    with pytest.raises(ProgressFileError, match="cannot write"):
        save_progress(str(tmp_path / "absent" / "progress.json"), None)
