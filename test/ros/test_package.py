import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tsp_gcs_planner

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("folder", [ROOT, Path("/")], ids=["in the checkout", "elsewhere"])
def test_the_library_and_the_messages_import_together(folder):
    if not (os.environ.get("CI") or os.environ.get("TSP_GCS_REQUIRE_ROS")) and not (
        find_spec("rclpy") and find_spec("tsp_gcs_planner.action")
    ):
        pytest.skip("no ROS 2 with the built package, so no ROS test ran: use scripts/with-ros")
    code = (
        "from tsp_gcs_planner import Mission, action, msg\n"
        "from rclpy.serialization import serialize_message\n"
        "serialize_message(msg.Tour()), serialize_message(action.PlanTour.Goal())"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_manifest_has_the_library_version():
    assert (
        ElementTree.parse(ROOT / "package.xml").findtext("version") == tsp_gcs_planner.__version__
    )


def test_with_ros_says_so_when_the_sourced_ros_has_no_rclpy(tmp_path):
    done = subprocess.run(
        [sys.executable, "-I", "-S", ROOT / "scripts" / "with-ros", "true"],
        env={"AMENT_PREFIX_PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "finds no rclpy" in done.stderr
