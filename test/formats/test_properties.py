import json

import jsonschema
import pytest
from support.mission_files import ROOT, mission_in

from tsp_gcs_planner import (
    InputError,
    Mission,
    Point,
    export_tour,
    load_mission,
    plan,
    save_mission,
)

TEXTS = [
    "007",
    "08",
    "12",
    "-0",
    "1.10",
    "1e3",
    "1.0e+3",
    "true",
    "no",
    "null",
    "~",
    "",
    "=A1",
    "ü",
]
VALUES = {
    "texts": TEXTS,
    "numbers": [7, -3, 2.0, 1e-7, 1e22, 10**30],
    "nested": {"on": True, "1": None, "empty": [{}, []]},
}


def properties_in(folder, text, **options):
    return [region.properties for region in mission_in(folder, text, **options).regions]


@pytest.mark.parametrize("name", ["a.yaml", "a.json"])
def test_a_saved_mission_keeps_their_types(tmp_path, name):
    save_mission(Mission([Point([0, 0], properties=VALUES), Point([1, 0])]), tmp_path / name)
    first, second = load_mission(tmp_path / name).regions
    assert (json.dumps(first.properties), second.properties) == (json.dumps(VALUES), None)


def test_the_schema_takes_them_on_a_region_alone():
    schema = json.loads((ROOT / "tsp_gcs_planner/formats/mission.schema.json").read_text())
    shape = {"point": [0, 0], "properties": VALUES}
    jsonschema.validate({"regions": [shape]}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"regions": [shape], "obstacles": [shape]}, schema)


@pytest.mark.parametrize(
    "entry", ["regions:\n- point: [1, 2]\n  properties: {%s}", "- {x: 1, y: 2, %s}"]
)
def test_typed_yaml(tmp_path, entry):
    text = entry % "tag: 007, n: 7, q: '7', ok: true, no: no, camera: {zoom: 2.5, modes: [ir, 1]}"
    camera = {"zoom": 2.5, "modes": ["ir", 1]}
    expected = {"tag": "007", "n": 7, "q": "7", "ok": True, "no": "no", "camera": camera}
    assert json.dumps(properties_in(tmp_path, text)) == json.dumps([expected])


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("[1]", "must be a mapping"),
        ('{"a": 1, "a": 2}', "repeated"),
        ('{"a":' * 40 + "1" + "}" * 40, "nested"),
    ],
)
def test_a_fault_is_named(tmp_path, value, message):
    with pytest.raises(InputError, match=message):
        mission_in(tmp_path, f'{{"regions": [{{"point": [0, 0], "properties": {value}}}]}}')


@pytest.mark.parametrize("position", ["x,y", "lon,lat"])
def test_a_column_is_numbers_only_if_all_of_it_is(tmp_path, caplog, position):
    text = f"id,name,{position},Tag,Pitch,Tag\na,Gate,5,52,007,-30,\nb,,5,52,12,2.5,new\nc,,5,52"
    assert properties_in(tmp_path, text, radius=1) == [
        {"name": "Gate", "Tag": "007", "Pitch": -30},
        {"Tag": "12", "Pitch": 2.5, "Tag (2)": "new"},
        None,
    ]
    assert not caplog.text


def test_named_columns_leave_the_rest_of_the_header_to_the_user(tmp_path):
    text = "x,y,secret,note\n1,2,a,b"
    assert properties_in(tmp_path, text, columns="y,x,_") == [{"note": "b"}]


def test_geojson(tmp_path, caplog):
    own = {"name": "Gate", "visit": 2, "zoom": "007", "bands": [1, {"a": None}]}
    feature = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [5, 52]}}
    feature["properties"] = {"id": 0, "blank": None, "score": float("nan")} | own
    (region,) = mission_in(tmp_path, json.dumps(feature)).regions
    assert (region.id, region.properties) == ("0", own | {"score": None})
    assert not caplog.text


def test_kml_and_gpx(tmp_path):
    kml = """<Placemark><description><![CDATA[<b>rust</b>]]></description><ExtendedData>
        <Data name="tag"><value>007</value></Data><my:heading>4</my:heading></ExtendedData>
        <Point><coordinates>5,52</coordinates></Point></Placemark>"""
    assert properties_in(tmp_path, kml) == [
        {"description": "<b>rust</b>", "tag": "007", "heading": 4}
    ]
    gpx = """<gpx><wpt lat="52" lon="5"><name>a</name><desc>rust</desc><extensions>
        <dwell>2</dwell><g:Site><g:City>Ede</g:City></g:Site></extensions></wpt></gpx>"""
    assert properties_in(tmp_path, gpx) == [{"desc": "rust", "Site": {"City": "Ede"}}]


@pytest.mark.parametrize("name", ["a.geojson", "a.kml", "a.gpx"])
def test_our_own_export_brings_none(tmp_path, name):
    mission = mission_in(tmp_path, "lat,lon,alt,dwell,bearing\n52,5,30,2,90\n52.001,5,40,,")
    export_tour(mission, plan(mission, trajectory=False), tmp_path / name)
    assert [region.properties for region in load_mission(tmp_path / name).regions] == [None, None]
