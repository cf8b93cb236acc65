from dataclasses import asdict

import pytest

from tsp_gcs_planner.ros.client import mission_goal
from tsp_gcs_planner.ros.convert.execution_key import ExecutionKey
from tsp_gcs_planner.ros.convert.extras import extras_messages
from tsp_gcs_planner.ros.node.inputs.requests import settings_for
from tsp_gcs_planner.ros.node.parameters import Settings

OF_EXECUTOR = extras_messages({"execution": asdict(ExecutionKey([], [0, 0], 0.1, 1.2))})


@pytest.mark.parametrize(
    ("name", "of_robot", "of_goal", "kept"),
    [
        ("max_speed", 0.3, 1.0, 0.3),
        ("max_speed", 0.3, 0.2, 0.2),
        ("max_speed", 0.0, 5.0, 5.0),
        ("max_velocity", (2.0, 0.2), [1, 1], (1.0, 0.2)),
        ("max_acceleration", (2.0, 0.2), [2**0.5], (1.0, 0.2)),
        ("max_acceleration", 0.5, [3], 0.5),
    ],
)
def test_a_mission_that_is_driven_keeps_its_own_limits_and_the_robots(
    name, of_robot, of_goal, kept
):
    goal = mission_goal(extras=OF_EXECUTOR, **{name: of_goal})
    assert getattr(settings_for(goal, Settings(**{name: of_robot})), name) == pytest.approx(kept)


def test_it_keeps_both_velocity_sets():
    goal = mission_goal(extras=OF_EXECUTOR, velocity_set_a=[1, 0], velocity_set_b=[2])
    settings = settings_for(goal, Settings(velocity_set_a=(0.0, 1.0), velocity_set_b=(3.0,)))
    assert (settings.velocity_set_a, settings.velocity_set_b) == ((1, 0, 0, 1), (2, 3))
