"""The process that plans, one job at a time."""

import gc
import os
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from importlib import import_module
from queue import SimpleQueue
from threading import Event
from time import perf_counter

from tsp_gcs_planner.methods import METHODS
from tsp_gcs_planner.model.errors import InputError, PlannerError
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.margin import apply_margin
from tsp_gcs_planner.model.result import Progress
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.planner import plan
from tsp_gcs_planner.ros.convert.errors import Code, as_goal_error
from tsp_gcs_planner.ros.convert.paths import Route
from tsp_gcs_planner.ros.node.processes.children import connect_to_parent
from tsp_gcs_planner.ros.node.processes.jobs import READY, Job, Plan

_MOST_IDS_IN_A_NOTE = 10


def solve(job: Job, progress: Callable[[Progress], None], cancel: Event) -> Plan:
    started, settings = perf_counter(), job.settings
    mission, too_small = apply_margin(job.mission, settings.safety_margin)
    seconds_left = max(settings.time_limit - (perf_counter() - started), 1e-3)
    result = plan(
        mission,
        **asdict(replace(settings.options(), time_limit=seconds_left)),
        progress=progress,
        cancel=cancel,
        warm_start=job.warm_start or None,
    )
    notes = [*job.notes, *result.notes]
    if too_small:
        names = ", ".join(map(repr, too_small[:_MOST_IDS_IN_A_NOTE]))
        more = ", ..." if len(too_small) > _MOST_IDS_IN_A_NOTE else ""
        notes.append(f"too small for the safety margin, so visited at the centre: {names}{more}")
    route = None
    if result.trajectory is not None and mission.dimension <= 3:
        route = _route(job, result.trajectory, cancel.is_set(), notes)
    return Plan(replace(result, notes=tuple(notes)), route, too_small)


def _route(job: Job, curve: Trajectory, cancelled: bool, notes: list[str]) -> Route:
    settings = job.settings
    most = settings.max_samples
    if cancelled and len(curve.visit_times) > settings.max_samples_on_cancel:
        notes.append(
            "the path holds only the visits, and legs and visit_poses are left out: "
            "more regions than max_samples_on_cancel"
        )
        return Route.along(job.mission, curve, curve.sample_by_time(curve.duration)).path_alone()
    if cancelled:
        most = min(most, settings.max_samples_on_cancel)
    step = max(settings.path_resolution, curve.length / most)
    if step > settings.path_resolution:
        notes.append(f"the poses of the path are up to {step:.3g} apart, to limit their number")
    return Route.along(job.mission, curve, curve.sample_by_distance(step))


def _load_everything() -> None:
    """No goal should wait for a compile or an import, which a cancel cannot interrupt."""
    mission = generate_mission(3)
    for method in METHODS:
        # One that cannot serve here says so to the goal that asks for it.
        with suppress(PlannerError):
            plan(mission, method=method, time_limit=1e-3, trajectory=False)
    for module in ("scipy.optimize", "scipy.spatial"):
        import_module(module)


def main() -> None:
    jobs: SimpleQueue[Job] = SimpleQueue()
    cancel = Event()

    def on_message(message: object) -> None:
        if isinstance(message, Job):
            cancel.clear()
            jobs.put(message)
        else:
            cancel.set()

    send = connect_to_parent(on_message)
    _load_everything()
    # The search fills two cores, and the node and the robot's other processes must not wait for it.
    os.nice(5)
    gc.freeze()
    send(READY)
    while True:
        job = jobs.get()
        try:
            send(solve(job, send, cancel))
        except (Exception, KeyboardInterrupt) as error:
            if not isinstance(error, InputError):
                traceback.print_exc()
            send(as_goal_error(error, Code.SOLVER_FAILED))


if __name__ == "__main__":
    main()
