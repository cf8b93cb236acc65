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
from tsp_gcs_planner.model.result import Progress, Result
from tsp_gcs_planner.ros.convert.markers import Painter
from tsp_gcs_planner.ros.convert.samples import multi_dof_message
from tsp_gcs_planner.ros.node.processes.children import connect_to_parent
from tsp_gcs_planner.ros.node.processes.jobs import Job
from tsp_gcs_planner.ros.node.processes.libraries import import_libraries


@dataclass(frozen=True)
class Picture:
    job: Job
    outline: Array | None
    shown: Progress | Result

    def build(self) -> tuple[str, Any]:
        shown, painter = self.shown, Painter(self.job.mission, self.outline)
        if isinstance(shown, Progress):
            return "tour_markers", painter.of_search(shown)
        assert shown.trajectory is not None
        return "tour_markers", painter.of_result(shown, self.job.timed_samples(shown.trajectory))


@dataclass(frozen=True)
class SampledTrajectory:
    job: Job
    result: Result
    header: Header

    def build(self) -> tuple[str, Any]:
        assert self.result.trajectory is not None
        samples = self.job.timed_samples(self.result.trajectory)
        name, *_ = self.job.settings.joint_names.split() or ["base_link"]
        return "multi_dof_trajectory", multi_dof_message(samples, self.header, name)


def main() -> None:
    os.nice(10)
    requests: SimpleQueue[Picture | SampledTrajectory] = SimpleQueue()
    send = connect_to_parent(requests.put)
    import_libraries()
    while True:
        topic, message = requests.get().build()
        send((topic, serialize_message(message)))


if __name__ == "__main__":
    main()
