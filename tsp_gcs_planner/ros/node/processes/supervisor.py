"""Runs jobs on the worker process, and replaces it when it hangs or dies."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from time import monotonic

from rclpy.node import Node

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import SolverFailure
from tsp_gcs_planner.model.result import Progress
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.node.processes.children import Child, Exit
from tsp_gcs_planner.ros.node.processes.jobs import Job, Plan, Prepared, Signal, Verdict, WorldCheck

# The time that a solver may overrun grows by `solver_grace` for so many regions.
_REGIONS_PER_GRACE = 1000
# A worker that cannot start is not started again and again without a pause.
_SECONDS_BETWEEN_STARTS = 1.0
# Preparing a map is outside a goal's time limit, and cannot be interrupted.
_SECONDS_TO_PREPARE = 300.0
# A world that is known is ready within this time, so a cancelled goal may still get a plan in it.
_SECONDS_TO_LOOK_UP = 0.05
# With no kernels installed, a worker compiles them all, which takes a small computer long.
_SECONDS_TO_LOAD = 3600.0


@dataclass(eq=False)
class Run:
    """One job, from its arrival to its end. `on_end` is called exactly once."""

    job: Job
    on_end: Callable[["Run", Plan | GoalError], None]
    began: float = field(default_factory=monotonic)
    progress: Progress | None = None
    outline: Array | None = None
    cancelled: bool = False

    @property
    def grace(self) -> float:
        size = len(self.job.mission.regions)
        return self.job.settings.solver_grace * (1 + size / _REGIONS_PER_GRACE)


class Supervisor:
    """`current` is the one run that has not ended. It waits while the worker starts, checks a
    world, or finishes an aborted run. `program` names the worker's module.

    With `on_first_ready`, the node cannot serve without this worker, and ends if it cannot start.
    """

    def __init__(
        self,
        node: Node,
        program: str,
        on_first_ready: Callable[[], None] | None,
        on_progress: Callable[[], None],
    ) -> None:
        self._logger = node.get_logger()
        self._on_first_ready, self._on_progress = on_first_ready, on_progress
        self._worker = Child(node, f"{__package__}.{program}", self._on_message)
        self._started_at = monotonic()
        self._deadline = self._started_at + _SECONDS_TO_LOAD
        self._restart_at = inf
        self._solving: Run | None = None
        self._on_verdict: Callable[[Verdict], None] | None = None
        self.preparing, self._preparing_since = False, 0.0
        self.current: Run | None = None
        self.ready = False
        self.restarts = 0

    @property
    def is_idle(self) -> bool:
        return self.ready and not self.preparing and self._solving is None and self.current is None

    def check_world(self, check: WorldCheck, on_verdict: Callable[[Verdict], None]) -> None:
        """Only while idle, so that a stream of maps builds no backlog."""
        self._on_verdict = on_verdict
        self._send_to_prepare(check)

    def begin(self, run: Run) -> None:
        self.abort(GoalError(Code.PREEMPTED, "a newer goal took its place"))
        self.current = run
        self._dispatch()

    def cancel(self) -> None:
        """Ends the current run soon, with its best plan so far."""
        if self.current is not None:
            self.current.cancelled = True
            if self.ready:
                self._stop_solving()
                self.check()
            else:
                self._end(GoalError(Code.CANCELLED, "cancelled while the solver was loading"))

    def abort(self, error: GoalError) -> None:
        """Ends the current run now."""
        self._stop_solving()
        self._end(error)

    def check(self) -> None:
        """Call often: this is the watchdog."""
        run, now = self.current, monotonic()
        is_new_world = self.preparing and now > self._preparing_since + _SECONDS_TO_LOOK_UP
        # The worker goes on, since the next goal will need the same map.
        if is_new_world and run is not None and run.cancelled:
            self._end(GoalError(Code.CANCELLED, "cancelled while the map was being prepared"))
        if now >= self._deadline:
            limit = "a cancel" if self._solving and self._solving.cancelled else "its time limit"
            when = f"past {limit}" if self.ready else "as it started"
            self._replace(GoalError(Code.SOLVER_TIMEOUT, f"the solver hung {when} and was killed"))
        elif now >= self._restart_at:
            self._worker.restart()
            self.restarts += 1
            self._started_at, self._deadline, self._restart_at = now, now + _SECONDS_TO_LOAD, inf

    def close(self) -> None:
        self._worker.close()

    def _dispatch(self) -> None:
        is_free = self.ready and not self.preparing and self._solving is None
        if is_free and (run := self.current) is not None:
            self._solving = run
            if run.job.mission.has_obstacles:
                self._send_to_prepare(run.job)
            else:
                self._worker.send(run.job)
                self._start_clock(run)

    def _send_to_prepare(self, message: Job | WorldCheck) -> None:
        self.preparing, self._preparing_since = True, monotonic()
        self._deadline = self._preparing_since + _SECONDS_TO_PREPARE
        self._worker.send(message)

    def _start_clock(self, run: Run) -> None:
        self.preparing = False
        self._deadline = monotonic() + 1.1 * run.job.settings.time_limit + run.grace
        if run.cancelled or run is not self.current:
            self._stop_solving()

    def _stop_solving(self) -> None:
        if self._solving is not None and not self.preparing:
            self._worker.send(Signal.CANCEL)
            self._deadline = min(self._deadline, monotonic() + self._solving.grace)

    def _end(self, outcome: Plan | GoalError) -> None:
        run, self.current = self.current, None
        if run is not None:
            run.on_end(run, outcome)

    def _end_check(self, verdict: Verdict) -> None:
        on_verdict, self._on_verdict = self._on_verdict, None
        if on_verdict is not None:
            on_verdict(verdict)

    def _on_message(self, message: object) -> None:
        if isinstance(message, Progress):
            if self.current is not None and self.current is self._solving and message.order:
                earlier, self.current.progress = self.current.progress, message
                # Each region that is skipped for want of a way has cost a search of its own.
                if earlier is not None and len(message.order) < len(earlier.order):
                    self._start_clock(self.current)
                self._on_progress()
        elif isinstance(message, Plan | GoalError):
            solved, self._solving, self._deadline = self._solving, None, inf
            self.preparing = False
            if solved is self.current:
                self._end(message)
            self._dispatch()
        elif isinstance(message, Verdict):
            self.preparing, self._deadline = False, inf
            self._end_check(message)
            self._dispatch()
        elif isinstance(message, Prepared) and self._solving is not None:
            self._solving.outline = message.outline
            self._start_clock(self._solving)
        elif isinstance(message, Exit):
            self._on_exit(message.code)
        elif message is Signal.READY:
            self.ready, self._deadline = True, inf
            if self._on_first_ready is not None:
                self._on_first_ready()
                self._on_first_ready = None
            self._dispatch()

    def _on_exit(self, code: int) -> None:
        cause = f"signal {-code}" if code < 0 else f"exit status {code}"
        if self._on_first_ready is not None:
            raise SolverFailure(f"the solver's process could not start ({cause})")
        self._replace(GoalError(Code.SOLVER_DIED, f"the solver's process died of {cause}"))

    def _replace(self, error: GoalError) -> None:
        self._logger.error(f"{error}; starting another")
        lost, was_ready = self._solving, self.ready
        self._solving, self._deadline = None, inf
        self.ready = self.preparing = False
        self._end_check(Verdict(fault=error.message, is_lost=True))
        run = self.current
        # A run that only waited its turn gets the next worker, unless workers fail to load.
        if run is not None and (run is lost or run.cancelled or not was_ready):
            self._end(error)
        self._restart_at = self._started_at + _SECONDS_BETWEEN_STARTS
        self.check()
