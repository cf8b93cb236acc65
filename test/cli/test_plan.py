import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.mission_files import EXAMPLE_MISSIONS, EXAMPLES, ROOT
from support.validity import faults

from tsp_gcs_planner import (
    Ball,
    Mission,
    NoWayFound,
    UnreachableRegion,
    load_mission,
    load_result,
    planner,
    save_mission,
)
from tsp_gcs_planner.cli import plan as plan_command
from tsp_gcs_planner.cli.main import main

TWO_DISKS = "id,x,y,radius\nKüche,0,0,1\nb,5,0,1\n"


@pytest.fixture(autouse=True)
def _in_folder_with_missions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text(TWO_DISKS, encoding="utf-8")
    Path("b.csv").write_text(TWO_DISKS.replace("5", "7"), encoding="utf-8")
    Path("bad.yaml").write_text("regions: [{id: culprit, ball: {center: [0], radius: -1}}]")


def results(capture):
    return [json.loads(line) for line in capture.out.splitlines()]


def before_planning(monkeypatch, action):
    real = planner.plan

    def plan(mission, **options):
        action(options)
        return real(mission, **options)

    monkeypatch.setattr(planner, "plan", plan)


@pytest.mark.parametrize("path", [*EXAMPLE_MISSIONS, EXAMPLES / "waypoints.csv"])
def test_every_example_is_planned(path):
    assert main(["plan", str(path), "--time-limit", "0.5", "--output", "plan.json"]) == 0
    assert faults(load_mission(path), load_result("plan.json")) == []


def test_the_picking_round_empties_its_basket_and_leaves_the_cables():
    outputs = ["--output", "plan.json", "--output", "plan.csv", "--no-trajectory"]
    assert main(["plan", str(EXAMPLES / "picking_round.yaml"), "--gap", "0.3", *outputs]) == 0
    result = load_result("plan.json")
    assert (result.skipped, result.reward) == (("cables",), 3)
    *_, last = csv.DictReader(Path("plan.csv").read_text().splitlines())
    assert int(last["trip"]) == result.order.count("packing") + 1 > 1


def test_a_budget_that_no_plan_keeps_is_bad_input_and_is_drawn(capsys):
    drone = str(EXAMPLES / "drone_battery_swaps.yaml")
    assert main(["plan", drone, "--budget", "time=100", "--plot", "plan.svg"]) == 2
    assert "budget.time" in capsys.readouterr().err
    assert "at fault" in Path("plan.svg").read_text()


