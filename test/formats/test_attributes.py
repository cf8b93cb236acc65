"""Every rule means the same in a table in metres or degrees, a waypoint list and GeoJSON."""

import csv
import io
import json

import pytest
from support.mission_files import mission_in

from tsp_gcs_planner import InputError

IDS = ["gate", "Panel E", "tank, north", "7", "last"]
FORMS = ["metres", "degrees", "list", "geojson"]


def last_region(folder, form, **attributes):
    return mission_with(folder, form, attributes).regions[-1]


def mission_with(folder, form, attributes, **options):
    """The last of its places has the attributes."""
    rows = [{"name": name} for name in IDS[:-1]] + [{"name": IDS[-1], **attributes}]
    if form == "geojson":
        point = {"type": "Point", "coordinates": [5, 52]}
        features = [{"type": "Feature", "geometry": point, "properties": row} for row in rows]
        text = json.dumps({"type": "FeatureCollection", "features": features})
        return mission_in(folder, text, **options)
    place = {"lon": 5, "lat": 52} if form == "degrees" else {"x": 5, "y": 52}
    rows = [row | place for row in rows]
    if form == "list":
        return mission_in(folder, json.dumps({"waypoints": rows}), **options)
    writer = csv.DictWriter(table := io.StringIO(), list(rows[-1]))
    writer.writeheader()
    writer.writerows(rows)
    return mission_in(folder, table.getvalue(), **options)


@pytest.mark.parametrize("form", FORMS)
def test_after_lists_ids_with_any_separator(tmp_path, form):
    both = ["gate;Panel E", "gate, Panel E", "gate | Panel E", "gate/Panel E", "gate and Panel E"]
    for cell in [*both, "[gate, Panel E]", '["gate", "Panel E"]', ["gate", "Panel E"]]:
        assert last_region(tmp_path, form, after=cell).after == ("gate", "Panel E")
    for cell, ids in [
        ("tank, north", ("tank, north",)),
        ("tank, north; 7", ("tank, north", "7")),
        ("gate 7", ("gate", "7")),
        (7.0, ("7",)),
    ]:
        assert last_region(tmp_path, form, After=cell).after == ids
    with pytest.raises(InputError, match="'Panel W'"):
        last_region(tmp_path, form, after="gate; Panel W")


@pytest.mark.parametrize("form", FORMS)
def test_a_stop_is_ticked_in_many_ways(tmp_path, form):
    cells = [True, "TRUE", "yes", "x", 1, "1.0", False, "No", 0, ""]
    assert [last_region(tmp_path, form, stop=x).stop for x in cells] == [True] * 6 + [False] * 4


@pytest.mark.parametrize("form", FORMS)
def test_a_dwell_has_its_unit_in_the_cell_or_the_title(tmp_path, form):
    for key, cell in [("dwell", "90 s"), ("dwell", "1,5min"), ("Dwell (min)", 1.5)]:
        region = last_region(tmp_path, form, **{key: cell})
        assert (region.dwell, region.properties) == (90, None)


@pytest.mark.parametrize("form", FORMS)
def test_look_at_is_in_the_files_coordinates(tmp_path, form):
    point = [0, 111.27] if form in ("degrees", "geojson") else [5, 52.001]
    cells = ["5 52.001", "5,52.001", "5 , 52.001", "(5; 52,001)", "5,52.001, 0", [5, 52.001]]
    for cell in cells:
        assert last_region(tmp_path, form, look_at=cell).look_at == pytest.approx(point, abs=0.01)


def test_look_at_may_have_a_column_for_each_coordinate(tmp_path):
    assert last_region(tmp_path, "metres", look_at_x=3, look_at_y=4).look_at.tolist() == [3, 4]
    assert last_region(tmp_path, "list", look_at={"y": 4, "x": 3}).look_at.tolist() == [3, 4]
    region = last_region(tmp_path, "degrees", look_at_latitude=52.001, look_at_lon=5)
    assert region.look_at == pytest.approx([0, 111.27], abs=0.01)


