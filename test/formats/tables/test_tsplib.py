import pytest
from support.mission_files import document_of, sample_document, sample_text

from tsp_gcs_planner import InputError


def test_nodes_are_points_and_only_length_counts():
    document = sample_document("nodes.tsp")
    points = {region["id"]: region["point"] for region in document["regions"]}
    assert points == {"1": [0, 0], "2": [30.5, 0], "3": [30.5, 40], "4": [0, 40]}
    assert document["weights"] == {"length": 1, "time": 0}


def test_three_dimensions(tmp_path):
    document = document_of(tmp_path, "EDGE_WEIGHT_TYPE: EUC_3D\nNODE_COORD_SECTION\n1 2 3 4")
    assert document["regions"] == [{"id": "1", "point": [2, 3, 4]}]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        *[("EUC_2D", kind, f"'{kind}' is not Eu") for kind in ("GEO", "ATT", "EXPLICIT", "MAN_2D")],
        ("TYPE : TSP", "TYPE : ATSP", "'ATSP' is not supported"),
        ("TYPE : TSP", "TYPE : CVRP", "CAPACITY is missing, which TYPE CVRP needs"),
        ("EOF", "DEMAND_SECTION\n1 0", "DEMAND_SECTION is not supported"),
        ("4 0 40\n", "", "DIMENSION is 4, but 3 nodes"),
        ("4 0 40", "4 0", "line 10: a node must be"),
        ("4 0 40", "3 0 40", "line 10.*duplicate"),
        ("EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "FIXED_EDGES_SECTION is not supported"),
        ("EOF", "EOF\n5 1 1", "after EOF"),
        ("DIMENSION", "DIMENSON", "line 4.*did you mean 'DIMENSION'"),
        ("NAME : nodes", "DIMENSION: 4", "DIMENSION is repeated"),
        ("EDGE_WEIGHT_TYPE : EUC_2D\n", "", "EDGE_WEIGHT_TYPE is missing"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        document_of(tmp_path, sample_text("nodes.tsp").replace(old, new))
