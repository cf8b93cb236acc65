import numpy as np
import pytest

from tsp_gcs_planner import InvalidMission, Limits, Mission, Point, State, TooLarge, Weights

POINTS = [Point([1, 0]), Point([1, 1])]
WIND = ([[1, 0], [-1, 0], [0, 1], [0, -1]], [0.5, 4, 1, 1])


def test_regions_with_no_id_get_their_index_and_are_not_changed():
    assert Mission([POINTS[0], Point([0, 0], id=7), POINTS[0]]).ids == ("0", "7", "2")
    assert POINTS[0].id == ""


@pytest.mark.parametrize(
    ("settings", "corners", "periodic"),
    [
        ({}, [[1, 0], [1, 1], [1, 0]], True),
        ({"return_to_start": False}, [[1, 0], [1, 1]], False),
        ({"start": State([0, 0])}, [[0, 0], [1, 0], [1, 1], [0, 0]], False),
        ({"start": State([0, 0]), "end": State([5, 5])}, [[0, 0], [1, 0], [1, 1], [5, 5]], False),
        ({"end": State([5, 5])}, [[1, 0], [1, 1], [5, 5]], False),
        ({"end": State(velocity=[0, 0])}, [[1, 0], [1, 1], [1, 0]], False),
    ],
)
def test_ends(settings, corners, periodic):
    mission = Mission(POINTS, **settings)
    assert mission.corners(np.array([[1.0, 0], [1, 1]])).tolist() == corners
    assert mission.is_periodic == periodic


@pytest.mark.parametrize(
    ("limits", "leg", "seconds"),
    [
        (Limits(), [3, 4], 5),
        (Limits(max_speed=2), [3, 4], 2.5),
        (Limits(max_velocity=[10, 2]), [3, 4], 2),
        (Limits(max_speed=1, max_velocity=[10, 2]), [3, 4], 5),
        (Limits(velocity_set=WIND), [4, 0], 8),
        (Limits(velocity_set=WIND), [-4, 0], 1),
    ],
)
def test_leg_costs(limits, leg, seconds):
    mission = Mission(POINTS, limits=limits, weights=Weights(length=2, time=3))
    cost = mission.leg_costs(np.array(leg, float))
    assert cost == pytest.approx(2 * np.linalg.norm(leg) + 3 * seconds)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Mission([]), "no regions"),
        (lambda: Mission([[0, 0]]), "not a Region"),
        (lambda: Mission(POINTS[0]), "list of regions"),
        (lambda: Mission([Point([0], id="1"), Point([1])]), "'1': duplicate"),
        (lambda: Mission([*POINTS, Point([0], id="odd")]), "'odd': its dimension"),
        (lambda: Mission(POINTS, start=[0, 0]), "start must be a State"),
        (lambda: Mission(POINTS, limits={"max_speed": 1}), "limits must be a Limits"),
        (lambda: Mission(POINTS, start=State([0])), "start.position has dimension 1"),
        (lambda: Mission(POINTS, start=State(velocity=[0, 0])), "start needs a position"),
        (lambda: Mission(POINTS, end=State([1, 1]), return_to_start=True), "somewhere else"),
        (lambda: Mission(POINTS, end=State(velocity=[2, 0])), "2 times the velocity limit"),
        (lambda: Mission(POINTS, return_to_start="no"), "true or false"),
        (lambda: Mission(POINTS, continuity=3), "0, 1 or 2"),
        (lambda: Mission(POINTS, limits=Limits(max_velocity=[1])), "max_velocity has dimension"),
        (lambda: Weights(0, 0), "both zero"),
        (lambda: Weights(-1, 2), "negative"),
        (lambda: Limits(max_speed=0), "max_speed must be positive"),
        (lambda: Limits(max_acceleration=np.inf), "infinite"),
        (lambda: Limits(velocity_set=(WIND[0], [1, 0, 1, 1])), "strictly inside"),
        (lambda: Limits(velocity_set=([[1, 0]], [1])), "unbounded"),
        (lambda: Limits(velocity_set=([[0, 0]], [1])), "unbounded"),
    ],
)
def test_a_refusal_names_the_cause(build, cause):
    with pytest.raises(InvalidMission, match=cause):
        build()


def test_too_many_regions():
    with pytest.raises(TooLarge, match="200,000"):
        Mission(POINTS * 100_001)
