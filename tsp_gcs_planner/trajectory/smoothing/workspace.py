"""Allocates the solver for a layout."""

import numpy as np

from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.trajectory.rounding import SafeLimits
from tsp_gcs_planner.trajectory.smoothing.anchors import mix_slacks
from tsp_gcs_planner.trajectory.smoothing.hermite import term_table
from tsp_gcs_planner.trajectory.smoothing.layout import Layout
from tsp_gcs_planner.trajectory.smoothing.structs import (
    Bounds,
    Iterate,
    Program,
    Scratch,
    Solver,
    Springs,
)

# A mix that begins nearer to its edge gets the dual for this room, and so leaves in one step.
_MIN_MIX_ROOM = 1e-4


def new_solver(mission: Mission, layout: Layout, weights: Weights, mu: float, width: int) -> Solver:
    """A solver at the layout's first guess, with room for windows of `width` segments."""
    program, count = _program(mission, weights, layout.limits), len(layout.states)
    knots, block, dimension = min(layout.segment_count, width) + 1, program.block, program.dimension
    is_whole_cycle = layout.is_cycle and layout.segment_count <= width
    band_width = 3 * block if is_whole_cycle else 2 * block - 1
    # Duals begin at roughly mu over their slacks.
    duals = np.full((count, program.slack_count), mu)
    duals[:, 0] /= layout.durations
    sizes = np.diff(layout.anchors.ranges)
    mix_room = np.maximum(mix_slacks(layout.anchors, layout.mixes), _MIN_MIX_ROOM)
    return Solver(
        program=program,
        bounds=Bounds(
            least_durations=np.full(count, layout.limits.least_duration),
            row_counts=np.zeros(count, dtype=np.int64),
            normals=np.zeros((count, 0, dimension)),
            offsets=np.zeros((count, 0)),
        ),
        anchors=layout.anchors,
        iterate=_iterate(program, layout),
        trial=_iterate(program, layout),
        duals=duals,
        mix_duals=mu / (np.repeat(sizes, sizes) * mix_room),
        scratch=_scratch(program),
        springs=Springs(
            stiffness=np.zeros((knots, dimension, dimension)),
            rest=np.zeros((knots, dimension)),
            force=np.zeros(dimension),
            mix_steps=np.zeros_like(layout.mixes),
        ),
        band=np.zeros((knots * block, band_width)),
        band_width=band_width,
        gradient=np.zeros(knots * block),
        step=np.zeros(knots * block),
        mu=mu,
    )


def _program(mission: Mission, weights: Weights, limits: SafeLimits) -> Program:
    dimension, vectors = mission.dimension, mission.continuity + 1
    radii = [np.inf, mission.limits.max_speed or np.inf]
    rows = [np.empty((0, dimension)), mission.limits.velocity_rows(dimension)]
    for limit in (limits.acceleration, np.inf if limits.jerk is None else limits.jerk):
        is_by_axis = isinstance(limit, np.ndarray)
        radii.append(np.inf if is_by_axis else float(limit))
        rows.append(np.r_[np.diag(1 / limit), np.diag(-1 / limit)] if is_by_axis else rows[0])
    table, orders = term_table(mission.continuity, limits.jerk is not None)
    row_counts = np.array([len(part) for part in rows])
    return Program(
        dimension=dimension,
        vectors=vectors,
        block=vectors * dimension + 1,
        term_count=len(orders) - 2 * vectors,
        slack_count=1 + (orders > 0).sum() + row_counts[orders].sum(),
        table=table,
        orders=orders,
        rows=np.concatenate(rows),
        row_ranges=np.append(0, np.cumsum(row_counts)),
        inverse_square_radii=np.array(radii) ** -2.0,
        length_weight=weights.length,
        time_weight=weights.time,
        acceleration=np.min(limits.acceleration),
    )


def _iterate(program: Program, layout: Layout) -> Iterate:
    """Each step measures the costs and the slacks afresh."""
    return Iterate(
        states=layout.states.copy(),
        durations=layout.durations.copy(),
        costs=np.zeros(len(layout.states)),
        slacks=np.zeros((len(layout.states), program.slack_count)),
        mixes=layout.mixes.copy(),
        mix_slacks=np.zeros_like(layout.mixes),
    )


def _scratch(program: Program) -> Scratch:
    dimension, unknowns = program.dimension, 2 * program.block - 1
    return Scratch(
        vectors=np.zeros((2 * program.vectors, dimension)),
        term=np.zeros((3, dimension)),
        factors=np.zeros((2, 2 * program.vectors)),
        force=np.zeros((2, dimension)),
        stiffness=np.zeros((dimension, dimension)),
        gradient=np.zeros(unknowns),
        hessian=np.zeros((unknowns, unknowns)),
    )
