import json
from importlib.resources import files

import jsonschema
import pytest
import yaml
from support.mission_files import (
    EXAMPLE_MISSIONS,
    MISSION_SAMPLES,
    SAMPLES,
    document_of,
    mission_in,
    sample_document,
    sample_text,
)

from tsp_gcs_planner import (
    InputError,
    Mission,
    Point,
    TooLarge,
    Vehicle,
    load_mission,
    save_mission,
)
from tsp_gcs_planner.formats.mission_file import MISSION_KEYS, mission_to_dict
from tsp_gcs_planner.formats.shapes import KEYED_SHAPES, REGION_KEYS, SHAPE_KEYS

SCHEMA = json.loads(files("tsp_gcs_planner.formats").joinpath("mission.schema.json").read_text())
ONE = "regions: [{point: [0, 0]}]\n"
AWKWARD_IDS = ["007", "no", "null", "1e3", "1.50", "Küche", "2024-01-01", "12:30", "0x1F"]


@pytest.mark.parametrize("name", ["mission_v1.yaml", "mission_v1.json"])
def test_version_1_loads_with_every_value(name):
    expected = json.loads(sample_text("mission_v1.json"))
    expected["regions"][-1]["id"] = "6"
    assert sample_document(name) == expected


def test_worlds_and_rules_load_with_every_value():
    assert sample_document("mission_world.yaml") == yaml.safe_load(
        sample_text("mission_world.yaml")
    )


def test_budgets_depots_rewards_and_windows_load_and_save_with_every_value(tmp_path):
    save_mission(load_mission(SAMPLES / "mission_budget.yaml"), tmp_path / "saved.yaml")
    saved = yaml.safe_load((tmp_path / "saved.yaml").read_text())
    assert saved == yaml.safe_load(sample_text("mission_budget.yaml"))


def test_the_start_that_a_budget_needs_may_be_an_option(tmp_path):
    mission = mission_in(tmp_path, ONE + "budget: {time: 9}", start=[1, 2])
    assert (mission.start.position.tolist(), mission.budget.time) == ([1, 2], 9)


def test_a_mission_file_in_degrees_gets_a_warning(tmp_path, caplog):
    document_of(tmp_path, "regions: [{point: [8.5401, 47.3902]}, {point: [8.5433, 47.3911]}]")
    assert "look like degrees" in caplog.text


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_saved_mission_loads_back(tmp_path, suffix):
    names = [*AWKWARD_IDS, " a: b ", "two\nlines", "<<", "\x85"]
    awkward = Mission([Point([0.1 + 0.2, 1e-7], id=name) for name in names])
    for mission in (*(load_mission(SAMPLES / name) for name in MISSION_SAMPLES), awkward):
        path = tmp_path / f"saved{suffix}"
        save_mission(mission, path)
        assert mission_to_dict(load_mission(path)) == mission_to_dict(mission)


def test_a_vehicle_is_read_as_people_type_it_and_saved(tmp_path):
    text = ONE + "vehicle: {drive: car, turning_radius: '1.5', reverse: No}\n"
    save_mission(mission_in(tmp_path, text + "limits: {min_speed: .5}"), tmp_path / "saved.yaml")
    mission = load_mission(tmp_path / "saved.yaml")
    assert (mission.vehicle, mission.limits.min_speed) == (Vehicle("car", 1.5), 0.5)
    assert "vehicle" not in document_of(tmp_path, ONE + "vehicle: {drive: omni}")


def test_ids_stay_as_typed(tmp_path):
    text = "regions:\n" + "".join(f"- id: {name}\n  point: [0]\n" for name in AWKWARD_IDS)
    assert [region["id"] for region in document_of(tmp_path, text)["regions"]] == AWKWARD_IDS


def test_numbers_as_people_type_them(tmp_path):
    document = document_of(tmp_path, "regions: [{point: [1e3, '2.5', +.5, 010, 1_000, \u22124]}]")
    assert document["regions"][0]["point"] == [1000, 2.5, 0.5, 10, 1000, -4]


