"""The process that plans, one job at a time."""

import gc
import os
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from queue import SimpleQueue
from threading import Event
from typing import Any

import numpy as np

from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.freespace.prepare import prepare
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.methods import METHODS
from tsp_gcs_planner.model.errors import (
    Cancelled,
    InputError,
    NoRoomToBrake,
    PlannerError,
    UnreachableRegion,
)
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.planner import plan
from tsp_gcs_planner.ros.convert.errors import Code, as_goal_error
from tsp_gcs_planner.ros.convert.paths import PathPoses
from tsp_gcs_planner.ros.node.processes.arms import joint_samples
from tsp_gcs_planner.ros.node.processes.children import connect_to_parent
from tsp_gcs_planner.ros.node.processes.jobs import (
    NICENESS,
    Job,
    Plan,
    Prepared,
    Signal,
    Verdict,
    WorldCheck,
    stand_in_at,
)
from tsp_gcs_planner.ros.node.processes.world_check import check_world, out_of_reach
from tsp_gcs_planner.warm_up import load_everything

# Building a marker takes Python about a second for this many.
_MAX_SEGMENTS_DRAWN = 50_000


def solve(job: Job, send: Callable[[object], None], cancel: Event) -> Plan:
    space, prepare_seconds = prepare(job.mission)
    if space is not None:
        send(Prepared(_outline(space, job.mission)))
    settings = job.settings
    options = asdict(settings.options()) | {"progress": send, "cancel": cancel}
    try:
        mission, result = _plan_what_is_left(job, space, options)
    except NoRoomToBrake:
        if not job.is_standing:
            raise
        return solve(_from_rest(job), send, cancel)
    notes = [*job.notes, *result.notes]
    curve, poses, joints = result.trajectory, None, None
    assert curve is not None
    if mission.dimension <= 3 and (settings.max_samples_on_cancel or not cancel.is_set()):
        poses = _poses(job, curve, cancel.is_set(), notes)
    if settings.joints(mission.dimension):
        joints = joint_samples(job, mission, result, cancel, notes)
    ends = [end for end in (mission.start_position, mission.end_position) if end is not None]
    docks = tuple(end for end in ends if space and not space.components_of([Point(end)])[0])
    result = replace(result, notes=tuple(notes), prepare_seconds=prepare_seconds)
    skipped = result.skipped
    if job.mission.budget or job.mission.has_target_rules:
        skipped = out_of_reach(job.mission, space, skipped)
    return Plan(result, poses, joints, docks, skipped)


def _from_rest(job: Job) -> Job:
    """A robot at a dock may come no nearer to the wall, but noise in its odometry says it does."""
    assert job.mission.start is not None
    mission = replace(job.mission, start=replace(job.mission.start, velocity=None))
    note = "the plan starts at rest: the robot has no room to brake, but is slower than rest_speed"
    return replace(job, mission=mission, notes=(*job.notes, note), is_standing=False)


def _plan_what_is_left(
    job: Job, space: FreeSpace | None, options: dict[str, Any]
) -> tuple[Mission, Result]:
    """A robot with no visit left to make still needs a free way to its end."""
    mission, skipped, cause = job.mission, tuple[str, ...](), "all regions are visited"
    if not job.is_all_visited:
        try:
            return mission, plan(mission, **options, warm_start=job.warm_start or None)
        except UnreachableRegion as error:
            if not (job.may_go_to_end and mission.skip_unreachable):
                raise
            skipped, cause = mission.ids, str(error)
    last = mission.end_position
    assert last is not None
    # A region must be free, which a dock need not be.
    if space is not None and (found := space.way_out(last)) is not None:
        last = found[0][-1]
    mission = replace(mission, regions=[stand_in_at(last, mission.depots)], safety_margin=0.0)
    result = plan(mission, **options)
    notes = (f"{cause}: this is the way to the end", *result.notes)
    return mission, replace(result, skipped=skipped, notes=notes)


def _outline(space: FreeSpace, mission: Mission) -> Array | None:
    """The boundary of a planar free space. A long one is cut to the targets' box, and thinned."""
    if not isinstance(space, PlanarSpace):
        return None
    segments = space.edges_in_box(np.full(2, -np.inf), np.full(2, np.inf))
    if len(segments) > _MAX_SEGMENTS_DRAWN:
        points = np.array([region.inner_point for region in mission.regions])
        room = np.ptp(points, axis=0).max() / 4
        segments = space.edges_in_box(points.min(axis=0) - room, points.max(axis=0) + room)
    return segments[:: 1 + len(segments) // _MAX_SEGMENTS_DRAWN]


def _poses(job: Job, curve: Trajectory, cancelled: bool, notes: list[str]) -> PathPoses:
    settings = job.settings
    most = settings.max_samples
    if cancelled and len(curve.visit_times) > settings.max_samples_on_cancel:
        notes.append(
            "the path holds only the visits, and legs and visit_poses are left out: "
            "more regions than max_samples_on_cancel"
        )
        return PathPoses.along(
            job.mission, curve, curve.sample_by_time(curve.duration)
        ).path_alone()
    if cancelled:
        most = min(most, settings.max_samples_on_cancel)
    step = max(settings.path_resolution, curve.length / most)
    if step > settings.path_resolution:
        notes.append(f"the poses of the path are up to {step:.3g} apart, to limit their number")
    return PathPoses.along(job.mission, curve, curve.sample_by_distance(step))


def _load_solver() -> None:
    """No goal should wait for a compile or an import, which a cancel cannot interrupt."""
    # Searching the loader's many lasting objects for garbage would lengthen the start.
    gc.disable()
    load_everything()
    mission = generate_mission(3)
    for method in METHODS:
        # A method that cannot run here reports that to the goal that asks for it.
        with suppress(PlannerError):
            plan(mission, method=method, time_limit=1e-3, trajectory=False)
    gc.enable()


def main(niceness: int = NICENESS) -> None:
    jobs: SimpleQueue[Job | WorldCheck] = SimpleQueue()
    cancel = Event()

    def on_message(message: object) -> None:
        if isinstance(message, Job | WorldCheck):
            cancel.clear()
            jobs.put(message)
        else:
            cancel.set()

    send = connect_to_parent(on_message)
    _load_solver()
    os.nice(niceness)
    gc.freeze()
    send(Signal.READY)
    while True:
        job = jobs.get()
        try:
            send(solve(job, send, cancel) if isinstance(job, Job) else check_world(job))
        except (Exception, KeyboardInterrupt) as error:
            if not isinstance(error, InputError | Cancelled):
                traceback.print_exc()
            failure = as_goal_error(error, Code.SOLVER_FAILED)
            send(failure if isinstance(job, Job) else Verdict(fault=failure.message))


if __name__ == "__main__":
    main()
