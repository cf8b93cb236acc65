import pytest
from support.mission_files import document_of, mission_in

from tsp_gcs_planner import InputError

NODES = "EDGE_WEIGHT_TYPE : \tEUC_2D\t\r\nNODE_COORD_SECTION\r\n1 3 4\r\n2 0 0\r\n3 6 0\r\n"
DEPOT = "DEPOT_SECTION\n 2\n -1\nEOF\n"
OPLIB = f"TYPE: OP\nCOST_LIMIT : 11\n{NODES}NODE_SCORE_SECTION\n1 5\n2 7\n3 0\n{DEPOT}"
CVRP = f"TYPE : CVRP\nCAPACITY : 9\n{NODES}DEMAND_SECTION\n3 6\n1 4\n2 0\n{DEPOT}"
WINDOWS = "TIME_WINDOW_SECTION\n1 10 20\n2 5 90\n3 0 60\nDEPOT_"
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         9

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0     90      0
    1      3      4      4     10     20      2
"""


def test_oplib_counts_the_depots_score_if_it_has_one(tmp_path, caplog):
    mission = mission_in(tmp_path, OPLIB)
    assert (mission.rewards.tolist(), mission.is_optional.all()) == ([5, 7, 0], True)
    assert (mission.budget.amounts, mission.depots) == ({"length": 11}, ())
    assert mission.start.position.tolist() == [0, 0]
    assert (mission.weights.time, mission.continuity, mission.return_to_start) == (0, 0, True)
    assert ("rounds each edge" in caplog.text, "vehicles" in caplog.text) == (True, False)
    assert mission_in(tmp_path, OPLIB.replace("2 7", "2 0")).ids == ("1", "3")


def test_the_routes_of_vrplib_are_trips(tmp_path, caplog):
    document = document_of(tmp_path, CVRP.replace("2 0\n", "2 1\n"))
    assert [(x["id"], x["load"]) for x in document["regions"]] == [("1", 4), ("3", 6)]
    assert (document["depots"], document["budget"]) == ([{"id": "2", "point": [0, 0]}], {"load": 9})
    assert "any number of vehicles, but one robot" in caplog.text
    assert "values of the depot not used: demand" in caplog.text


def test_a_distance_counts_the_service_times(tmp_path):
    assert mission_in(tmp_path, f"DISTANCE: 30\n{CVRP}").budget.length == 30
    mission = mission_in(tmp_path, f"DISTANCE: 30\nSERVICE_TIME: 2\n{CVRP}")
    assert (mission.budget.amounts, mission.dwells.tolist()) == ({"time": 30, "load": 9}, [2, 2, 0])


def test_one_vehicle_makes_one_trip_while_the_depot_is_open(tmp_path, caplog):
    mission = mission_in(tmp_path, "VEHICLES: 1\n" + CVRP.replace("DEPOT_", WINDOWS))
    assert [region.window for region in mission.regions] == [(10, 20), (0, 60)]
    assert (mission.start.time, mission.budget.time, mission.depots) == (5, 85, ())
    assert "closes" not in caplog.text


def test_solomon(tmp_path, caplog):
    document = document_of(tmp_path, SOLOMON.replace("\n", "\r\n"))
    customer = {"id": "1", "point": [3, 4], "dwell": 2, "load": 4, "window": [10, 20]}
    assert (document["regions"], document["budget"]) == ([customer], {"load": 9})
    assert "for 2 vehicles" in caplog.text
    assert "the depot closes at 90" in caplog.text


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (CVRP, "CVRP", "VRPB", "'VRPB' is not supported, only OP, CVRP"),
        (CVRP, "EUC_2D", "EXPLICIT", "'EXPLICIT' is not Euclidean"),
        (CVRP, "DEPOT_", "PRIZE_SECTION\n1 1\nDEPOT_", "PRIZE_SECTION is not supported"),
        (CVRP, "CAPACITY", "CAPACTY", "line 2.*did you mean 'CAPACITY'"),
        (CVRP, " 2\n -1", "2\n3\n-1", "several depots"),
        (CVRP, " 2\n -1", "8\n-1", "'8', which is no node"),
        (CVRP, "3 6\n", "", "DEMAND_SECTION lacks node '3'"),
        (CVRP, "3 6\n", "1 6\n", "line 10: node '1' is repeated"),
        (CVRP, "3 6\n", "3 6 1\n", "line 9: a node must be its number and 1 demand"),
        (CVRP, "3 6\n", "3 -6\n", "'3': load is negative"),
        (OPLIB, "COST_LIMIT : 11", "", "COST_LIMIT is missing"),
        (SOLOMON, "20      2", "20", "line 11: it must hold 7 numbers"),
        (SOLOMON, "10     20", "20     10", "'1': the window closes at 10"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        mission_in(tmp_path, text.replace(old, new))
