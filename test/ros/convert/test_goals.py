from dataclasses import replace

import pytest
from ros.rig import disks
from support.hall import hall

from tsp_gcs_planner import (
    AnyOf,
    Box,
    InvalidMission,
    Limits,
    Mission,
    Point,
    Polygon,
    State,
    TripBudget,
)
from tsp_gcs_planner.action import PlanMission, PlanTour
from tsp_gcs_planner.formats.shapes import region_to_dict
from tsp_gcs_planner.ros.client import (
    goal_message,
    mission_goal,
    mission_targets_message,
    targets_message,
)
from tsp_gcs_planner.ros.convert.shapes import shapes_from_messages, union_message
from tsp_gcs_planner.ros.convert.targets import targets_from_message

FRAME = Polygon([[0, 0], [3, 0], [3, 3], [0, 3]], [[[1, 1], [2, 1], [2, 2], [1, 2]]])
OF_TARGETS = [
    {"regions": [Point([0, 0], stop=True)]},
    {"regions": [AnyOf([Point([0, 0]), Point([1, 1])])]},
    {"regions": [FRAME]},
    {"regions": [Point([0, 0], optional=True)]},
    {"order": "given"},
]


@pytest.mark.parametrize(
    "changes",
    [
        *OF_TARGETS,
        {"start": State([0, 0], yaw=0.0)},
        {"limits": Limits(max_acceleration=[1, 2])},
        {"limits": Limits(max_yaw_rate=1)},
        {"obstacles": [Box([0, 0], [1, 1])]},
        {"keepout_mask": hall()},
        {"clearance": 0.1},
        {"skip_unreachable": True},
        {"start": State([0, 0]), "budget": TripBudget(time=9)},
        {"start": State([0, 0], time=5)},
        {"depots": [Point([0, 0])]},
    ],
)
def test_a_mission_that_plan_tour_cannot_hold_goes_to_plan_mission(changes):
    assert isinstance(goal_message(disks("a")), PlanTour.Goal)
    assert isinstance(goal_message(replace(disks("a"), **changes)), PlanMission.Goal)


@pytest.mark.parametrize("changes", OF_TARGETS)
def test_no_rule_is_dropped_to_fit_the_released_message(changes):
    with pytest.raises(InvalidMission, match="mission_targets"):
        targets_message(replace(disks("a"), **changes))


def test_properties_do_not_keep_targets_from_the_released_message(caplog):
    mission = replace(disks("a"), regions=[Point([0, 0], properties={"floor": 2})])
    assert len(targets_message(mission).regions) == 1
    assert "drops the properties" in caplog.text


def test_a_mission_with_no_clearance_leaves_it_to_the_node():
    assert mission_goal(disks("a")).clearance == PlanMission.Goal().clearance
    assert mission_goal(disks("a"), clearance=0, skip_unreachable=True).clearance == 0


def test_loads_rewards_and_windows_survive_their_message():
    rules = [{"load": 2}, {"optional": True}, {"reward": 0}, {"reward": 5, "window": (None, 9)}]
    sent = Mission([Point([1, 1], **each) for each in rules], start=State([0, 0]))
    message = mission_targets_message(sent)
    message.targets[1].reward = 0.0
    read = targets_from_message(message, 10)
    assert [*map(region_to_dict, read.regions)] == [*map(region_to_dict, sent.regions)]


def test_an_obstacle_keeps_its_hole_on_the_topic():
    pieces = shapes_from_messages(union_message([FRAME], 2, "map").regions, 2)
    covered = [any(piece.contains([x, 1.5]) for piece in pieces) for x in (0.5, 1.5, 2.5)]
    assert covered == [True, False, True]
