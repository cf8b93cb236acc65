"""A plan as joint_trajectory_controller accepts it: from where the arm is, and to rest.

That controller refuses a last point that moves, and jumps to a first point at time 0.
"""

from dataclasses import replace
from threading import Event

import numpy as np

from tsp_gcs_planner.model.errors import PlannerError
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.model.spline import Samples
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.planner import plan
from tsp_gcs_planner.ros.node.processes.jobs import Job

# Within an encoder's noise of a plan's start, in radians and radians a second, an arm is at it.
_SAME_POSITION = 1e-3
_SAME_VELOCITY = 5e-2


def joint_samples(
    job: Job, mission: Mission, result: Result, cancel: Event, notes: list[str]
) -> Samples | None:
    """None, with a note, if the arm has no way into the plan."""
    curve, arm = result.trajectory, job.arm
    assert curve is not None
    is_elsewhere = arm is not None and not _begins_at(arm, mission, curve)
    if is_elsewhere or _ends_moving(mission):
        start = arm or mission.start or State(curve(0.0))
        start = replace(start, spent=mission.spent, time=mission.start_time)
        # The watchdog allows the job a grace beyond its time limit.
        seconds = min(job.settings.time_limit, job.settings.solver_grace / 2)
        try:
            again = _in_order(mission, result.order, start, State(curve(curve.duration)))
            curve = plan(again, time_limit=seconds, cancel=cancel).trajectory
        except PlannerError as error:
            notes.append(f"there is no joint_trajectory: {error}")
            return None
        assert curve is not None
        begins = "starts at the arm and " * is_elsewhere
        notes.append(f"joint_trajectory has its own timing: it {begins}ends at rest")
    times, positions, velocities, accelerations = job.timed_samples(curve)
    velocities[-1] = 0
    if arm is None and mission.start is None:
        # The controller's curve to the first point would swing wide to match these.
        velocities[0] = accelerations[0] = 0
        times = times + job.settings.approach_time
        notes.append(
            "the arm's state is not known, so joint_trajectory leaves it approach_time to reach "
            "the first point, by a way that is not checked"
        )
    return Samples(times, positions, velocities, accelerations)


def _begins_at(arm: State, mission: Mission, curve: Trajectory) -> bool:
    # A curve with corners leaves at full speed from a start at rest.
    velocity = curve(0.0, 1) if mission.continuity else arm.velocity
    return bool(
        np.abs(curve(0.0) - np.asarray(arm.position)).max() <= _SAME_POSITION
        and np.abs(np.asarray(velocity) - np.asarray(arm.velocity)).max() <= _SAME_VELOCITY
    )


def _ends_moving(mission: Mission) -> bool:
    velocity = None if mission.end is None else mission.end.velocity
    return mission.is_periodic or (velocity is not None and bool(velocity.any()))


def _in_order(mission: Mission, order: tuple[str, ...], start: State, end: State) -> Mission:
    by_id = dict(zip(mission.ids, mission.regions))
    # The visits stay, and the calls at depots are planned anew.
    regions = [replace(by_id[name], optional=False, reward=None) for name in order if name in by_id]
    return replace(
        mission, regions=regions, order="given", start=start, end=end, return_to_start=None
    )
