"""A trajectory as poses along its path."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import cos, sin

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.trajectory import PoseSamples, Trajectory
from tsp_gcs_planner.ros.convert.values import in_space


@dataclass(frozen=True)
class PathPoses:
    """Samples along the path, and the indices of those at the visits and at the ends of legs."""

    positions: Array
    yaws: Array
    visits: Indices
    cuts: list[int]

    @classmethod
    def along(cls, mission: Mission, trajectory: Trajectory, samples: PoseSamples) -> "PathPoses":
        last = len(samples.times) - 1
        rounding = 1e-12 * trajectory.duration
        visits = np.searchsorted(samples.times, trajectory.visit_times - rounding).clip(0, last)
        # Motion before the first visit or after the last that is no leg joins its neighbour.
        first_cut = 1 if mission.start is None else 0
        goes_on = mission.return_to_start or mission.end_position is not None
        inner = visits[first_cut : None if goes_on else -1].tolist()
        return cls(samples.positions, samples.yaws, visits, [0, *inner, last])

    def path_alone(self) -> "PathPoses":
        return replace(self, visits=self.visits[:0], cuts=[])

    def messages(self, header: Header) -> tuple[Path, list[Path], list[PoseStamped]]:
        """The whole path, its legs and the visit poses."""
        poses = []
        for (x, y, z), yaw in zip(in_space(self.positions).tolist(), self.yaws.tolist()):
            # Filling a message in takes half as long as building it from parts.
            stamped = PoseStamped()
            stamped.header, point, turn = header, stamped.pose.position, stamped.pose.orientation
            point.x, point.y, point.z, turn.z, turn.w = x, y, z, sin(yaw / 2), cos(yaw / 2)
            poses.append(stamped)
        # Nav2's controllers can refuse a path of one pose, so a leg of no length has it twice.
        legs = [
            Path(header=header, poses=poses[a : b + 1] if a < b else [poses[a]] * 2)
            for a, b in pairwise(self.cuts)
        ]
        return Path(header=header, poses=poses), legs, [poses[i] for i in self.visits.tolist()]
