import pytest
from support.mission_files import document_of, sample_document, sample_text

from tsp_gcs_planner import InputError


def test_the_depot_comes_first_and_z_is_dropped_with_a_warning(caplog):
    document = sample_document("disks.txt", radius_scale=0.5)
    assert document["regions"] == [
        {"id": "depot", "point": [1, 2]},
        {"id": "1", "ball": {"center": [10, 0], "radius": 0.75}},
        {"id": "2", "ball": {"center": [10, 10], "radius": 1}},
        {"id": "3", "ball": {"center": [0, 10.5], "radius": 0.25}},
    ]
    assert document["weights"] == {"length": 1, "time": 0}
    assert "--dimension 3" in caplog.text


def test_three_dimensions_and_the_other_spelling(tmp_path, caplog):
    text = sample_text("disks.txt").replace("Depot:", "Depot is")
    depot, first = document_of(tmp_path, text, dimension=3)["regions"][:2]
    assert (depot["point"], first["ball"]["center"]) == ([1, 2, 3], [10, 0, 7])
    assert not caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("//Depot: 1, 2, 3", "", "depot is missing"),
        ("//100", "//Depot is 0, 0, 0\n//", "line 7: the depot is repeated"),
        ("1, 2, 3", "1, 2", "line 6: the depot must be"),
        ("10 10 8 2 12", "10 10 8", "line 3"),
        ("10 10 8 2 12", "10 10 8 -2 12", "line 3: region '2'.*negative"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        document_of(tmp_path, sample_text("disks.txt").replace(old, new))
