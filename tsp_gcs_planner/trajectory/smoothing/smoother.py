"""Follows the barrier's central path from the first guess to a quick, smooth trajectory.

For each weight mu of the barrier, Newton's method sweeps once over the chain, a window of knots at
a time. The windows' ends are held, and move from sweep to sweep. So a step is short in time and
memory at any size, and a hard corner slows only its own window.
"""

from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.motion import Motion
from tsp_gcs_planner.trajectory.smoothing.anchors import keeps_regions
from tsp_gcs_planner.trajectory.smoothing.corridor import Corridor, reach_of
from tsp_gcs_planner.trajectory.smoothing.layout import Layout
from tsp_gcs_planner.trajectory.smoothing.newton import newton_step
from tsp_gcs_planner.trajectory.smoothing.stretches import Stretches, has_moving_turns
from tsp_gcs_planner.trajectory.smoothing.structs import Window
from tsp_gcs_planner.trajectory.smoothing.windows import window_width, windows
from tsp_gcs_planner.trajectory.smoothing.workspace import new_solver

# mu begins at this share of a segment's cost, and falls by this factor in each sweep,
_FIRST_MU = 0.1
_MU_FALL = 0.3
# down to this share of the cost of a segment's time, which is about the error that is left,
_LAST_MU = 3e-4
# or to this share of its whole cost, if time costs next to nothing.
_MIN_MU = 1e-8
# A window is solved once a step is predicted to gain this share of mu for each knot.
_CENTRED = 0.1
# This share halves the steps, and costs a few tenths of a percent.
_COARSELY_CENTRED = 1.0
# A window that needs more has stalled.
_STEPS_PER_WINDOW = 100

# Before a moving end is brought up to speed, mu falls so many times.
_FALLS_BEFORE_SHIFT = 2
# The velocity is then raised in so many parts, since all at once would overshoot,
_SHIFT_PARTS = 4
# in so many rounds at most, with so many Newton steps between them.
_SHIFT_ROUNDS = 60
_STEPS_PER_SHIFT = 4
# Past the deadline this goes on for so much work in all: about a tenth of a second.
_OVERRUN_WORK = 40_000
# After that, only while the last so many rounds take this share off the velocity that is lacking.
_ROUNDS_TO_GAIN = 4
_MIN_GAIN = 0.05

# The damping of the durations: where it begins, and its range.
_FIRST_DAMPING = 10.0
_MIN_DAMPING = 0.1
_MAX_DAMPING = 1e9
# A run that converges ends far below this.
_STALLED_DAMPING = 1e4

# Up to so many corridors are laid, while the last changed a segment's cost by this share of mu.
_MAX_CORRIDORS = 3
_WORTH_A_CORRIDOR = 0.3
# Laying a cell takes as long as so many Newton steps on its segment.
_WORK_FOR_A_CELL = 10


class Effort(NamedTuple):
    """A coarse run takes fewer steps. One that may overrun the deadline does so for moving ends."""

    is_coarse: bool = False
    may_overrun: bool = False


