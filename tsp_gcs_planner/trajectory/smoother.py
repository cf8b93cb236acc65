"""Follows the barrier's central path from the first guess to a quick, smooth trajectory.

For each weight mu of the barrier, Newton's method sweeps once over the chain, a window of knots at
a time. The windows' ends are held, and move from sweep to sweep. So a step is short in time and
memory at any size, and a hard corner slows only its own window.
"""

from itertools import count

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.checks import Indices
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.trajectory.anchor_terms import Springs
from tsp_gcs_planner.trajectory.chain import Iterate, Prices, Program, Window, term_table
from tsp_gcs_planner.trajectory.layout import Layout
from tsp_gcs_planner.trajectory.motion import Motion
from tsp_gcs_planner.trajectory.newton import System, newton_step
from tsp_gcs_planner.trajectory.segment_terms import Scratch

# mu falls from a share of a segment's cost to a share of the cost of its time.
_FIRST_MU, _LAST_MU, _LEAST_MU, _MU_FALL = 0.1, 3e-4, 1e-8, 0.25
_CENTRED = 0.1
_STEPS_PER_WINDOW = 40
_SHIFT_ROUNDS, _STEPS_PER_SHIFT = 30, 4
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 10.0, 0.1, 1e9
# A window is as long as a few milliseconds a step allow, but no longer than helps.
_SHORTEST_WINDOW, _LONGEST_WINDOW, _WINDOW_WORK = 6, 90, 1500
_GOLDEN_SHARE = 0.382


def step_work(mission: Mission) -> float:
    """The time of one Newton step on one segment, as a multiple of that in the plane."""
    block = (mission.continuity + 1) * mission.dimension + 1
    return 0.4 + 0.55 * (block / 5) ** 2 + 0.02 * (block / 5) ** 3


class Smoother:
    """One run from one layout. `work` counts Newton steps on single segments."""

    def __init__(self, mission: Mission, layout: Layout, weights: Weights, budget: Budget) -> None:
        self.work = 0
        self._layout, self._budget = layout, budget
        self._program = _program(mission, weights, layout.least_duration)
        self._iterate = _first_iterate(self._program, layout)
        self._trial = Iterate(*map(np.copy, self._iterate))
        self._shifts = layout.shifts.copy()
        self._width = int(
            np.clip(_WINDOW_WORK / step_work(mission), _SHORTEST_WINDOW, _LONGEST_WINDOW)
        )
        self._workspace = _workspace(layout, self._width)
        sides = np.diff(layout.states[:, 0], axis=0)
        cost = weights.length * np.linalg.norm(sides, axis=1).sum()
        self._segment_cost = cost / len(sides) + weights.time * layout.durations.mean()
        self._mu = float(_FIRST_MU * self._segment_cost)
        self._prices = _first_prices(layout, self._iterate, self._mu)
        self._damping = _FIRST_DAMPING

    def run(self) -> Motion | None:
        """The last iterate, or None if a rolling end could not be brought up to speed."""
        for sweep in count():
            for window in self._windows(sweep):
                self._centre(window, _STEPS_PER_WINDOW)
                if not self._bring_up_to_speed(window):
                    return None
                if self._budget.spent():
                    return self._motion()
            time_cost = self._program.time_weight * self._iterate.durations.mean()
            last_mu = float(max(_LAST_MU * time_cost, _LEAST_MU * self._segment_cost))
            if not self._mu > 1.5 * last_mu:
                break
            self._mu = max(self._mu * _MU_FALL, last_mu)
        return self._motion()

    def _motion(self) -> Motion | None:
        if self._shifts.any():
            return None
        return self._layout.motion(self._iterate.states, self._iterate.durations)

    def _windows(self, sweep: int) -> "map[Window]":
        segments = self._layout.segment_count
        seams = np.array([0, segments])
        if segments > self._width:
            width = int(np.ceil(segments / np.ceil(segments / self._width)))
            offset, inner = int(sweep * _GOLDEN_SHARE % 1 * width), np.arange(0, segments, width)
            if self._layout.is_cycle:
                seams = np.union1d(seams, inner) + offset
            else:
                seams = np.union1d(seams, np.minimum(inner + offset, segments))
        return map(self._window, map(np.arange, seams[:-1], seams[1:] + 1))

    def _window(self, places: Indices) -> Window:
        layout = self._layout
        knots, slots = places % len(layout.states), np.arange(len(places))
        held = layout.held[knots]
        if knots[0] == knots[-1]:
            # Numbering a cycle's two halves in turn keeps its matrix a band.
            slots = np.minimum(2 * slots, 2 * slots[::-1] - 1).clip(0)
        else:
            held[0] |= layout.is_cycle or places[0] > 0
            held[-1] |= layout.is_cycle or places[-1] < layout.segment_count
        return Window(knots, slots, held, np.zeros_like(self._shifts[knots]))

    def _bring_up_to_speed(self, window: Window) -> bool:
        """Moves end velocities to their values as far as the limits allow, recentres, and again."""
        if not self._shifts[window.knots].any():
            return True
        moving = window._replace(shifts=self._shifts[window.knots])
        for _ in range(_SHIFT_ROUNDS):
            share, _ = self._step(moving)
            if share <= 0 or self._budget.spent():
                break
            if share == 1:
                self._shifts[window.knots] = 0
                self._centre(window, _STEPS_PER_WINDOW)
                return True
            self._centre(window, _STEPS_PER_SHIFT)
        return False

    def _centre(self, window: Window, most_steps: int) -> None:
        for _ in range(most_steps):
            if self._budget.spent():
                return
            share, promise = self._step(window)
            factor = 0.5 if share == 1 else 2.0 if share < 0.3 else 1.0
            self._damping = min(max(self._damping * factor, _LEAST_DAMPING), _MOST_DAMPING)
            if share <= 0 or promise < _CENTRED * self._mu * len(window.knots):
                return

    def _step(self, window: Window) -> tuple[float, float]:
        """Damps the durations until the Hessian is positive definite, and takes a step."""
        problem = self._program, self._layout.anchors, window
        state = self._iterate, self._trial, self._prices
        blur = self._mu / (self._program.length_weight or 1.0)
        while True:
            self.work += len(window.knots)
            share, promise = newton_step(
                *problem, *state, *self._workspace, self._mu, blur, self._damping
            )
            if share >= 0 or self._budget.spent():
                return share, promise
            if self._damping >= _MOST_DAMPING:
                self._damping = _FIRST_DAMPING
                return share, promise
            self._damping *= 4


