import shutil

import pytest
from ros.rig import ROOT

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.execution.errors import ProgressFileError
from tsp_gcs_planner.ros.executor.progress import ProgressStore

SAMPLE = ROOT / "test" / "formats" / "samples" / "progress_v1.json"


def test_the_released_sample_gives_its_goal_and_only_that_goal_its_record(tmp_path):
    store = ProgressStore(str(shutil.copy(SAMPLE, tmp_path)))
    goal = store.interrupted_goal()
    assert (goal.on_visit, goal.map.info.width, len(goal.targets.targets)) == ("photo", 120, 3)
    assert len(store.record_for(goal, 0.0).outcomes) == 3
    assert not store.record_for(ExecuteMission.Goal(), 0.0).outcomes


def test_a_damaged_goal_is_refused(tmp_path):
    (path := tmp_path / "progress.json").write_text(SAMPLE.read_text().replace('"eJ', '"ej'))
    with pytest.raises(ProgressFileError, match="its goal is damaged"):
        ProgressStore(str(path))
