"""The process that builds the markers and the multi-DOF trajectory.

They take up to a second, for which neither the node nor the next goal should wait. To each request
it answers with a topic's name and the serialized message.
"""

import os
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.libraries import import_libraries
from tsp_gcs_planner.model.result import Progress, Result
from tsp_gcs_planner.ros.convert.canvas import empty_room
from tsp_gcs_planner.ros.convert.markers import Painter
from tsp_gcs_planner.ros.convert.samples import multi_dof_message
from tsp_gcs_planner.ros.node.processes.children import connect_to_parent
from tsp_gcs_planner.ros.node.processes.jobs import NICENESS, Job


@dataclass(frozen=True)
class Picture:
    topic = "tour_markers"
    job: Job
    outline: Array | None
    shown: Progress | Result | None
    fault: str = ""

    def build(self) -> Any:
        shown, painter = self.shown, Painter(self.job.mission, self.outline, self.fault)
        if shown is None:
            return painter.of_no_plan()
        if isinstance(shown, Progress):
            return painter.of_search(shown)
        assert shown.trajectory is not None
        return painter.of_result(shown, self.job.timed_samples(shown.trajectory))


@dataclass(frozen=True)
class SampledTrajectory:
    topic = "multi_dof_trajectory"
    job: Job
    result: Result
    header: Header

    def build(self) -> Any:
        assert self.result.trajectory is not None
        samples = self.job.timed_samples(self.result.trajectory)
        name, *_ = self.job.settings.joint_names.split() or ["base_link"]
        return multi_dof_message(samples, self.header, name)


@dataclass(frozen=True)
class Notice:
    """A fault from before the first plan."""

    topic = Picture.topic
    frame: str
    fault: str

    def build(self) -> Any:
        return Painter(empty_room(self.frame), fault=self.fault).of_fault()


Drawing = Picture | SampledTrajectory | Notice


def main() -> None:
    os.nice(2 * NICENESS)
    requests: SimpleQueue[Drawing] = SimpleQueue()
    send = connect_to_parent(requests.put)
    import_libraries()
    while True:
        request = requests.get()
        send((request.topic, serialize_message(request.build())))


if __name__ == "__main__":
    main()
