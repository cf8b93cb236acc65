import pytest

from tsp_gcs_planner import InvalidMission, Limits, Mission, Point, State, Vehicle

CAR, SLOWEST = Vehicle("car", 1), Limits(3, min_speed=2)


@pytest.mark.parametrize(
    ("cause", "arguments"),
    [
        ("omni, differential or car", ["boat"]),
        ("needs vehicle.turning_radius", ["car"]),
        ("turning_radius", ["car", 0]),
        ("turning_radius", ["car", float("nan")]),
        ("true or false", ["car", 1, "yes"]),
    ],
)
def test_a_bad_vehicle(cause, arguments):
    with pytest.raises(InvalidMission, match=cause):
        Vehicle(*arguments)


@pytest.mark.parametrize(
    ("cause", "changes"),
    [
        ("2 or 3 dimensions", {"regions": [Point([0, 0, 0, 0])]}),
        ("whose drive is car", {"limits": SLOWEST, "vehicle": Vehicle("differential")}),
        ("cannot reverse", {"limits": SLOWEST, "vehicle": Vehicle("car", 1, True)}),
        ("dwell at .*'a'", {"limits": SLOWEST, "regions": [Point([0, 0], id="a", dwell=1)]}),
        ("above the speed limit", {"limits": Limits(1, min_speed=2)}),
        ("below limits.min_speed", {"limits": SLOWEST, "start": State([0, 0], [1, 0])}),
        ("across start.yaw", {"start": State([0, 0], [1, 0], 0.1)}),
        ("against end.yaw", {"end": State([0, 0], [-1, 0], 0)}),
    ],
)
def test_a_mission_that_its_vehicle_cannot_drive(cause, changes):
    with pytest.raises(InvalidMission, match=cause):
        Mission(**{"regions": [Point([5, 0])], "vehicle": CAR} | changes)


def test_a_rounded_yaw_counts_as_along_the_velocity():
    assert Mission([Point([5, 0])], State([0, 0], [0, 1], 1.57), vehicle=CAR).start.yaw == 1.57
