"""Runs workers in rounds on up to two threads, and gives each the share of time that it asks for.

A round lasts for a set amount of counted work, so a run does not depend on the threads' speed.
"""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.model.errors import Cancelled
from tsp_gcs_planner.search.worker import URGENT, Job, SearchState, Worker

THREADS = 2


class _Lane(NamedTuple):
    number: int
    worker: int


class Scheduler:
    """Each lane earns credit at its share, and pays for its jobs. The richest lanes run next."""

    def __init__(self, state: SearchState, kinds: Sequence[type[Worker]]) -> None:
        self.state, self._kinds = state, kinds
        self._workers: dict[int, Worker] = {}
        self._credits: defaultdict[_Lane, float] = defaultdict(float)
        self._other_threads: ThreadPoolExecutor | None = None

    def run(self) -> None:
        """Until the gap is closed, the budget is spent or no worker is left. It can be resumed."""
        # A nested search may be cancelled before its first tour, when this one has one.
        with suppress(Cancelled):
            while self.run_round() is not None:
                pass

    def run_round(self) -> float | None:
        """Returns the counted seconds, or None if the search should stop.

        While there is no tour, an urgent worker runs whatever the clock says.
        """
        state, incumbent = self.state, self.state.incumbent
        if state.is_finished or (incumbent.tour is not None and incumbent.should_stop()):
            return None
        if isinstance(shares := self._shares(), Worker):
            seconds = shares.jobs([0], SLICE)[0]()
        elif shares and (incumbent.tour is not None or not incumbent.should_stop()):
            seconds = self._run_by_credit(shares)
        else:
            state.is_finished = not shares
            return None
        state.pace.tick(seconds)
        for worker in self._workers.values():
            worker.report()
        return seconds

    def close(self) -> None:
        """Ends the second thread, and frees the workers' memory at once."""
        if self._other_threads is not None:
            self._other_threads.shutdown()
        for worker in self._workers.values():
            worker.close()
        self._workers.clear()
        self.state.shared_states.clear()

    def _shares(self) -> dict[_Lane, float] | Worker:
        """Starts the workers that are due. Returns the first urgent one, or else all shares."""
        shares, has_tour = {}, self.state.incumbent.tour is not None
        for index, kind in enumerate(self._kinds):
            may_start = index not in self._workers and (has_tour or not kind.needs_tour)
            if may_start and kind.is_due(self.state):
                self._workers[index] = kind(self.state)
                self.state.incumbent.phase = kind.phase or self.state.incumbent.phase
            worker = self._workers.get(index)
            if worker is None or worker.is_done:
                continue
            for number, share in enumerate(worker.shares()):
                if share == URGENT:
                    return worker
                shares[_Lane(number, index)] = share
        return shares

    def _run_by_credit(self, shares: dict[_Lane, float]) -> float:
        workers, credits = self._workers, self._credits
        is_parallel = all(workers[lane.worker].is_thread_safe for lane in shares)
        threads = min(len(shares), THREADS) if is_parallel else 1
        rates = _threads_deserved(shares, threads)
        chosen = sorted(rates, key=lambda lane: (-credits[lane] - rates[lane] * SLICE, lane))
        chosen = sorted(chosen[:threads])
        busy = sorted({lane.worker for lane in chosen})
        slices = workers[busy[0]].slices_alone() if len(busy) < threads else 1
        jobs = []
        for index in busy:
            numbers = [lane.number for lane in chosen if lane.worker == index]
            jobs += workers[index].jobs(numbers, slices * SLICE)
        seconds = self._run_side_by_side(*jobs)
        if len(jobs) > 1:
            # One job's overrun must not count as time that the other has had.
            seconds = min(seconds, slices * SLICE)
        for lane, rate in rates.items():
            credits[lane] += (rate - (lane in chosen)) * seconds
        return seconds

    def _run_side_by_side(self, first: Job, *others: Job) -> float:
        if not others:
            return first()
        if self._other_threads is None:
            self._other_threads = ThreadPoolExecutor(THREADS - 1, "tsp_gcs_planner")
        running = [self._other_threads.submit(job) for job in others]
        return max(first(), *(job.result() for job in running))


def _threads_deserved(shares: dict[_Lane, float], threads: int) -> dict[_Lane, float]:
    """The threads divided in proportion to the shares, except that no lane gets more than one."""
    if threads > 1:
        most = (sum(shares.values()) - max(shares.values())) / (threads - 1)
        shares = {lane: min(share, most) for lane, share in shares.items()}
    total = sum(shares.values())
    return {lane: threads * share / total for lane, share in shares.items()}
