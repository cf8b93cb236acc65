"""Good pieces for a fixed order: the cheapest path through one point of each promising piece."""

from math import inf

import numpy as np

from tsp_gcs_planner.geometry.pieces import touch_pieces
from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_free_leg, leg_cost
from tsp_gcs_planner.geometry.touch import touch
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Blocks, IntegerRows, Integers, Rows, Struct
from tsp_gcs_planner.jit.vectors import assign, vector

# Of a target's pieces, those with the shortest detours are tried. The time is quadratic in this.
_MAX_OPTIONS = 16


class _Options(Struct):
    """The axes are (place on the route, option)."""

    size: int
    route: Integers
    points: Rows
    counts: Integers
    pieces: IntegerRows
    vias: Blocks
    costs: Rows  # First of the detour, then of the cheapest path that ends with the option.
    previous: IntegerRows
    chosen: Integers


def choose_pieces(shapes: Shapes, route: Indices, points: Array) -> tuple[Indices, Array]:
    """A piece under each set of the route, and a point in it. `points` is a guess at the tour."""
    size = len(route)
    most = min(_MAX_OPTIONS, int((shapes.end_piece[route] - shapes.first_piece[route]).max()))
    options = _Options(
        size=size,
        route=np.ascontiguousarray(route),
        points=points,
        counts=np.zeros(size, np.int64),
        pieces=np.empty((size, most), np.int64),
        vias=np.empty((size, most, shapes.axes)),
        costs=np.empty((size, most)),
        previous=np.empty((size, most), np.int64),
        chosen=np.empty(size, np.int64),
    )
    _choose(shapes, options)
    chosen = np.arange(size), options.chosen
    return options.pieces[chosen], options.vias[chosen]


def nearest_pieces(shapes: Shapes, route: Indices, points: Array) -> Indices:
    """The piece that each point of a tour lies in."""
    pieces = route.copy()
    _locate(shapes, pieces, points.copy())
    return pieces


def projections(shapes: Shapes, sets: Indices, points: Array) -> Array:
    """For each point, one of its set that is about the nearest."""
    nearest = points.copy()
    _locate(shapes, sets.copy(), nearest)
    return nearest


@kernel
def _locate(shapes: Shapes, route: Indices, points: Array) -> None:
    """Replaces each set by its piece that is nearest to the point, and moves the point into it."""
    point, nearest = vector(), vector()
    for k in range(len(route)):
        for axis in range(dimension(shapes)):
            point[axis] = points[k, axis]
        route[k] = touch_pieces(shapes, route[k], point, point, nearest)[1]
        for axis in range(dimension(shapes)):
            points[k, axis] = nearest[axis]


@inlined
def _list_options(shapes: Shapes, options: _Options, k: int) -> None:
    route, size, via = options.route, options.size, vector()
    before, after = (k + size - 1) % size, (k + 1) % size
    if is_free_leg(shapes, route[before], route[k]):
        before = k if is_free_leg(shapes, route[k], route[after]) else after
    if is_free_leg(shapes, route[k], route[after]):
        after = before
    for piece in range(shapes.first_piece[route[k]], shapes.end_piece[route[k]]):
        detour = touch(shapes, piece, options.points[before], options.points[after], via)
        slot = options.counts[k]
        if slot < _MAX_OPTIONS:
            options.counts[k] += 1
        else:
            slot = 0
            for other in range(1, _MAX_OPTIONS):
                slot = other if options.costs[k, other] > options.costs[k, slot] else slot
            if options.costs[k, slot] <= detour:
                continue
        options.pieces[k, slot], options.costs[k, slot] = piece, detour
        assign(dimension(shapes), options.vias[k, slot], via)


@subkernel
def _cheapest_cycle(shapes: Shapes, options: _Options, anchor: int, first: int) -> float:
    """Viterbi's method, from option `first` at the anchor round to the same."""
    k, costs = anchor, options.costs
    for option in range(options.counts[k]):
        costs[k, option] = 0.0 if option == first else inf
    for _ in range(options.size):
        before, k = k, (k + 1) % options.size
        free = is_free_leg(shapes, options.route[before], options.route[k])
        for option in range(options.counts[k]):
            least = inf
            for other in range(options.counts[before]):
                cost = costs[before, other]
                if cost < least and not free:
                    cost += leg_cost(shapes, options.vias[before, other], options.vias[k, option])
                if cost < least:
                    least, options.previous[k, option] = cost, other
            costs[k, option] = least
    return costs[anchor, first]


@kernel
def _choose(shapes: Shapes, options: _Options) -> None:
    anchor, best = 0, inf
    for k in range(options.size):
        _list_options(shapes, options, k)
        anchor = k if options.counts[k] < options.counts[anchor] else anchor
    for first in range(options.counts[anchor]):
        cost = _cheapest_cycle(shapes, options, anchor, first)
        if cost < best:
            best, k, option = cost, anchor, first
            for _ in range(options.size):
                options.chosen[k] = option
                k, option = (k + options.size - 1) % options.size, options.previous[k, option]
