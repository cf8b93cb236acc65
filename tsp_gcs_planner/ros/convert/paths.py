"""A trajectory as poses along its path."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import cos, sin

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.headings import short_way
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.model.trajectory import PoseSamples, Trajectory
from tsp_gcs_planner.ros.convert.values import in_space

# In radians between two poses. Nav2 takes a bend of over a right angle for a cusp.
_MAX_TURN = 0.5
# In radians: two poses at one place whose yaws differ by less are one pose.
_SAME_YAW = 1e-6
# As a share of the largest coordinate: how far rounding moves a robot that stands.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class PathPoses:
    """Samples along the path, and the indices of those at the visits and at the ends of legs."""

    positions: Array
    yaws: Array
    visits: Indices
    cuts: list[int]

    @classmethod
    def along(cls, mission: Mission, trajectory: Trajectory, samples: PoseSamples) -> "PathPoses":
        times, positions, yaws = samples.times, samples.positions, samples.yaws
        if trajectory.is_steered:
            times, positions, yaws = _steered_poses(trajectory, times)
        last = len(times) - 1
        rounding = 1e-12 * trajectory.duration
        visits = np.searchsorted(times, trajectory.visit_times - rounding).clip(0, last)
        # Motion before the first visit or after the last that is no leg joins its neighbour.
        first_cut = 1 if mission.start is None else 0
        goes_on = mission.return_to_start or mission.end_position is not None
        inner = visits[first_cut : None if goes_on else -1].tolist()
        return cls(positions, yaws, visits, [0, *inner, last])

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


def _steered_poses(trajectory: Trajectory, times: Array) -> tuple[Array, Array, Array]:
    """The times, positions and yaws by which Nav2's controllers know how the robot drives.

    They see a cusp where one step points against the one before, so a second pose there would hide
    it. They see a turn on the spot in poses of exactly one position and different yaws.
    """
    headings, knots = trajectory.headings, trajectory.spline.knot_times
    assert headings is not None
    turned = np.r_[0, np.abs(np.diff(headings.yaws)).cumsum()]
    turns = np.interp(np.arange(_MAX_TURN, turned[-1], _MAX_TURN), turned, headings.times)
    gear_changes = knots[1:-1][np.diff(trajectory.gears) != 0]
    times = np.unique(np.concatenate([times, turns, gear_changes]))
    positions, yaws = trajectory(times), trajectory.yaw(times)
    stands = norms(np.diff(positions, axis=0)) <= _ROUNDING * np.abs(positions).max()
    arrivals = np.maximum.accumulate(np.where(np.r_[False, stands], 0, np.arange(len(times))))
    # Of poses that are the same the last is kept, so that a visit's time leads to it.
    is_kept = np.r_[~stands | (np.abs(short_way(np.diff(yaws))) > _SAME_YAW), True]
    return times[is_kept], positions[arrivals][is_kept], yaws[is_kept]
