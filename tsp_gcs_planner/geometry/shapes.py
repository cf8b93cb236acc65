"""Convex sets as the kernels see them.

A set is its centre plus a sum of terms. A term is the convex hull of some vertices, of a ball or
ellipsoid about zero, or of both. A polytope is one term, a box one for each axis, a point none.

The nodes come first. A target with several pieces stands there as a set that holds them all, and is
the root of a binary tree of further sets, whose leaves are the pieces.

The last set is the leg cost's dual ball U: a leg d costs the largest u . d for u in U. Costs are
scaled so that U holds the unit ball, hence no leg costs less than its length.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from tsp_gcs_planner.jit.decorators import Function, special_version
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values


class Shapes(Struct):
    axes: int
    nodes: int
    sets: int  # How many come before the dual ball.
    owner: Integers  # The node that each set belongs to.
    first_piece: Integers  # Set i holds the pieces from first_piece[i] up to end_piece[i].
    end_piece: Integers
    first_half: Integers  # A set's first child in its tree, or -1.
    beyond: Integers  # The set that comes after its subtree, depth first, or -1.
    centers: Rows
    reach: Values  # Each set lies within this distance of its centre.
    first_term: Integers  # Set i has the terms from first_term[i] up to first_term[i + 1].
    first_vertex: Integers  # Likewise from terms to `vectors`.
    radius: Values  # Of each term's ball, or 0 if it has none.
    first_axis: Integers  # Where in `vectors` the axes of an ellipsoid begin, or -1.
    vectors: Rows
    head: int  # The first node of an open path, or -1. The last node is head + 1.
    free_head: bool  # Whether the path may begin anywhere.
    free_tail: bool
    isotropic: bool  # Whether U is the unit ball.


class PlanarShapes(Shapes):
    """Disks and anticlockwise polygons under an isotropic cost: set i is term i.

    Each kernel is compiled a second time for this type, with the dimension as a constant.
    """


def planar_version(planar: Function) -> Callable[[Function], Function]:
    """Makes a subkernel that is `planar`, inlined, when its first argument is PlanarShapes."""
    return special_version(planar, lambda shapes: shapes.struct is PlanarShapes, False)


def _dimension(_: Any, shapes: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        if shapes.struct is PlanarShapes:
            return context.get_constant(types.int64, 2)
        # Unrolling loops of a few turns, counted at run time, only slows the compile and the run.
        builder.function.attributes.add("optsize")
        return context.get_getattr(shapes, "axes")(context, builder, shapes, arguments[0], "axes")

    return types.int64(shapes), generate


def _is_planar(_: Any, shapes: Any) -> Any:
    def generate(context: Any, *_: Any) -> Any:
        return context.get_constant(types.boolean, shapes.struct is PlanarShapes)

    return types.boolean(shapes), generate


dimension = intrinsic(_dimension)
is_planar = intrinsic(_is_planar)