def test_anchors_and_merges(tmp_path):
    text = """
    regions:
      - ball: &sensor {center: &home [1, 2], radius: 3}
      - ball: {<<: *sensor, center: [5, 5]}
    start: {position: *home}
    return_to_start: No
    """
    document = document_of(tmp_path, text)
    assert document["regions"][1]["ball"] == {"center": [5, 5], "radius": 3}
    assert (document["start"], document["return_to_start"]) == ({"position": [1, 2]}, False)


def test_json_with_a_trailing_comma_or_a_schema(tmp_path):
    text = '{"$schema": "mission.schema.json", "regions": [{"point": [1, 2]},]}'
    assert document_of(tmp_path, text)["regions"] == [{"id": "0", "point": [1, 2]}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE + "limit: {}", "line 2: the mission: unknown key 'limit'; did you mean 'limits'"),
        (ONE + "limits:\n  max_sped: 2", "line 3: limits: unknown key.*mean 'max_speed'"),
        ("Regions:\n- point: [0]", "line 1.*did you mean 'regions'"),
        ("regions:\n- id: a\n  ball: {centre: [0], radius: 1}", "line 3: region 'a'.*'center'"),
        (ONE + ONE, "line 2: the mission: the key 'regions' is repeated"),
        ('{"regions": [{"id": "a", "point": [0], "point": [1]}]}', "'a': the key 'point' is rep"),
        ("regions: [{id: a, ball: {center: [0]}}]", "'a': ball: the key 'radius' is missing"),
        (ONE + "speeds: 2", "unknown key 'speeds'. The keys here are"),
        (ONE + "obstacles:\n- {point: [0, 0], dwell: 1}", r"line 3: obstacles\[0\]: unknown key"),
        (ONE + "keep_in: [{id: k, box: {min: [1], max: [0]}}]", r"2: keep_in\['k'\]: the box is"),
        ("regions: [{id: a, any_of: [{point: [0]}, {}]}]", r"'a': any_of\[1\]: it has no shape"),
        ("regions: [{id: a, point: [0, 0], height: [0, 1]}]", "'a': height goes with polygon"),
        ("regions: [{id: a, point: [0, 0], stop: maybe}]", "'a': stop must be true or false"),
        (ONE + "origin: {latitude: 3}", "origin: the key 'longitude' is missing"),
        (ONE + "budget: {time: 9}", "a budget needs a start"),
        (ONE + "budget: {tme: 9}", "line 2: budget: unknown key 'tme'; did you mean 'time'"),
        (ONE + "budget: {load: -1}", "line 2: budget.load is negative"),
        (ONE + "start: {position: [0, 0], spent: 4}", "start.spent must be a mapping of time"),
        (ONE + "depots: [{id: d, point: [0, 0], load: 1}]", "depot 'd' takes no"),
        (ONE + "depots: [{id: d}]", "line 2: depot 'd': it has no shape"),
        (
            "regions: [{id: a, point: [0], window: [5]}]",
            "line 1: region 'a': window must be a pair",
        ),
        ("regions: [{id: a, point: [0], window: [5, 2]}]", "'a': the window closes at 2, before"),
        ("regions: [{id: a, point: [0], reward: 2, optional: no}]", "'a': a reward makes it opt"),
        (ONE + "vehicle: {drive: car}", "line 2: a car needs vehicle.turning_radius"),
        (ONE + "vehicle: {drive: [car]}", "line 2: vehicle.drive must be text"),
        (ONE + "vehicle: {reverse: 2}", "line 2: vehicle.reverse must be true or false"),
        (ONE + "vehicle: differential", "vehicle must be a mapping"),
        (ONE + "map: gone.yaml", "line 2: map: .*gone.yaml: there is no such file"),
        ("regions: [{id: a}]", "'a': it has no shape"),
        ("regions: [{point: [0], vertices: [[0]]}]", "it has point and vertices"),
        ("regions: [[0, 0]]", "region '0' must be a mapping"),
        ("regions: {a: 1}", "regions must be a list"),
        ("regions:", "no regions"),
        ("regions:\n- point: [0]\n- point: [.nan]", "line 3: region '1'.*NaN"),
        ('{"regions": [{"point": [1, true]}]}', "True stands where a number must"),
        ('{"regions": [{"id": "\\ud800", "point": [1]}]}', "not text"),
        ('{"regions": [{"point": [' + "1" * 5000 + "]}]}", "digits|infinite|numbers"),
        (ONE + "limits:\n  max_speed: 1,5", "line 3: limits.max_speed.*decimal point"),
        (ONE + "limits:\n  max_speed:", "max_speed: an empty value"),
        (ONE + "start: {position: []}", "start.position is empty"),
        (ONE + "return_to_start: maybe", "true or false"),
        (ONE + "version: 2\nkeep_out: []", "version '2' is not known"),
        (ONE + "---\n" + ONE, "2 YAML documents"),
        ("regions:\n\t- point: [0]", "line 2.*not tabs"),
        ("regions:\xa0[]\nversion: 1", "no-break space"),
        ('{"regions": [{"point": [0, 0]}', "line 1, column 31: not valid JSON"),
        ('// note\n{"regions": []}', "cannot hold comments"),
        ("regions: !!python/object/apply:print []", "tag.*not allowed"),
        ("regions: &all [*all]", "no finished anchor"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        document_of(tmp_path, text)


def alias_bomb():
    levels = [f"  - &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]" for k in range(1, 30)]
    return "\n".join(["regions:", "  - &a0 [0]", *levels])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (alias_bomb, "aliases expanded"),
        (lambda: "regions: " + "[" * 100_000, "nested deeper"),
        (lambda: '{"regions": ' + "[" * 100_000, "nested deeper"),
        (lambda: '{"regions": [' + "{}," * 500_000 + "{}]}", "200,000"),
        (lambda: "regions: [" + "{}," * 200_001 + "]", "line 1.*200,000"),
        (lambda: "regions:\n" + "- {\n" * 200_001, "too many regions: 200,001"),
        (lambda: '{"regions": [' + "0," * 10_000_001 + "0]}", "too many values"),
        (lambda: json.dumps({"regions": [{"vertices": [[0]] * 100_001}]}), "more vertices"),
        (lambda: '{"regions": [' + '{"any_of": [' * 99 + "]}" * 100, "nested deeper"),
        (lambda: f"regions: [{{point: {[0] * 65}}}]", "too many dimensions"),
    ],
)
def test_limits(tmp_path, make, message):
    with pytest.raises(TooLarge, match=message):
        document_of(tmp_path, make())


@pytest.mark.parametrize("path", [*EXAMPLE_MISSIONS, *sorted(SAMPLES.glob("mission_*.yaml"))])
def test_the_schema_takes_what_we_read_and_write(path):
    jsonschema.validate(yaml.safe_load(path.read_bytes()), SCHEMA)
    jsonschema.validate(mission_to_dict(load_mission(path)), SCHEMA)


def test_the_schema_has_the_readers_keys():
    assert set(SCHEMA["properties"]) == set(MISSION_KEYS)
    shapes = SCHEMA["definitions"]["region"]["properties"]
    assert set(shapes) == set(REGION_KEYS)
    assert set(SCHEMA["definitions"]["shape"]["allOf"][1]["propertyNames"]["enum"]) == set(
        SHAPE_KEYS
    )
    for shape, (_, keys) in KEYED_SHAPES.items():
        assert tuple(shapes[shape]["properties"]) == keys


@pytest.mark.parametrize(
    "region",
    [{}, {"pint": [0]}, {"point": [0], "vertices": [[0]]}, {"ball": {"center": [0], "radius": -1}}],
)
def test_the_schema_refuses_a_bad_region(region):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"regions": [region]}, SCHEMA)
