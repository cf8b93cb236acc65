import re
import subprocess
from dataclasses import asdict

import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters
from ros.rig import ROOT, Code, quick_goal

from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.tools.local import executable

DEFAULTS = asdict(Settings())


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


def test_every_parameter_is_described(rig):
    client = rig.node.create_client(DescribeParameters, "planner_node/describe_parameters")
    described = rig.call(client, DescribeParameters.Request(names=list(DEFAULTS))).descriptors
    assert [each.name for each in described if each.description] == list(DEFAULTS)


def test_the_config_file_names_every_parameter_and_changes_none():
    text = (ROOT / "config" / "planner.yaml").read_text()
    assert set(re.findall(r"^    (?:# )?(\w+):", text, re.MULTILINE)) == set(DEFAULTS)
    assert yaml.safe_load(text)["/**"]["ros__parameters"].items() <= DEFAULTS.items()


def test_the_docs_name_every_parameter_and_error_code():
    text = "".join(page.read_text() for page in (ROOT / "docs").glob("ros*.md"))
    codes = [name for name in dir(type(Code)) if name.isupper() and not name.startswith("_")]
    assert len(codes) > 10
    assert [name for name in [*DEFAULTS, *codes] if f"`{name}`" not in text] == []
