"""Allocates the chain for a layout, and cuts it into windows."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.trajectory.smoothing.anchors import mix_slacks
from tsp_gcs_planner.trajectory.smoothing.chain import (
    Chain,
    Iterate,
    Program,
    Scratch,
    Springs,
    Window,
)
from tsp_gcs_planner.trajectory.smoothing.hermite import term_table
from tsp_gcs_planner.trajectory.smoothing.layout import Layout

_GOLDEN_SHARE = 0.382


def new_chain(mission: Mission, layout: Layout, weights: Weights, mu: float, width: int) -> Chain:
    """A chain at the layout's first guess, with room for windows of `width` segments."""
    program = _program(mission, weights, layout.least_duration)
    knots, block, dimension = min(layout.segment_count, width) + 1, program.block, program.dimension
    is_whole_cycle = layout.is_cycle and layout.segment_count <= width
    band_width = 3 * block if is_whole_cycle else 2 * block - 1
    # Prices begin at roughly mu over their slacks.
    prices = np.full((len(layout.states), program.slack_count), mu)
    prices[:, 0] /= layout.durations
    sizes = np.diff(layout.anchors.ranges)
    return Chain(
        program=program,
        anchors=layout.anchors,
        iterate=_iterate(program, layout),
        trial=_iterate(program, layout),
        prices=prices,
        mix_prices=mu / (np.repeat(sizes, sizes) * mix_slacks(layout.anchors, layout.mixes)),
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


def windows(layout: Layout, width: int, sweep: int) -> Iterator[Window]:
    """Windows of `width` segments at most that cover the chain, cut elsewhere in each sweep."""
    segments = layout.segment_count
    seams = np.array([0, segments])
    if segments > width:
        width = int(np.ceil(segments / np.ceil(segments / width)))
        offset, inner = int(sweep * _GOLDEN_SHARE % 1 * width), np.arange(0, segments, width)
        if layout.is_cycle:
            seams = np.union1d(seams, inner) + offset
        else:
            seams = np.union1d(seams, np.minimum(inner + offset, segments))
    for first, last in pairwise(seams):
        yield _window(layout, np.arange(first, last + 1))


def _window(layout: Layout, places: Indices) -> Window:
    knots, slots = places % len(layout.states), np.arange(len(places))
    held, is_whole_cycle = layout.held[knots], knots[0] == knots[-1]
    if is_whole_cycle:
        # Numbering a cycle's two halves in turn keeps its matrix a band.
        slots = np.minimum(2 * slots, 2 * slots[::-1] - 1).clip(0)
    else:
        held[0] |= layout.is_cycle or places[0] > 0
        held[-1] |= layout.is_cycle or places[-1] < layout.segment_count
    return Window(
        knot_count=len(knots) - is_whole_cycle,
        segment_count=len(knots) - 1,
        knots=knots,
        slots=slots,
        held=held.astype(np.int64),
        shifts=np.zeros((len(knots), layout.states.shape[2])),
    )


def _program(mission: Mission, weights: Weights, least_duration: float) -> Program:
    limits, vectors = mission.limits, mission.continuity + 1
    rows = np.ascontiguousarray(limits.velocity_rows(mission.dimension))
    radii = np.array([np.inf, limits.max_speed or np.inf, limits.max_acceleration])
    table, orders = term_table(mission.continuity)
    return Program(
        dimension=mission.dimension,
        vectors=vectors,
        block=vectors * mission.dimension + 1,
        term_count=len(orders),
        row_count=len(rows),
        slack_count=1 + (orders > 0).sum() + (orders == 1).sum() * len(rows),
        table=table,
        orders=orders,
        velocity_rows=rows,
        inverse_square_radii=radii**-2.0,
        length_weight=weights.length,
        time_weight=weights.time,
        least_duration=least_duration,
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
