"""A rule that is no part of the planner: reach some regions by the second `latest`."""

from math import inf

import numpy as np

from tsp_gcs_planner import Weights
from tsp_gcs_planner.rules.rule import Constraints, Resource, Rule


def latest_of(mission):
    return np.array([(region.properties or {}).get("latest", inf) for region in mission.regions])


class LatestArrival(Rule):
    def constraints(self, mission):
        latest = latest_of(mission)
        clock = Resource(Weights(length=0, time=1), at_visits=mission.dwells, limits=latest)
        return Constraints(resources=(clock,) if (latest < inf).any() else ())

    def fault(self, mission, tour, trajectory):
        seconds = mission.limits.least_time(np.diff(tour.waypoints, axis=0))
        dwells = mission.dwells[tour.order]
        arrivals = np.append(0, seconds.cumsum())[tour.visit_indices] + dwells.cumsum() - dwells
        if trajectory is not None:
            arrivals = trajectory.visit_times
        late = tour.order[arrivals > latest_of(mission)[tour.order] * (1 + 1e-6)]
        return f"region {mission.ids[late[0]]!r} is reached too late" if len(late) else None
