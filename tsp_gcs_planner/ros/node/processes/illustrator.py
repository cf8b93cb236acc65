"""The process that builds the markers and the sampled trajectories.

They take up to a second, for which neither the node nor the next goal should wait. To each request
it answers with a topic's name and the serialized message.
"""

import os
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from tsp_gcs_planner.model.result import Progress, Result
from tsp_gcs_planner.model.spline import Samples
from tsp_gcs_planner.ros.convert.markers import Scene
from tsp_gcs_planner.ros.convert.paths import joint_message, multi_dof_message
from tsp_gcs_planner.ros.node.processes.children import connect_to_parent
from tsp_gcs_planner.ros.node.processes.jobs import Job


@dataclass(frozen=True)
class Picture:
    job: Job
    shown: Progress | Result

    def build(self) -> tuple[str, Any]:
        shown, status, samples = self.shown, "searching", None
        points = shown.points
        if isinstance(shown, Result) and (curve := shown.trajectory) is not None:
            status, samples = shown.status, _samples(self.job, shown)
            points = curve(curve.visit_times)
        # RViz draws a space very wide, so there is none.
        caption = f"{status}\ngap:{shown.gap:.2%}"
        scene = Scene(self.job.mission)
        return "tour_markers", scene.draw(shown.order, points, caption, samples)


@dataclass(frozen=True)
class SampledTrajectory:
    job: Job
    result: Result
    header: Header

    def build(self) -> tuple[str, Any]:
        samples = _samples(self.job, self.result)
        names, dimension = self.job.settings.joint_names.split(), self.job.mission.dimension
        if dimension <= 3:
            name = names[0] if names else "base_link"
            return "multi_dof_trajectory", multi_dof_message(samples, self.header, name)
        names = names or [f"joint_{axis + 1}" for axis in range(dimension)]
        return "joint_trajectory", joint_message(samples, self.header, names)


def _samples(job: Job, result: Result) -> Samples:
    curve, settings = result.trajectory, job.settings
    assert curve is not None
    return curve.sample_by_time(max(settings.sample_period, curve.duration / settings.max_samples))


def main() -> None:
    os.nice(10)
    requests: SimpleQueue[Picture | SampledTrajectory] = SimpleQueue()
    send = connect_to_parent(requests.put)
    while True:
        topic, message = requests.get().build()
        send((topic, serialize_message(message)))


if __name__ == "__main__":
    main()