class Smoother:
    """One run from one layout. `work` counts Newton steps on single segments."""

    def __init__(
        self,
        mission: Mission,
        layout: Layout,
        space: FreeSpace | None,
        weights: Weights,
        budget: Budget,
        effort: Effort,
    ) -> None:
        self.work = 0
        self._mission, self._layout, self._weights = mission, layout, weights
        self._budget, self._may_overrun = budget, effort.may_overrun
        self._centred = _COARSELY_CENTRED if effort.is_coarse else _CENTRED
        self._shifts = layout.shifts.copy()
        self._width = window_width(mission, layout)
        length = norms(np.diff(layout.states[:, 0], axis=0)).mean()
        self._segment_cost = weights.length * length + weights.time * layout.durations.mean()
        mu = _FIRST_MU * self._segment_cost
        self._solver = new_solver(mission, layout, weights, mu, self._width)
        self._solver.damping = _FIRST_DAMPING
        self._stretches: Stretches | None = None
        self._corridor: Corridor | None = None
        if space is not None:
            reach = reach_of(mission, layout.track)
            self._corridor = Corridor(self._solver, space, layout.origin, reach)

    def run(self) -> Motion | None:
        """The last iterate. None if a rolling end did not get up to speed, or a turn lacks time."""
        solver, cuts = self._solver, list[Window]()
        for sweep in count():
            solver.blur = solver.mu / (self._weights.length or 1.0)
            self._measure_turns()
            if len(cuts) != 1:
                cuts = list(windows(self._layout, self._width, sweep))
            for window in cuts:
                solver.window = window
                if len(cuts) > 1:
                    # What one hard corner needed would stall the windows after it.
                    solver.damping = min(solver.damping, _FIRST_DAMPING)
                if not self._is_spent():
                    self._improve_window()
                    if not self._bring_up_to_speed():
                        return None
                if not (self._may_overrun and self._shifts.any()) and self._budget.spent():
                    return self._motion()
            time_cost = self._weights.time * solver.iterate.durations.mean()
            last_mu = max(_LAST_MU * time_cost, _MIN_MU * self._segment_cost)
            if not solver.mu > 1.5 * last_mu:
                break
            solver.mu = max(solver.mu * _MU_FALL, last_mu)
        return self._motion()

    @property
    def has_stalled(self) -> bool:
        """Whether the last steps all failed, as for a visit that touches its region at a wall."""
        return self._solver.damping > _STALLED_DAMPING

    def _is_spent(self) -> bool:
        must_go_on = self._may_overrun and self._shifts[self._solver.window.knots].any()
        return self._budget.spent() and not must_go_on

    def _motion(self) -> Motion | None:
        iterate = self._solver.iterate
        if self._shifts.any() or not keeps_regions(self._layout.anchors, iterate.mixes):
            return None
        return self._layout.motion(self._mission, iterate.states, iterate.durations)

    def _measure_turns(self) -> None:
        mission, layout = self._mission, self._layout
        if mission.limits.max_yaw_rate is not None and (
            self._stretches is None or has_moving_turns(mission, layout.track)
        ):
            self._stretches = layout.stretches(mission, self._solver.iterate.states)
        self._share_out_turns()

    def _share_out_turns(self) -> None:
        if self._stretches is not None:
            least = self._stretches.least_durations(self._solver.iterate.durations)
            self._solver.bounds.least_durations[:] = np.maximum(
                least, self._layout.limits.least_duration
            )

    def _improve_window(self, most_steps: int = _STEPS_PER_WINDOW) -> None:
        """Centres the window, among obstacles in a new corridor for as long as that pays."""
        solver = self._solver
        if self._corridor is None:
            self._centre(most_steps)
            return
        segments, cost = solver.window.knots[:-1], inf
        for _ in range(_MAX_CORRIDORS):
            self._corridor.lay(solver.window.knots)
            self.work += _WORK_FOR_A_CELL * len(segments)
            self._centre(most_steps)
            cost, last_cost = solver.iterate.costs[segments].sum(), cost
            if (
                abs(last_cost - cost) < _WORTH_A_CORRIDOR * solver.mu * len(segments)
                or self._is_spent()
            ):
                break

    def _bring_up_to_speed(self) -> bool:
        """Moves the window's end velocities to their values, and tells whether they got there.

        A strong barrier keeps a curve slow, and a big shift would make it overshoot and turn back.
        So the curve is made quick first, and kept so between the parts.
        """
        solver, knots, mu = self._solver, self._solver.window.knots, self._solver.mu
        if not self._shifts[knots].any():
            return True
        cost_of_a_second = self._weights.length * norms(self._shifts[knots]).max()
        solver.program.time_weight = max(self._weights.time, cost_of_a_second)
        for _ in range(_FALLS_BEFORE_SHIFT):
            solver.mu *= _MU_FALL
            self._share_out_turns()
            self._improve_window()
        lacking = [inf] * _ROUNDS_TO_GAIN
        for parts_left in range(_SHIFT_PARTS, _SHIFT_PARTS - _SHIFT_ROUNDS, -1):
            solver.window.shifts[:] = asked = self._shifts[knots] / max(parts_left, 1)
            share, _ = self._step()
            self._shifts[knots] -= asked - solver.window.shifts
            solver.window.shifts[:] = 0
            lacking.append(norms(self._shifts[knots]).max())
            gains = lacking[-1] < (1 - _MIN_GAIN) * lacking[-1 - _ROUNDS_TO_GAIN]
            if share <= 0 or not lacking[-1] or self._is_spent():
                break
            if not gains and self.work > _OVERRUN_WORK and self._budget.spent():
                break
            self._share_out_turns()
            self._improve_window(_STEPS_PER_SHIFT)
        solver.program.time_weight = self._weights.time
        if self._layout.segment_count > self._width:
            # The other windows are not yet as far.
            solver.mu = mu
        return not self._shifts[knots].any()

    def _centre(self, most_steps: int) -> None:
        solver = self._solver
        for _ in range(most_steps):
            if self._is_spent():
                return
            share, decrease = self._step()
            factor = 0.5 if share == 1 else 2.0 if share < 0.3 else 1.0
            solver.damping = min(max(solver.damping * factor, _MIN_DAMPING), _MAX_DAMPING)
            if share <= 0 or decrease < self._centred * solver.mu * solver.window.knot_count:
                return

    def _step(self) -> tuple[float, float]:
        """Damps the durations until the Hessian is positive definite, and takes a step."""
        solver = self._solver
        while True:
            self.work += solver.window.segment_count
            share, decrease = newton_step(solver)
            if share >= 0 or self._is_spent():
                return share, decrease
            if solver.damping >= _MAX_DAMPING:
                solver.damping = _FIRST_DAMPING
                return share, decrease
            solver.damping *= 4
