"""A worker is one search for tours or for bounds. It works in short steps, when it is scheduled."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import partial
from math import inf
from typing import Any, TypeVar

from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.pace import Pace
from tsp_gcs_planner.travel.travel import Travel

# A worker with this share runs alone, and no worker that is listed after it starts meanwhile.
URGENT = inf
# A tour within this share of the best one's cost may beat it once it is shortened.
_PROMISING = 0.01

# Work for one thread. It returns the seconds that it has counted.
Job = Callable[[], float]
# Work that can be paused. It yields the seconds that it has counted since the last pause.
Steps = Generator[float, None, None]
Shared = TypeVar("Shared")


class SearchState:
    """What the workers of one search have in common. Any of them may set `is_finished`."""

    def __init__(self, travel: Travel, incumbent: Incumbent, options: Options) -> None:
        self.travel, self.problem = travel, travel.problem
        self.incumbent, self.options = incumbent, options
        self.pace = Pace(options.time_limit, incumbent.budget)
        self.is_finished = False
        # The best tour of each easier problem, by the worker that searches it.
        self.guides: dict[type, Tour] = {}
        self.shared_states: dict[Any, Any] = {}

    def shared(self, kind: Callable[["SearchState"], Shared]) -> Shared:
        """The one object of this class, in which a family of workers keeps what they all use."""
        if kind not in self.shared_states:
            self.shared_states[kind] = kind(self)
        return self.shared_states[kind]

    def offer_while_promising(self, tours: Iterable[Tour]) -> None:
        """Takes ever shorter versions of one tour, for as long as it may become the best."""
        for tour in tours:
            self.incumbent.offer(tour)
            is_promising = tour.cost <= self.incumbent.upper_bound * (1 + _PROMISING)
            if not is_promising or self.incumbent.should_stop():
                return


class Worker(ABC):
    """A search that runs in lanes, one for each thread that it could use. List it in `WORKERS`."""

    # What the progress reports call the search from when this worker starts.
    phase = ""
    # Whether its jobs may run beside others. They then leave the state alone, until `report`.
    is_thread_safe = False
    # Whether it waits for the first tour.
    needs_tour = True

    def __init__(self, state: SearchState) -> None:
        self.state, self.problem, self.incumbent = state, state.problem, state.incumbent
        self.is_done = False

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        """Whether to start now. It is asked before each round until it says so."""
        return True

    def shares(self) -> Sequence[float]:
        """How much time each lane deserves now, beside a usual worker's 1."""
        return (1.0,)

    def slices_alone(self) -> int:
        """How long its jobs should be when it has every thread."""
        return 1

    @abstractmethod
    def jobs(self, lanes: Sequence[int], seconds: float) -> list[Job]:
        """At most one job for each of these lanes, of about so much counted work."""

    def report(self) -> None:  # noqa: B027
        """Passes on tours and bounds. It is called after each round, while no job runs."""

    def close(self) -> None:  # noqa: B027
        """Frees what it holds."""


class StepWorker(Worker):
    """A worker with one lane, which is written as a generator and is done when that ends."""

    _steps: Steps | None = None

    @abstractmethod
    def steps(self) -> Steps: ...

    def jobs(self, lanes: Sequence[int], seconds: float) -> list[Job]:
        return [partial(self._advance, seconds)]

    def _advance(self, seconds: float) -> float:
        counted, was_urgent = 0.0, URGENT in self.shares()
        self._steps = self._steps or self.steps()
        for step in self._steps:
            counted += step
            has_lost_turn = was_urgent and URGENT not in self.shares()
            if counted >= seconds or has_lost_turn or self.incumbent.should_stop():
                break
        else:
            self.is_done = True
        return counted

    def close(self) -> None:
        if self._steps is not None:
            self._steps.close()
