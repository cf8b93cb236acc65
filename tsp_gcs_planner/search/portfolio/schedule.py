"""Shares two threads among workers, each of which looks for better tours or better bounds.

The threads meet after set amounts of counted work, so a run does not depend on their pace. To add a
search, subclass `Worker` and list it in `branch_and_bound`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.pace import Pace
from tsp_gcs_planner.search.portfolio.parameters import PARAMETERS
from tsp_gcs_planner.search.tours.fractional import FractionalTour
from tsp_gcs_planner.touring.problem import Problem, Solved

THREADS = 2
# A tour is taken if it saves this share, which is more than rounding.
_LEAST_GAIN = 1e-9

# What a thread does between two meetings. It may find a tour.
Job = Callable[[], Solved | None]


class Outlook(Enum):
    """What the insertion tree, the one search that can close every gap, is likely to achieve."""

    UNCLEAR = auto()
    PROOF = auto()  # At its present rate it closes the gap in time.
    OUTPACED = auto()  # It will not soon catch up with another worker's bound.
    EXHAUSTED = auto()


class Standing:
    """What all workers know, in local units. It changes only while the threads meet."""

    def __init__(self, problem: Problem, incumbent: Incumbent, options: Options) -> None:
        assert incumbent.tour is not None
        self.problem, self.seed = problem, options.seed
        self.budget = Budget(incumbent.budget.deadline, incumbent.budget.cancel)
        self.pace = Pace(options.time_limit, self.budget)
        self.gap = PARAMETERS.gap_margin * incumbent.wanted_gap
        self.best = problem.solved_of(incumbent.tour)
        self.bound = 0.0
        self.improved_at = 0.0
        # Whether the searches for tours keep coming back to the best one's cost.
        self.is_settled = False
        self.outlook = Outlook.UNCLEAR
        # Where regions overlap: well-spread nodes, once their bound has shown that it can lead.
        self.subset: Indices | None = None
        # The latest solution of branch and cut, if that sees every node.
        self.fractional: FractionalTour | None = None

    @property
    def cutoff(self) -> float:
        """A bound that reaches this ends the search."""
        return self.best.cost * (1 - self.gap)

    @property
    def region_size(self) -> float:
        """The regions' mean reach over the best tour's mean leg."""
        return float(self.problem.shapes.reach[: self.problem.node_count].sum()) / self.best.cost


class Worker(ABC):
    """A search that runs in slices. It has a lane for each thread that it could use."""

    def __init__(self, standing: Standing) -> None:
        self.standing = standing
        self.is_out_of_memory = False

    @property
    def bound(self) -> float:
        """Proven for every tour."""
        return 0.0

    @abstractmethod
    def shares(self) -> Sequence[float]:
        """How much time each lane deserves now. Only the ratios among all lanes count."""

    @abstractmethod
    def jobs(self, lanes: Sequence[int], slices: int) -> list[Job]:
        """At most one job for each of these lanes, of so many slices of counted work."""

    def slices_alone(self) -> int:
        """How long its jobs should be when it has every thread."""
        return 1

    def collect(self) -> None:  # noqa: B027
        """Called at each meeting, before its bound is read."""

    def review(self) -> None:  # noqa: B027
        """Called at each meeting, once `standing` has the new tour and bound."""


class _Lane(NamedTuple):
    number: int
    worker: int


class Scheduler:
    """Gives each thread to the lane that is furthest behind its share."""

    def __init__(self, standing: Standing, incumbent: Incumbent, workers: list[Worker]) -> None:
        self.standing, self.incumbent, self.workers = standing, incumbent, workers
        self._credits: dict[_Lane, float] = {}
        self._slices = 1

    def next_jobs(self) -> list[Job]:
        shares = {
            _Lane(number, index): share
            for index, worker in enumerate(self.workers)
            for number, share in enumerate(worker.shares())
        }
        total, credits = sum(shares.values()), self._credits
        threads = {lane: THREADS * share / total for lane, share in shares.items() if share}
        for lane, earned in threads.items():
            credits[lane] = min(THREADS, credits.get(lane, 0.0) + earned)
        chosen = sorted(threads, key=lambda lane: (-credits[lane], lane))[:THREADS]
        busy = sorted({lane.worker for lane in chosen})
        is_alone = len(chosen) > len(busy) == 1
        self._slices = slices = self.workers[busy[0]].slices_alone() if is_alone else 1
        for lane, earned in threads.items():
            change = earned * (slices - 1) - slices * (lane in chosen)
            credits[lane] = max(-THREADS, credits[lane] + change)
        jobs = []
        for index in busy:
            numbers = sorted(lane.number for lane in chosen if lane.worker == index)
            jobs += self.workers[index].jobs(numbers, slices)
        return jobs

    def meet(self, found: Sequence[Solved | None]) -> None:
        """Takes what the jobs have found, and lets each worker see it."""
        standing, incumbent = self.standing, self.incumbent
        standing.pace.tick(self._slices)
        for solved in found:
            if solved is not None and solved.cost < standing.best.cost * (1 - _LEAST_GAIN):
                self._take(solved)
        for worker in self.workers:
            worker.collect()
        standing.bound = max(worker.bound for worker in self.workers)
        incumbent.raise_bound(standing.bound * standing.problem.cost_unit)
        for worker in self.workers:
            worker.review()
            if worker.is_out_of_memory and not incumbent.out_of_memory:
                incumbent.out_of_memory = True
                incumbent.notes.append("the search reached its memory cap, which limits the bound")

    def _take(self, solved: Solved) -> None:
        standing, refusals = self.standing, self.incumbent.refusals
        self.incumbent.offer(standing.problem.tour_of(solved))
        if self.incumbent.refusals == refusals:
            if solved.cost < standing.best.cost * (1 - PARAMETERS.real_gain):
                standing.improved_at = standing.pace.now
            standing.best = solved
