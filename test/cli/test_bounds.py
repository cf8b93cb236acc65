import json

import pytest

from tsp_gcs_planner import generate_mission, save_mission
from tsp_gcs_planner.cli.bounds import BOUNDS
from tsp_gcs_planner.cli.main import main


def mission_file(folder, regions):
    save_mission(generate_mission(regions), path := folder / "mission.yaml")
    return str(path)


def test_every_bound_is_listed_and_both_pictures_are_drawn(tmp_path, capsys):
    bounded, lattice = tmp_path / "bounded.png", tmp_path / "lattice.svg"
    plots = ["--plot-bounded", str(bounded), "--plot-lattice", str(lattice)]
    assert main(["bounds", mission_file(tmp_path, 5), "--json", "--time-limit", "60", *plots]) == 0
    document = json.loads(capsys.readouterr().out)
    assert tuple(row["method"] for row in document["bounds"]) == BOUNDS
    for row in document["bounds"]:
        assert 0.5 * document["cost"] < row["lower_bound"] <= document["cost"]
        assert row["gap"] == pytest.approx(1 - row["lower_bound"] / document["cost"])
    assert bounded.read_bytes().startswith(b"\x89PNG")
    assert "16 subgraphs" in lattice.read_text()


def test_a_bound_that_is_refused_or_out_of_time_says_so(tmp_path, capsys):
    assert main(["bounds", mission_file(tmp_path, 60), "--time-limit", "0.02"]) == 0
    rows = {line.split()[0]: line for line in capsys.readouterr().out.splitlines()}
    assert "refused: the lattice" in rows["agcs_relaxation"]
    assert "out of time" in rows["tsp_relaxation_cuts"]


def test_a_lattice_too_large_to_draw_is_refused_before_any_work(tmp_path, capsys):
    plot = ["--plot-lattice", str(tmp_path / "lattice.png")]
    assert main(["bounds", mission_file(tmp_path, 20), *plot]) == 2
    output = capsys.readouterr()
    assert not output.out
    assert "2^19 subgraphs" in output.err
