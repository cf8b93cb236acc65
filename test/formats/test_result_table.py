import csv
import io
from dataclasses import replace

import pytest
from support.made_results import result_in_order
from support.mission_files import SAMPLES

from tsp_gcs_planner import TooLarge, load_mission, load_result
from tsp_gcs_planner.formats.result_table import result_to_table

RESULT = load_result(SAMPLES / "result_v1.json")


def rows_of(result, step=4.0):
    return list(csv.reader(io.StringIO(result_to_table(result, step))))


def test_samples_hold_the_steps_the_ends_and_the_visits():
    header, *rows = rows_of(RESULT)
    assert header == ["t", "x", "y", "vx", "vy", "ax", "ay", "region"]
    assert [(float(row[0]), row[-1]) for row in rows] == [
        (0, "'007"),
        (4, ""),
        (8, ""),
        (10, "'=A1"),
    ]
    assert list(map(float, rows[1][1:-1])) == pytest.approx([0.96, 1.28, 0.48, 0.64, 0.12, 0.16])


def test_regions_met_at_one_instant_are_all_named():
    result = replace(RESULT, trajectory=replace(RESULT.trajectory, visit_times=[4.0, 4.0]))
    assert [row[-1] for row in rows_of(result) if row[0] == "4.0"] == ["'007", "'=A1"]


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", " =a", "\t=a", "007", "TRUE", "MAR1"])
def test_an_id_that_a_spreadsheet_would_change_is_marked_as_text(name):
    rows = rows_of(replace(RESULT, order=(name, 'Küche, "old"'), trajectory=None))
    assert rows == [["id", "x", "y"], [f"'{name}", "0.0", "0.0"], ['Küche, "old"', "3.0", "4.0"]]


def test_too_many_rows():
    with pytest.raises(TooLarge, match="--sample-step"):
        rows_of(RESULT, step=1e-9)


def test_headings_and_degrees_follow_the_released_columns():
    result = load_result(SAMPLES / "result_world.json")
    header, *rows = rows_of(result)
    assert header[7:] == ["region", "yaw", "yaw_rate", "latitude", "longitude"]
    assert list(map(float, rows[0][8:])) == pytest.approx([0, 0, 52, 5])
    assert float(rows[-1][8]) == pytest.approx(1.5)
    header, first, second = rows_of(replace(result, trajectory=None))
    assert header[3:] == ["yaw", "dwell", "latitude", "longitude"]
    assert (first[3:5], second[3:5]) == (["", "0.0"], ["1.5", "2.0"])


@pytest.mark.parametrize("trajectory", [RESULT.trajectory, None])
def test_properties_come_last_as_text_and_under_titles_of_their_own(trajectory):
    first = {"X": -2.5, "=cmd": "=1+1", "tag": "007", "properties.X": [1, "ü"]}
    header, *rows = rows_of(
        replace(RESULT, trajectory=trajectory, properties=(first, {"tag": True}))
    )
    assert header[-4:] == ["properties.X", "'=cmd", "tag", "properties.X (2)"]
    assert [row[-4:] for row in rows] == [
        ["-2.5", "'=1+1", "'007", '[1, "ü"]'],
        *[[""] * 4] * (len(rows) - 2),
        ["", "", "true", ""],
    ]


@pytest.mark.parametrize("trajectory", [False, True])
def test_trips_are_numbered_and_waits_shown(trajectory):
    mission = load_mission(SAMPLES / "mission_budget.yaml")

    def visits(order):
        text = result_to_table(result_in_order(mission, order, trajectory), 1, depots={"dock"})
        rows = [(x.get("id") or x["region"], x) for x in csv.DictReader(text.splitlines())]
        return [(name, x["trip"], x["window_wait"]) for name, x in rows if name]

    expected = [("bin", "1", "0.0"), ("dock", "1", "0.0"), ("door", "2", "14.0")]
    assert visits(["bin", "dock", "door"]) == expected
    assert visits([]) == []
