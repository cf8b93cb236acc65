"""A round from a dock against a wall, with config/nav2.yaml, for tests to disturb."""

import signal
from contextlib import contextmanager

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rcl_interfaces.msg import Log
from ros.rig import ROOT, Code, pose, xy
from std_srvs.srv import Trigger
from support.hall import hall
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner import Ball, Mission
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.msg import Tour, VisitedRegions
from tsp_gcs_planner.ros.client import mission_targets_message
from tsp_gcs_planner.ros.convert.maps import map_message

NAV2 = yaml.safe_load((ROOT / "config" / "nav2.yaml").read_text())["/**"]["ros__parameters"]
# The dock is 0.2 m from the hall's wall, and the clearance is 0.35 m.
DOCK, FIRST, SECOND, THIRD = [-0.8, 3.0], [4.0, 0.5], [9.0, 3.0], [5.0, 6.0]
BESIDE_THE_DOCK = [-0.8, 5.0]
PALLET, SHUTTER = (2, 2.2, 3, 4), (7, -1, 7.5, 7)
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def targets(*places):
    balls = [Ball(place, 0.5, id=name) for name, place in zip("abc", places)]
    return mission_targets_message(Mission(balls, order="given", frame_id="map"))


def grid(*walls):
    return map_message(hall(*walls), "map")


def ends_at(path, place):
    return bool(path.poses) and xy(path.poses[-1]) == pytest.approx(place, abs=1e-6)


class Round:
    """The node beside Nav2, once it has planned a round trip from the dock to `a` and `b`."""

    def __init__(self, rig, *walls, dock=DOCK, **parameters):
        self.rig = rig
        rig.set(**NAV2 | {"max_state_age": 100.0} | parameters)
        self.odometry = rig.stream_odometry(*dock)
        self.show_map = rig.latch("map", grid(*walls))
        self.show_targets = rig.latch("mission_targets", targets(FIRST, SECOND))
        self.move(dock)
        self.reset_visited()
        self.first = rig.outcome_once(
            PlanMission.Goal(),
            lambda result: ends_at(result.path, dock) and "a" in result.tour.order,
        )
        self.paths, self.tours = rig.listen(Path, "tour_path"), rig.listen(Tour, "tour")
        self.statuses = rig.listen(DiagnosticStatus, "plan_status")
        self.visited = rig.listen(VisitedRegions, "visited_regions")
        rig.until(lambda: self.paths and self.tours and self.visited)

    def reset_visited(self):
        client = self.rig.node.create_client(Trigger, "reset_visited")
        self.rig.call(client, Trigger.Request())
        self.rig.node.destroy_client(client)

    def move(self, place):
        self.odometry.pose.pose = pose(*place)
        self.rig.catch_up()

    def visit(self, name, place):
        self.move(place)
        self.rig.until(lambda: name in self.visited[-1].ids)

    @contextmanager
    def slow_solver(self):
        """No plan ends within this block."""
        self.rig.signal_child(b"processes.worker", signal.SIGSTOP)
        try:
            yield
        finally:
            self.rig.signal_child(b"processes.worker", signal.SIGCONT)

    def path_after(self, change, message):
        """The next path on the topic, once the tour that goes with it has come too."""
        count = len(self.paths)
        change(message)
        path = self.rig.until(lambda: self.paths[count:])[0]
        self.rig.until(lambda: not path.poses or self.tours[-1].header == path.header)
        return path

    def status(self, level, code=Code.NONE):
        def matches(status):
            values = {each.key: each.value for each in status.values}
            return (status.level, values["error_code"]) == (level, str(code))

        return self.rig.until(
            lambda: self.statuses and matches(self.statuses[-1]) and self.statuses
        )[-1]

    def marked(self, label):
        """Waits until the markers show this fault, or with no label until they show none."""
        heard = self.rig.listen(MarkerArray, "tour_markers")
        self.rig.until(
            lambda: heard and "".join(m.text for m in heard[-1].markers if m.ns == "fault") == label
        )
        return {marker.ns for marker in heard[-1].markers}


def log_of(rig):
    """A function that gives what the node has logged since this call."""
    heard, since = rig.listen(Log, "/rosout", 1000), rig.node.get_clock().now().to_msg()
    name = f"{rig.namespace[1:]}.planner_node"
    rig.catch_up()
    return lambda words: [
        each.msg
        for each in heard
        if each.name == name and words in each.msg and each.stamp.sec >= since.sec
    ]
