"""Follows the barrier's central path from the first guess to a quick, smooth trajectory.

For each weight mu of the barrier, Newton's method sweeps once over the chain, a window of knots at
a time. The windows' ends are held, and move from sweep to sweep. So a step is short in time and
memory at any size, and a hard corner slows only its own window.
"""

from itertools import count

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.motion import Motion
from tsp_gcs_planner.trajectory.smoothing.anchors import keeps_regions
from tsp_gcs_planner.trajectory.smoothing.layout import Layout
from tsp_gcs_planner.trajectory.smoothing.newton import newton_step
from tsp_gcs_planner.trajectory.smoothing.workspace import new_chain, windows

# mu falls from a share of a segment's cost to a share of the cost of its time.
_FIRST_MU, _LAST_MU, _LEAST_MU, _MU_FALL = 0.1, 3e-4, 1e-8, 0.3
_CENTRED = 0.1
_STEPS_PER_WINDOW = 100
_FALLS_BEFORE_SHIFT, _INSTALMENTS, _SHIFT_ROUNDS, _STEPS_PER_SHIFT = 3, 4, 60, 4
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 10.0, 0.1, 1e9
# A window is as long as a few milliseconds a step allow, but no longer than helps.
_SHORTEST_WINDOW, _LONGEST_WINDOW, _WINDOW_WORK = 6, 90, 1500


def step_work(mission: Mission) -> float:
    """The time of one Newton step on one segment, as a multiple of that in the plane."""
    block = (mission.continuity + 1) * mission.dimension + 1
    return 0.4 + 0.55 * (block / 5) ** 2 + 0.02 * (block / 5) ** 3


class Smoother:
    """One run from one layout. `work` counts Newton steps on single segments."""

    def __init__(self, mission: Mission, layout: Layout, weights: Weights, budget: Budget) -> None:
        self.work = 0
        self._layout, self._weights, self._budget = layout, weights, budget
        self._shifts = layout.shifts.copy()
        affordable = int(_WINDOW_WORK / step_work(mission))
        self._width = min(max(affordable, _SHORTEST_WINDOW), _LONGEST_WINDOW)
        length = norms(np.diff(layout.states[:, 0], axis=0)).mean()
        self._segment_cost = weights.length * length + weights.time * layout.durations.mean()
        mu = _FIRST_MU * self._segment_cost
        self._chain = new_chain(mission, layout, weights, mu, self._width)
        self._chain.damping = _FIRST_DAMPING

    def run(self) -> Motion | None:
        """The last iterate, or None if a rolling end could not be brought up to speed."""
        chain = self._chain
        for sweep in count():
            chain.blur = chain.mu / (self._weights.length or 1.0)
            for window in windows(self._layout, self._width, sweep):
                chain.window = window
                self._centre(_STEPS_PER_WINDOW)
                if not self._bring_up_to_speed():
                    return None
                if self._budget.spent():
                    return self._motion()
            time_cost = self._weights.time * chain.iterate.durations.mean()
            last_mu = max(_LAST_MU * time_cost, _LEAST_MU * self._segment_cost)
            if not chain.mu > 1.5 * last_mu:
                break
            chain.mu = max(chain.mu * _MU_FALL, last_mu)
        return self._motion()

    def _motion(self) -> Motion | None:
        iterate = self._chain.iterate
        if self._shifts.any() or not keeps_regions(self._layout.anchors, iterate.mixes):
            return None
        return self._layout.motion(iterate.states, iterate.durations)

    def _bring_up_to_speed(self) -> bool:
        """Moves the window's end velocities to their values, and tells whether they got there.

        A strong barrier keeps a curve slow, and a big shift would make it overshoot and turn back.
        So the curve is made quick first, and kept so between instalments.
        """
        chain, knots, mu = self._chain, self._chain.window.knots, self._chain.mu
        if not self._shifts[knots].any():
            return True
        hurry = self._weights.length * norms(self._shifts[knots]).max()
        chain.program.time_weight = max(self._weights.time, hurry)
        for _ in range(_FALLS_BEFORE_SHIFT):
            chain.mu *= _MU_FALL
            self._centre(_STEPS_PER_WINDOW)
        for instalments in range(_INSTALMENTS, _INSTALMENTS - _SHIFT_ROUNDS, -1):
            chain.window.shifts[:] = asked = self._shifts[knots] / max(instalments, 1)
            share, _ = self._step()
            self._shifts[knots] -= asked - chain.window.shifts
            chain.window.shifts[:] = 0
            if share <= 0 or not self._shifts[knots].any() or self._budget.spent():
                break
            self._centre(_STEPS_PER_SHIFT)
        chain.mu, chain.program.time_weight = mu, self._weights.time
        return not self._shifts[knots].any()

    def _centre(self, most_steps: int) -> None:
        chain = self._chain
        for _ in range(most_steps):
            if self._budget.spent():
                return
            share, promise = self._step()
            factor = 0.5 if share == 1 else 2.0 if share < 0.3 else 1.0
            chain.damping = min(max(chain.damping * factor, _LEAST_DAMPING), _MOST_DAMPING)
            if share <= 0 or promise < _CENTRED * chain.mu * chain.window.knot_count:
                return

    def _step(self) -> tuple[float, float]:
        """Damps the durations until the Hessian is positive definite, and takes a step."""
        chain = self._chain
        while True:
            self.work += chain.window.segment_count
            share, promise = newton_step(chain)
            if share >= 0 or self._budget.spent():
                return share, promise
            if chain.damping >= _MOST_DAMPING:
                chain.damping = _FIRST_DAMPING
                return share, promise
            chain.damping *= 4
