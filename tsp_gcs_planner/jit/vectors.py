"""Short vectors for kernels. These inline, so a constant dimension `d` unrolls their loops."""

from math import sqrt
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tsp_gcs_planner.jit.arrays import MAX_DIMENSION, Array
from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.views import WORD, View, words_of

# Room for the corners of a simplex, and one more.
_LONGEST = MAX_DIMENSION + 2


def _on_stack(context: Any, builder: Any, count: int) -> Any:
    numbers = cgutils.alloca_once(builder, context.get_value_type(types.float64), size=count)
    return builder.bitcast(numbers, cgutils.voidptr_t)


def _vector(_: Any) -> Any:
    def generate(context: Any, builder: Any, *_: Any) -> Any:
        words = words_of(_on_stack(context, builder, _LONGEST), [], [WORD(_LONGEST)])
        return cgutils.make_anonymous_struct(builder, words)

    return View(np.float64, 1)(), generate


def _matrix(_: Any, columns: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        stride = builder.mul(arguments[0], context.get_constant(types.int64, 8))
        numbers = _on_stack(context, builder, _LONGEST**2)
        shape = [WORD(_LONGEST), arguments[0]]
        return cgutils.make_anonymous_struct(builder, words_of(numbers, [stride], shape))

    return View(np.float64, 2)(types.int64), generate


# Uninitialised, and on the caller's stack: they must not be returned.
vector = intrinsic(_vector)
matrix = intrinsic(_matrix)


@inlined
def dot(d: int, a: Array, b: Array) -> float:
    total = 0.0
    for axis in range(d):
        total += a[axis] * b[axis]
    return total


@inlined
def distance(d: int, a: Array, b: Array) -> float:
    total = 0.0
    for axis in range(d):
        total += (a[axis] - b[axis]) * (a[axis] - b[axis])
    return sqrt(total)


@inlined
def clear(d: int, out: Array) -> None:
    for axis in range(d):
        out[axis] = 0.0


@inlined
def assign(d: int, out: Array, a: Array) -> None:
    for axis in range(d):
        out[axis] = a[axis]


@inlined
def combine(d: int, out: Array, a: Array, factor: float, b: Array) -> None:
    """out = a + factor * b"""
    for axis in range(d):
        out[axis] = a[axis] + factor * b[axis]


@inlined
def rescale(d: int, out: Array, factor: float, a: Array) -> None:
    for axis in range(d):
        out[axis] = factor * a[axis]
