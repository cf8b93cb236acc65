import sys

import numpy as np
import pytest

from tsp_gcs_planner import Progress
from tsp_gcs_planner.cli.progress import describe, progress_line


def test_there_is_no_line_in_a_pipe(capsys):
    with progress_line(5.0) as show:
        assert show is None


@pytest.mark.parametrize("time_limit", [5.0, float("inf")])
def test_a_terminal_shows_both_bounds_and_is_cleared(capsys, monkeypatch, time_limit):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress_line(time_limit) as show:
        show(Progress(10.0, 9.0, 0.1, 7.0, "branching", ("a",), np.zeros((1, 2))))
    out, err = capsys.readouterr()
    assert out == ""
    assert "cost 10, bound 9, gap 10.00%, branching" in err
    assert err.endswith(" \r")


def test_rewards_come_first():
    progress = Progress(10.0, 9.0, 0.1, 7.0, "branching", (), np.zeros((0, 2)), None, 4.0, 5.5)
    assert describe(progress).startswith("reward 4 of at most 5.5, cost 10")
