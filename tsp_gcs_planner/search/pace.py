"""The search's own clock, which counts slices of work so that a run can be repeated."""

from math import inf

from tsp_gcs_planner.budget import SLICE, Budget


class Pace:
    """Workers plan to be done when `now` reaches `end`."""

    def __init__(self, time_limit: float, budget: Budget) -> None:
        self.now, self.end = 0.0, time_limit
        self._budget = budget

    @property
    def left(self) -> float:
        return self.end - self.now

    def tick(self, slices: int) -> None:
        """The real clock has a say only once the time limit presses."""
        self.now += slices * SLICE
        if self.end < inf:
            seconds_left = self._budget.seconds_left()
            # A slow machine hurries through the second half, and a fast one gets a longer course.
            self.now = max(self.now, self.end - 2 * seconds_left)
            if self.now >= self.end:
                self.end = self.now + seconds_left