def test_a_look_at_with_the_latitude_first_is_turned_round_aloud(tmp_path, caplog):
    region = last_region(tmp_path, "degrees", look_at="52.001, 5")
    assert region.look_at == pytest.approx([0, 111.27], abs=0.01)
    assert "latitude,longitude" in caplog.text


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("title", ["dwel", "Afetr", "stpo", "look at X", "speed (m/s)", "yaw_rate"])
def test_what_looks_like_a_rule_is_kept_and_pointed_out(tmp_path, caplog, form, title):
    region = last_region(tmp_path, form, **{title: 3, "last inspected": "May"})
    assert region.properties == {title: 3, "last inspected": "May"}
    assert f"not used: {title!r};" in caplog.text


def test_a_column_of_other_things_under_a_rules_title_is_kept(tmp_path, caplog):
    region = last_region(tmp_path, "metres", stop="High Street")
    assert (region.stop, region.properties) == (False, {"stop": "High Street"})
    assert "so no stop is read" in caplog.text


def test_columns_may_be_named_as_rules(tmp_path):
    mission = mission_in(tmp_path, "a,1,2,,\nb,3,4,yes,a", columns="id,x,y,stop,after")
    assert [(x.stop, x.after) for x in mission.regions] == [(False, ()), (True, ("a",))]


@pytest.mark.parametrize("form", FORMS)
def test_loads_rewards_and_windows(tmp_path, caplog, form):
    attributes = {"Load": 2.5, "reward": 0, "earliest": "1 min", "latest (h)": 1}
    mission = mission_with(tmp_path, form, attributes, start=[5, 52])
    region = mission.regions[-1]
    assert (region.load, region.reward, region.window) == (2.5, 0, (60, 3600))
    assert (mission.is_optional.tolist(), region.properties) == ([False] * 4 + [True], attributes)
    assert "not used" not in caplog.text
    assert last_region(tmp_path, form, optional="x").reward == 1
    assert not last_region(tmp_path, form, optional="no", reward=3).optional


@pytest.mark.parametrize("form", FORMS)
def test_with_no_start_a_window_is_only_a_property(tmp_path, caplog, form):
    region = last_region(tmp_path, form, earliest=2020, latest=1990)
    assert (region.window, region.properties) == (None, {"earliest": 2020, "latest": 1990})
    assert "a window needs a start" in caplog.text


@pytest.mark.parametrize("form", FORMS)
def test_other_things_under_those_names_stay_properties(tmp_path, caplog, form):
    own = {"load": -3, "reward": "a cake", "optional": "perhaps", "earliest": "09:30"}
    own["latest"] = "2024-05-01"
    region = last_region(tmp_path, form, **own)
    assert (region.has_rules, region.properties) == (False, own)
    assert all(f"so no {name} is read" in caplog.text for name in own)


@pytest.mark.parametrize("form", FORMS)
def test_a_depot_keeps_the_rules_that_it_can_have(tmp_path, caplog, form):
    attributes = {"role": "Depot", "dwell": 9, "load": 0, "latest": 99, "charger": "fast"}
    mission = mission_with(tmp_path, form, attributes, radius=2)
    (depot,) = mission.depots
    assert (mission.ids, depot.id) == (tuple(IDS[:-1]), "last")
    assert (depot.dwell, depot.radius, depot.properties["charger"]) == (9, 2, "fast")
    assert ("latest" in caplog.text, "load" in caplog.text.rpartition("input:")[2]) == (True, False)


def test_thousands_are_not_taken_for_decimals(tmp_path, caplog):
    assert not last_region(tmp_path, "metres", load="1,300").load
    assert "could be decimals or thousands" in caplog.text


def test_roles_that_name_no_depot_stay_what_they_were(tmp_path):
    assert last_region(tmp_path, "metres", role="start").properties == {"role": "start"}
    assert last_region(tmp_path, "geojson", role="deposit").id == "last"


def test_a_depot_with_no_altitude_takes_that_of_the_regions(tmp_path):
    table = "lat,lon,alt,role\n52,5,30,\n52.001,5,40,\n52,5.001,,depot"
    assert mission_in(tmp_path, table).depots[0].position[2] == 30