def test_the_summary(capsys):
    assert main(["plan", "a.csv"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("a.csv\noptimal")
    assert "Küche > b" in out
    assert err == ""


def test_a_bad_file_does_not_stop_the_rest(capsys):
    assert main(["plan", "a.csv", "bad.yaml", "none", "b.csv", "--json", "--no-trajectory"]) == 2
    capture = capsys.readouterr()
    assert [(line["file"], line["length"], line["trajectory"]) for line in results(capture)] == [
        ("a.csv", pytest.approx(6), None),
        ("b.csv", pytest.approx(10), None),
    ]
    first, second = capture.err.splitlines()
    assert "bad.yaml: line 1: region 'culprit': the radius is negative" in first
    assert "none: cannot read" in second


def test_flags_reach_the_reader_and_the_planner(capsys, monkeypatch):
    seen = {}
    before_planning(monkeypatch, seen.update)
    flags = "--method agcs --gap 0.00001 --seed 7 --radius-scale 2 --dimension 3 --solver scip"
    assert main(["plan", "a.csv", "--json", "--agcs-max-regions", "3", *flags.split()]) == 0
    (result,) = results(capsys.readouterr())
    assert result["length"] == pytest.approx(2, rel=1e-4)
    assert (result["method"], len(result["points"][0])) == ("agcs", 3)
    assert seen.items() >= {"gap": 1e-5, "seed": 7, "solver": "scip", "agcs_max_regions": 3}.items()


def test_reading_counts_against_the_time_limit(monkeypatch):
    seen = {}
    before_planning(monkeypatch, seen.update)
    monkeypatch.setattr(plan_command, "perf_counter", iter([0.0, 2.0]).__next__)
    assert main(["plan", "a.csv"]) == 0
    assert seen["time_limit"] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method fast", "unknown method 'fast'"),
        ("--time-limit 0", "time_limit"),
        ("--gap nan", "gap"),
        ("--radius-scale -1", "radius_scale"),
        ("--sample-step 0", "--sample-step"),
        ("--plot plan.txt", "must end in .png"),
        ("--output ./a.csv", "it is an input"),
        ("--output {name}.csv", "it is an input"),
        ("--output no/plan.json", "folder does not exist"),
        ("b.csv --output plan.json", "put {name}"),
    ],
)
def test_bad_flags_are_refused_before_any_work(capsys, flags, message):
    assert main(["plan", "a.csv", *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
    assert Path("a.csv").read_text(encoding="utf-8") == TWO_DISKS


def test_outputs_for_several_missions():
    flags = "--output {name}.json --output {name}.tsv --sample-step 0.5 --plot {name}.png"
    assert main(["plan", "a.csv", "b.csv", *flags.split()]) == 0
    for name in "ab":
        trajectory = load_result(f"{name}.json").trajectory
        table = np.loadtxt(f"{name}.tsv", skiprows=1, usecols=range(3), encoding="utf-8")
        assert table[:, 1:] == pytest.approx(trajectory(table[:, 0]))
        # A step that all but meets a visit gives way to it.
        assert np.diff(table[:, 0]).max() == pytest.approx(0.5, rel=1e-4)
        assert Path(f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_what_a_solver_prints_stays_out_of_the_json(capfd, monkeypatch):
    before_planning(monkeypatch, lambda _: (os.write(1, b"banner\n"), print("chatter")))
    assert main(["plan", "a.csv", "--json"]) == 0
    assert len(results(capfd.readouterr())) == 1


def test_a_fault_of_ours_is_exit_1(capsys, monkeypatch):
    before_planning(monkeypatch, lambda _: 1 / 0)
    assert main(["plan", "bad.yaml", "a.csv"]) == 1
    assert "ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.parametrize(("error", "code"), [(UnreachableRegion, 2), (NoWayFound, 1)])
def test_only_a_proven_refusal_is_bad_input(capsys, monkeypatch, error, code):
    def refuse(_):
        raise error("no way to 'b'")

    before_planning(monkeypatch, refuse)
    assert main(["plan", "a.csv"]) == code
    assert capsys.readouterr().err == "tsp-gcs: error: a.csv: no way to 'b'\n"


@pytest.mark.parametrize(("rest", "code"), [([], 0), (["a.csv"], 1)])
def test_ctrl_c_prints_the_best_plan_so_far(capsys, monkeypatch, rest, code):
    centers = np.random.default_rng(0).uniform(0, 100, (200, 2))
    mission = Mission([Ball(center, 2) for center in centers])
    save_mission(mission, "hard.json")
    before_planning(monkeypatch, lambda _: signal.raise_signal(signal.SIGINT))
    flags = ["--time-limit", "600", "--json", "--output", "{name}.plan"]
    assert main(["plan", "hard.json", *rest, *flags]) == code
    assert [line["stop_reason"] for line in results(capsys.readouterr())] == ["cancelled"]
    assert faults(mission, load_result("hard.plan")) == []


def test_a_second_ctrl_c_quits(capsys, monkeypatch):
    before_planning(monkeypatch, lambda _: [signal.raise_signal(signal.SIGINT) for _ in range(2)])
    assert main(["plan", "a.csv"]) == 1
    assert capsys.readouterr() == ("", "tsp-gcs: interrupted\n")


def test_an_id_cannot_command_the_terminal(capsys):
    Path("c.csv").write_text("id,x,y\n\x1b[2J,0,0\n")
    assert main(["plan", "c.csv"]) == 0
    assert "\\x1b[2J" in capsys.readouterr().out


def test_as_a_process_with_an_ascii_terminal():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    environment["PYTHONPATH"] = os.pathsep.join([str(ROOT), *sys.path])
    command = [sys.executable, "-m", "tsp_gcs_planner", "plan", "a.csv", "bad.yaml"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 2
    assert "K\\xfcche > b" in done.stdout
    assert "Traceback" not in done.stderr


def test_an_earlier_result_is_a_warm_start(capsys):
    Path("c.csv").write_text("id,x,y\np,4,0\nq,5,5\nr,0,3\n")
    command = ["plan", "c.csv", "--start", "0,0", "--json"]
    assert main([*command, "--output", "earlier.json"]) == 0
    (earlier,) = results(capsys.readouterr())
    earlier["order"].reverse()
    Path("c.json").write_text(json.dumps(earlier))
    assert main([*command, "--warm-start", "{name}.json"]) == 0
    assert results(capsys.readouterr())[0]["order"] == earlier["order"]
    assert main([*command, "--warm-start", "missing.json"]) == 2
    assert "missing.json" in capsys.readouterr().err


def test_unreachable_regions_are_drawn_although_there_is_no_plan(capsys):
    regions = [Ball([0, 0], 1, id="near"), Ball([9, 0], 1, id="buried")]
    save_mission(Mission(regions, obstacles=[Ball([9, 0], 3)]), "c.json")
    assert main(["plan", "c.json", "--plot", "c.svg"]) == 2
    assert "'buried' is blocked" in capsys.readouterr().err
    picture = Path("c.svg").read_text()
    assert "buried" in picture and "1 of 2 regions cannot be reached" in picture


def test_time_is_set_aside_only_for_what_is_written(monkeypatch):
    limits = []
    before_planning(monkeypatch, lambda options: limits.append(options["time_limit"]))
    monkeypatch.setattr(plan_command, "_WRITING_SECONDS_PER_REGION", 100.0)
    for flags in ([], ["--json"], ["--json", "--no-trajectory"]):
        assert main(["plan", "a.csv", "--time-limit", "1000", *flags]) == 0
    assert limits == pytest.approx([1000, 800, 1000], abs=50)
