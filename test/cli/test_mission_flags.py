import json
from dataclasses import replace
from pathlib import Path

import pytest
import shapely
from support.mission_files import EXAMPLES, SAMPLES
from support.validity import faults

from tsp_gcs_planner import load_mission, load_result, plan
from tsp_gcs_planner.cli.main import main

MAP = "image: map.pgm\nresolution: 9\norigin: [-9, -9, 0]\nnegate: 0\n"


@pytest.fixture(autouse=True)
def _in_folder_with_a_table_and_a_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("id,x,y,z,dwell\na,0,0,0,2\nb,5,0,0,0\n")
    Path("map.pgm").write_bytes(b"P5\n2 2\n255\n\xfe\xfe\xfe\xfe")
    Path("map.yaml").write_text(MAP + "occupied_thresh: 0.65\nfree_thresh: 0.196\n")


def converted(capsys, file, flags):
    assert main(["convert", str(file), *flags.split()]) == 0
    return json.loads(capsys.readouterr().out)


def test_every_flag_sets_its_key(capsys):
    flags = (
        "--start -3,-4 --open --keep-order --radius 2 --radius-scale 0.25 --map map.yaml "
        "--keepout-mask map.yaml --clearance 0.3 --unknown-is-free --skip-unreachable "
        "--max-velocity 3,2 --max-acceleration 2,1 --max-jerk 5 --max-yaw-rate 0.5 "
        "--origin-lat 52 --origin-lon -5 --altitude 30 --altitude-reference terrain"
    )
    assert converted(capsys, "a.csv", flags) == {
        "version": 1,
        "regions": [
            {"id": "a", "ball": {"center": [0, 0], "radius": 0.5}, "dwell": 2},
            {"id": "b", "ball": {"center": [5, 0], "radius": 0.5}},
        ],
        "origin": {
            "latitude": 52,
            "longitude": -5,
            "altitude": 30,
            "altitude_reference": "terrain",
        },
        "start": {"position": [-3, -4]},
        "weights": {"length": 1, "time": 1},
        "limits": {
            "max_velocity": [3, 2],
            "max_acceleration": [2, 1],
            "max_jerk": 5,
            "max_yaw_rate": 0.5,
        },
        "return_to_start": False,
        "continuity": 2,
        "order": "given",
        "clearance": 0.3,
        "unknown_is_free": True,
        "skip_unreachable": True,
        "map": str(Path("map.yaml").resolve()),
        "keepout_mask": str(Path("map.yaml").resolve()),
    }


