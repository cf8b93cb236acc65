"""What counts as a visit, on made-up sequences of states."""

import numpy as np
import pytest

from tsp_gcs_planner import AnyOf, Ball, Box, Ellipsoid, Hull, Mission, Point, Polygon
from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.execution.visit_rules import Tolerances, VisitJudge

ARCH = Polygon([[1, -1], [1, 3], [9, 3], [9, -1], [8, -1], [8, 2], [2, 2], [2, -1]])


def at(time, x, y=0.0, speed=1.0, yaw=0.0):
    return Observation(np.array([x, y], float), np.array([speed, 0.0]), yaw, time)


def resting(begin, end, x, **options):
    return [at(time, x, speed=0.0, **options) for time in np.arange(begin, end + 0.01, 0.1)]


def visits(regions, states, order="free", planned=((), ())):
    """The ids that count, in their order, each with the time at which it did."""
    mission, found = Mission(regions, order=order), {}
    judge = VisitJudge(mission, lambda index: mission.ids[index] in found)
    judge.follow_plan(*planned)
    for state in states:
        for index in judge.step(state, Tolerances(distance=0.05, yaw=0.35, speed=0.1, gap=2.0)):
            assert mission.ids[index] not in found
            found[mission.ids[index]] = pytest.approx(state.time, abs=0.11)
    return found


@pytest.mark.parametrize(
    ("crossed", "missed"),
    [
        (Point([5, 0.04]), Point([5, 0.06])),
        (Ball([5, 1], 1), Ball([5, 1], 0.9)),
        (Box([5, -1], [5, 1]), Box([5, 0.1], [6, 1])),
        (Hull([[4, 2], [5, -0.01], [6, 2]]), Hull([[6.5, 1], [8.5, -1], [8.5, 1]])),
        (Ellipsoid([5, 1], [2, 0], [[0.6, -0.8], [0.8, 0.6]]), Ellipsoid([5, 1], [2, 0.5])),
        (AnyOf([Point([5, 5]), Point([5, 0])]), AnyOf([Point([5, 5]), Point([5, -5])])),
        (Polygon(ARCH.vertices + np.array([3, 0])), ARCH),
    ],
)
def test_a_region_between_two_states_counts_by_its_true_shape(crossed, missed):
    assert list(visits([crossed, missed], [at(0, 3), at(1, 7)])) == ["0"]


def test_a_step_past_a_box_s_corner_misses_it():
    boxes = [Box([0, 2], [1, 3]), Box([0, 1], [1.5, 3])]
    assert list(visits(boxes, [at(0, 0, 0), at(1, 3, 3)])) == ["1"]


def test_no_line_is_drawn_across_a_silence_or_back_in_time():
    assert visits([Point([5, 0])], [at(0, 3), at(9, 7), at(1, 3)]) == {}


def test_a_crossing_counts_only_when_the_order_allows_it():
    regions = [Point([2, 0], id="second", after=["first"]), Point([4, 0], id="first")]
    assert visits(regions, [at(0, 0), at(1, 6), at(2, 0)]) == {"first": 1, "second": 2}
    assert list(visits(regions, [at(0, 6), at(1, 0)])) == ["first", "second"]


def test_a_given_order_holds_but_for_what_the_plan_skips():
    regions, states = [Point([1, 0]), Point([1, 9]), Point([2, 0])], [at(0, 0), at(1, 3)]
    assert list(visits(regions, states, "given")) == ["0"]
    assert list(visits(regions, states, "given", planned=(("0", "2"), ("1",)))) == ["0", "2"]


def test_a_stop_needs_rest_and_a_heading_needs_facing():
    regions = [
        Ball([0, 0], 1, stop=True),
        Ball([0, 0], 1, look_at=[0, 5]),
        Ball([0, 0], 1, yaw=-3.1),
    ]
    states = [at(0, 0), at(1, 0, speed=0.05), at(2, 0, yaw=1.5), at(3, 0, yaw=3.1)]
    assert visits(regions, states) == {"0": 1, "1": 2, "2": 3}


def test_a_dwell_counts_once_the_robot_has_stayed_without_a_break():
    shelf = [Ball([0, 0], 1, dwell=2.0)]
    assert visits(shelf, [at(time, 0) for time in np.arange(0, 5, 0.1)]) == {}
    assert visits(shelf, [*resting(0, 1.5, 0), at(1.6, 0), *resting(1.7, 5, 0)]) == {"0": 3.7}
    assert visits(shelf, [*resting(0, 1, 0), *resting(9, 10, 0)]) == {}


def test_a_dwell_that_begins_and_ends_between_states_is_not_lost():
    states = [at(0, -0.05), *resting(0.1, 2.0, 0), at(2.1, 0.05)]
    assert visits([Point([0, 0], dwell=2.0)], states) == {"0": 2.1}


def test_dwells_do_not_overlap_and_follow_the_plan():
    regions = [Ball([0, 0], 1, dwell=1.0), Ball([0, 0], 2, dwell=2.05)]
    assert visits(regions, resting(0, 5, 0), planned=(("1", "0"), ())) == {"1": 2.1, "0": 3.1}
