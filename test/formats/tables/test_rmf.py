import pytest
from support.mission_files import document_of

from tsp_gcs_planner import InputError

GRAPH = """building_name: clinic
lifts: {}
levels:
  cellar: {lanes: [], vertices: [[1, 1, {name: ''}]]}
  L1:
    lanes: [[0, 1, {speed_limit: 0.5}]]
    vertices:
    - [2.5, -1, {name: '007', is_charger: true}]
    - [4, 0, {}]
  L2:
    vertices:
    - [9, 8, {name: ward}]
"""


def test_the_named_vertices_of_one_level_are_places(tmp_path, caplog):
    regions = document_of(tmp_path, GRAPH)["regions"]
    assert regions == [{"id": "007", "point": [2.5, -1], "properties": {"is_charger": True}}]
    for warning in ("and not 'L2'; --level", "no name are not visited: 1", "not used: 'lanes'\n"):
        assert warning in caplog.text
    caplog.clear()
    assert document_of(tmp_path, GRAPH, level="L2")["regions"] == [{"id": "ward", "point": [9, 8]}]
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "level", "message"),
    [
        (GRAPH, "L3", "'L3' is not one of those with places: 'L1', 'L2'"),
        (GRAPH.replace("[4, 0, {}]", "[410, 95, 0, dock]"), None, "building.yaml.*pixels"),
        (GRAPH.replace("name:", "note:"), None, "no vertex of the graph has a name"),
    ],
)
def test_a_fault_is_named(tmp_path, text, level, message):
    with pytest.raises(InputError, match=message):
        document_of(tmp_path, text, level=level)