def test_flags_overrule_a_mission_file_and_leave_the_rest(capsys):
    path = SAMPLES / "mission_world.yaml"
    expected = converted(capsys, path, "")
    expected["start"]["position"], expected["end"] = [1, 2, 3], {"position": [4, 5, 1]}
    expected["limits"]["max_speed"] = 7
    assert converted(capsys, path, "--start 1,2,3 --end 4,5,1 --max-speed 7") == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--start 1,2,3,4", "--start has 4 numbers, but the regions have 3"),
        ("--start nan,2", "start holds NaN"),
        ("--end 1,2 --open", "cannot go with --end"),
        ("--radius -1", "radius must not be negative"),
        ("--clearance -1", "clearance must not be negative"),
        ("--max-speed 0", "max_speed must be positive"),
        ("--drive tank", "must be omni, differential or car, not 'tank'"),
        ("--drive car", "a car needs vehicle.turning_radius"),
        ("--drive car --turning-radius 0", "turning_radius must be positive"),
        ("--min-speed 0.5", "min_speed needs a vehicle whose drive is car"),
        ("--columns x,why", "'why' is not known"),
        ("--dimension 4", "dimension must be 2 or 3"),
        ("--origin-lat 52", "give both"),
        ("--map gone.yaml", "gone.yaml: there is no such file"),
        ("--map map.pgm", "give its YAML file"),
        ("--map map.yaml --output map.yaml", "it is an input"),
        ("--map map.yaml --output map.pgm", "it is an input"),
        ("--output tour.gpx", "tour.gpx"),
    ],
)
@pytest.mark.parametrize("command", ["plan", "convert"])
def test_bad_flags_are_refused(capsys, command, flags, message):
    assert main([command, "a.csv", *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err


def test_the_flags_of_a_vehicle_count_on_top_of_the_files(capsys):
    car = {"drive": "car", "turning_radius": 2, "reverse": True}
    assert converted(capsys, "a.csv", "--drive car --turning-radius 2 --reverse")["vehicle"] == car
    assert converted(capsys, EXAMPLES / "tractor.yaml", "--turning-radius 2")["vehicle"] == car
    flown = converted(capsys, EXAMPLES / "aeroplane.yaml", "--drive car --max-speed 20")
    assert (flown["limits"]["min_speed"], flown["vehicle"]["turning_radius"]) == (14, 80)
    slower = converted(capsys, EXAMPLES / "aeroplane.yaml", "--min-speed 12")
    assert slower["limits"]["min_speed"] == 12


@pytest.mark.parametrize("flags", ["--turning-radius 2", "--reverse"])
def test_a_flag_that_the_drive_ignores_gets_a_warning(capsys, flags):
    assert main(["convert", "a.csv", *flags.split()]) == 0
    assert f"{flags.split()[0]} has no effect without --drive" in capsys.readouterr().err


def test_a_warning_cannot_command_the_terminal(capsys):
    Path("\x1b[2J.csv").write_text("1,2\n")
    assert main(["convert", "\x1b[2J.csv"]) == 0
    assert "\\x1b[2J.csv: there is no header" in capsys.readouterr().err


def test_the_survey_is_flown_round_its_no_fly_zones():
    survey = [str(EXAMPLES / "field_survey.geojson"), "--altitude", "40", "--clearance", "10"]
    assert main(["convert", *survey, "--max-speed", "8", "--output", "survey.yaml"]) == 0
    outputs = ["--output", "survey.plan", "--output", "result.json"]
    assert main(["plan", "survey.yaml", "--gap", "0.05", *outputs]) == 0
    mission, result = load_mission("survey.yaml"), load_result("result.json")
    assert (faults(mission, result), result.origin) == ([], mission.origin)
    flown = load_mission("survey.plan")
    assert (flown.origin.altitude, flown.limits.max_speed) == (40, 8)
    # The silo has a heading, and so a stop of a second.
    assert sum(region.dwell for region in flown.regions) == 19 + 1
    legs = shapely.LineString([region.inner_point for region in flown.regions])
    assert result.length < legs.length < 1.03 * result.length
    assert legs.distance(flown.obstacles[0].outline) == pytest.approx(10 + 2.5, abs=0.3)


def test_the_flags_of_a_flight_reach_its_export(capsys):
    Path("mast.csv").write_text("lat,lon,rel_alt,radius\n50,9.001,20,5\n50.001,9,30,5")
    flags = "--start 9,50,0 --autopilot ardupilot --safe-height 11 --flight-margin 3"
    assert main(["plan", "mast.csv", *flags.split(), "--output", "mast.plan"]) == 0
    flown = load_mission("mast.plan")
    assert (flown.flight.autopilot, flown.start_position[2]) == ("ardupilot", 14)
    assert main(["plan", "mast.csv", "--autopilot", "betaflight"]) == 2
    assert "one of px4, ardupilot" in capsys.readouterr().err


def test_a_start_yaw_needs_a_start_from_the_flag_or_the_file(capsys):
    assert converted(capsys, "a.csv", "--start 1,1 --start-yaw -1.5")["start"]["yaw"] == -1.5
    Path("b.yaml").write_text("regions: [{point: [1, 2]}]\nstart: {position: [0, 0], yaw: 1}")
    assert converted(capsys, "b.yaml", "--start-yaw 0")["start"] == {"position": [0, 0], "yaw": 0}
    assert main(["convert", "a.csv", "--start-yaw", "1"]) == 2
    assert "--start-yaw needs a start" in capsys.readouterr().err


def test_a_start_yaw_in_degrees_is_from_true_east_as_a_regions_is():
    Path("far.csv").write_text("lat,lon,yaw\n70,25,\n70,26,0.5")
    mission = load_mission("far.csv", start=(26, 70), start_yaw=0.5)
    assert mission.start.yaw == pytest.approx(mission.regions[1].yaw)
    assert mission.start.yaw == pytest.approx(0.5164, abs=1e-4)


@pytest.mark.parametrize(
    ("flags", "warns"), [("", True), ("--origin-lat 52 --origin-lon 5", False)]
)
def test_degrees_on_a_map_need_its_origin(capsys, flags, warns):
    Path("gps.csv").write_text("lat,lon\n52,5\n52.00001,5")
    assert main(["convert", "gps.csv", "--map", "map.yaml", *flags.split()]) == 0
    assert ("--origin-lat" in capsys.readouterr().err) == warns


def test_a_safety_margin_gives_one_answer_from_the_key_the_flag_and_python(capsys):
    text = "regions: [{ball: {center: [0, 0], radius: 2}}, {box: {min: [9, -1], max: [11, 1]}}]\n"
    Path("plain.yaml").write_text(text)
    Path("key.yaml").write_text(text + "safety_margin: 0.25")
    results = [plan(replace(load_mission("plain.yaml"), safety_margin=0.25), trajectory=False)]
    for arguments in (["key.yaml"], ["plain.yaml", "--safety-margin", "0.25"]):
        assert main(["plan", *arguments, "--no-trajectory", "--output", "out.json"]) == 0
        results.append(load_result("out.json"))
    assert results[0].length == pytest.approx(15, rel=1e-4)
    assert [x.points.tolist() for x in results[1:]] == [results[0].points.tolist()] * 2


@pytest.mark.parametrize(("flags", "speed"), [("--max-speed 6", 6), ("--max-velocity 9,9", 9)])
def test_a_speed_flag_is_commanded_whatever_a_plan_estimates(flags, speed):
    assert main(["plan", str(SAMPLES / "field.plan"), *flags.split(), "--output", "a.plan"]) == 0
    flown = load_mission("a.plan")
    assert (flown.limits.max_speed, flown.flight.estimated_speed) == (speed, None)


def test_a_budget_is_merged_with_the_files_key_by_key(capsys):
    document = converted(capsys, SAMPLES / "mission_budget.yaml", "--budget time=1500,load=6")
    assert document["budget"] == {"time": 1500, "length": 20, "cost": 50, "load": 6}
    assert main(["convert", "a.csv", "--start", "0,0", "--budget", "load = 6"]) == 0
    assert "no region has a load" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ("1500", "such as time=1500"),
        ("tme=9", "did you mean 'time'"),
        ("time=9,time=8", "repeated"),
        ("time=soon", "'soon' is not a number"),
        ("time=-9", "--budget: time is negative"),
        ("time=9", "a budget needs a start"),
    ],
)
def test_a_bad_budget(capsys, budget, message):
    with pytest.raises(SystemExit, match="2"):
        raise SystemExit(main(["convert", "a.csv", "--budget", budget]))
    assert message in capsys.readouterr().err