def _program(mission: Mission, weights: Weights, least_duration: float) -> Program:
    limits = mission.limits
    radii = np.array([np.inf, limits.max_speed or np.inf, limits.max_acceleration])
    rows = np.ascontiguousarray(limits.velocity_rows(mission.dimension))
    table, orders = term_table(mission.continuity)
    return Program(table, orders, rows, radii**-2.0, weights.length, weights.time, least_duration)


def _first_iterate(program: Program, layout: Layout) -> Iterate:
    """The first step measures the costs and the slacks."""
    knots, orders = len(layout.states), program.orders
    slacks = 1 + (orders > 0).sum() + (orders == 1).sum() * len(program.velocity_rows)
    return Iterate(
        states=layout.states.copy(),
        durations=layout.durations.copy(),
        costs=np.zeros(knots),
        slacks=np.ones((knots, slacks)),
        mixes=layout.mixes.copy(),
        mix_slacks=np.ones_like(layout.mixes),
    )


def _first_prices(layout: Layout, iterate: Iterate, mu: float) -> Prices:
    """Roughly mu over each slack."""
    prices = np.full_like(iterate.slacks, mu)
    prices[:, 0] /= layout.durations
    sizes = np.diff(layout.anchors.ranges)
    slacks = np.where(np.repeat(layout.anchors.is_round, sizes), 0.1, layout.mixes)
    return Prices(prices, mu / (np.repeat(sizes, sizes) * slacks))


def _workspace(layout: Layout, width: int) -> tuple[System, Springs, Scratch]:
    _, vectors, dimension = layout.states.shape
    block, knots = vectors * dimension + 1, min(layout.segment_count, width) + 1
    size, local = knots * block, 2 * block - 1
    band = 3 * block if layout.is_cycle and layout.segment_count <= width else local
    square = (dimension, dimension)
    return (
        System(band=np.zeros((size, band)), gradient=np.zeros(size), step=np.zeros(size)),
        Springs(
            stiffness=np.zeros((knots, *square)),
            rest=np.zeros((knots, dimension)),
            force=np.zeros(dimension),
            mix_steps=np.zeros_like(layout.mixes),
        ),
        Scratch(
            vectors=np.zeros((2 * vectors, dimension)),
            term=np.zeros((3, dimension)),
            factors=np.zeros((2, 2 * vectors)),
            force=np.zeros((2, dimension)),
            stiffness=np.zeros(square),
            gradient=np.zeros(local),
            hessian=np.zeros((local, local)),
        ),
    )
