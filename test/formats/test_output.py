import errno
import os

import pytest

from tsp_gcs_planner import InvalidOption
from tsp_gcs_planner.formats.output import check_output, write_whole


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space.*plan\.json"):
        write_whole(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_whole(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, "plan")
        assert reader.read() == b"plan"


def test_an_input_is_known_under_any_name(tmp_path):
    mission = tmp_path / "mission"
    mission.touch()
    (tmp_path / "soft").symlink_to(mission)
    os.link(mission, tmp_path / "hard")
    for name in ("mission", "soft", "hard", f"../{tmp_path.name}/mission", "none/../mission"):
        with pytest.raises(InvalidOption, match="it is an input"):
            check_output(tmp_path / name, [tmp_path / "missing", mission])


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("no/file", "does not exist")])
def test_a_place_that_cannot_be_written(tmp_path, name, cause):
    with pytest.raises(InvalidOption, match=cause):
        check_output(tmp_path / name)
