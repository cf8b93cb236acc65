"""The search's own clock. It adds up counted work, not real time, so that a run can be repeated.

Counted seconds are a worker's estimate of what its work takes on a usual machine.
"""

from math import inf

from tsp_gcs_planner.budget import Budget


class Pace:
    """Workers plan to be done when `now` reaches `end`."""

    def __init__(self, time_limit: float, budget: Budget) -> None:
        self.now, self.end = 0.0, time_limit
        self._time_limit, self._budget = time_limit, budget

    @property
    def left(self) -> float:
        return self.end - self.now

    def tick(self, seconds: float) -> None:
        """The real clock has a say only once half of the time limit has passed."""
        self.now += seconds
        if self.end < inf:
            seconds_left = self._budget.seconds_left()
            # A slow machine hurries through the second half, so that annealing has cooled in time.
            self.now = max(self.now, self.end - 2 * seconds_left)
            if self.now >= self.end:
                self.end = self.now + min(seconds_left, self._time_limit / 2)
