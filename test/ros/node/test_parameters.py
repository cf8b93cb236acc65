import re
import subprocess
from dataclasses import replace

import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters
from ros.rig import ROOT, disks, quick_goal
from support.validity import faults

from tsp_gcs_planner import Limits
from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.ros.client import result_from_message
from tsp_gcs_planner.ros.executor.parameters import ExecutorSettings
from tsp_gcs_planner.ros.node.parameters import FIELDS, Settings
from tsp_gcs_planner.ros.tools.local import executable

DEFAULTS = {name: getattr(Settings, field) for name, field in FIELDS.items()}
OF_BOTH_NODES = DEFAULTS | vars(ExecutorSettings())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("time_limit", 0.0),
        ("time_limit", "soon"),
        ("method", "magic"),
        ("continuity", 3),
        ("max_speed", -1.0),
        ("max_velocity", [1.0, 0.0]),
        ("max_velocity", 1.0),
        ("safety_margin", float("nan")),
        ("max_acceleration", [1.0, 0.0]),
        ("max_jerk", "smooth"),
        ("max_yaw_rate", -1.0),
        ("min_speed", -1.0),
        ("vehicle.drive", "tank"),
        ("vehicle.turning_radius", -1.0),
        ("vehicle.reverse", "yes"),
        ("vehicle", "car"),
        ("vehicle", '{"drive": "car"}'),
        ("vehicle", '{"wheels": 4}'),
        ("clearance", -0.1),
        ("replan", 1),
        ("result_timeout", 20),
    ],
)
def test_a_bad_value_is_refused_by_name(rig, name, value):
    result = rig.try_set(**{name: value})
    assert not result.successful
    assert name in result.reason


def test_a_list_can_be_set_and_emptied(rig):
    rig.set(max_velocity=[1.0, 1.0, 1.0])
    assert "max_velocity" in rig.outcome(quick_goal()).error_msg
    rig.set(max_velocity=[])
    rig.plan(quick_goal())


def test_a_bad_value_at_start_up_exits_with_the_cause(ros):
    command = [executable("planner_node"), "--ros-args", "-p", "gap:=7"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert "gap must be" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_list_that_rcl_cannot_parse_exits_with_the_line_and_the_cure(ros, tmp_path):
    file = tmp_path / "mixed.yaml"
    file.write_text("/**:\n  ros__parameters:\n    max_velocity: [1, 0.5]\n    gap: 0.1\n")
    command = [executable("planner_node"), "--ros-args", "--params-file", file]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "write 1.0 for 1 in: max_velocity: [1, 0.5]" in done.stderr


def test_limits_for_each_axis_and_on_jerk_come_from_the_parameters(rig):
    rig.set(max_acceleration=[0.5, 0.1], max_jerk=0.3)
    result = rig.plan(quick_goal(max_acceleration=0, continuity=-1))
    limits = Limits(max_acceleration=[0.5, 0.1], max_jerk=0.3)
    assert result.trajectory.continuity == 2
    mission = replace(disks("a", "b", "c"), limits=limits, continuity=2)
    assert faults(mission, result_from_message(result)) == []
    assert "continuity 2" in rig.outcome(quick_goal(continuity=1)).error_msg


@pytest.mark.parametrize("name", ["demo", "nav2"])
def test_the_other_config_files_hold_valid_parameters(rig, name):
    values = yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text())["/**"][
        "ros__parameters"
    ]
    assert rig.try_set(**values).successful


def test_every_parameter_is_described(rig):
    client = rig.node.create_client(DescribeParameters, "planner_node/describe_parameters")
    described = rig.call(client, DescribeParameters.Request(names=list(DEFAULTS))).descriptors
    assert [each.name for each in described if each.description] == list(DEFAULTS)


def test_the_config_file_names_every_parameter_and_changes_none():
    text = (ROOT / "config" / "planner.yaml").read_text()
    assert set(re.findall(r"^    (?:# )?([\w.]+):", text, re.MULTILINE)) == set(OF_BOTH_NODES)
    assert yaml.safe_load(text)["/**"]["ros__parameters"].items() <= OF_BOTH_NODES.items()


def test_the_docs_name_every_parameter_and_error_code():
    text = "".join(page.read_text() for page in (ROOT / "docs").glob("ros*.md"))
    codes = [
        name
        for name in dir(type(ExecuteMission.Result))
        if name.isupper() and not name.startswith("_")
    ]
    assert len(codes) > 10
    assert [name for name in [*OF_BOTH_NODES, *codes] if f"`{name}`" not in text] == []
