import json

from tsp_gcs_planner import generate_mission, load_mission
from tsp_gcs_planner.cli.main import main
from tsp_gcs_planner.formats.mission_file import mission_to_dict


def test_the_printed_and_the_saved_mission_are_the_librarys(tmp_path, capsys):
    flags = [
        "generate",
        "4",
        "--dimension",
        "3",
        "--seed",
        "7",
        "--side",
        "9",
        "--radius",
        "1",
        "2",
    ]
    expected = mission_to_dict(generate_mission(4, dimension=3, seed=7, side=9, radius=(1, 2)))
    assert main(flags) == 0
    assert json.loads(capsys.readouterr().out) == expected
    assert main([*flags, "--output", str(tmp_path / "mission.yaml")]) == 0
    assert mission_to_dict(load_mission(tmp_path / "mission.yaml")) == expected


def test_a_bad_count_is_refused(capsys):
    assert main(["generate", "0"]) == 2
    assert "regions must be" in capsys.readouterr().err
