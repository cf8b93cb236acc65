"""A route of poses, with what each of them must keep."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask

# In place of a region's index: one of the mission's ends,
END = -1
# and a pose that only shapes the way, which may move anywhere or be left out.
WAYPOINT = -2


class PoseRoute(NamedTuple):
    """Each pose has its region. Its row of `demands` has what is fixed about it, and else NaN.

    A free cycle ends with its first pose again, as an END.
    """

    poses: Array
    regions: Indices
    demands: Array

    @classmethod
    def of_waypoints(cls, poses: Array) -> "PoseRoute":
        return cls(poses, np.full(len(poses), WAYPOINT), np.full_like(poses, np.nan))

    @classmethod
    def joined(cls, parts: list["PoseRoute"]) -> "PoseRoute":
        return cls(*map(np.concatenate, zip(*parts)))

    def take(self, rows: Indices | Mask | slice) -> "PoseRoute":
        return PoseRoute(self.poses[rows], self.regions[rows], self.demands[rows])

    def with_poses(self, poses: Array) -> "PoseRoute":
        """Of a route with one entry: that entry for each of these poses."""
        return self.take(np.zeros(len(poses), np.int64))._replace(poses=poses)

    def pinned(self, columns: slice) -> "PoseRoute":
        """With these columns of every pose demanded as they are."""
        demands = self.demands.copy()
        demands[:, columns] = self.poses[:, columns]
        return self._replace(demands=demands)

    @property
    def is_visit(self) -> Mask:
        return self.regions >= 0

    @property
    def order(self) -> Indices:
        return self.regions[self.is_visit]

    def visits_by_region(self) -> "PoseRoute":
        return self.take(np.flatnonzero(self.is_visit)[self.order.argsort()])

    def begun_at(self, first: int) -> "PoseRoute":
        """A free cycle, from this pose round to it again."""
        count = len(self.poses) - 1
        route = self.take((np.arange(count + 1) + first) % count)
        route.regions[-1] = END
        return route
