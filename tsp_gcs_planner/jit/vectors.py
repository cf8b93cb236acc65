"""Short vectors for kernels. These inline, so a constant dimension `d` unrolls their loops."""

from math import sqrt
from typing import Any

import numpy as np
from llvmlite.ir import DoubleType
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tsp_gcs_planner.jit.arrays import MAX_DIMENSION, Array
from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.views import WORD, View, words_of

# Room for the corners of a simplex, and one more.
_MAX_LENGTH = MAX_DIMENSION + 2


def _on_stack(builder: Any, *row_lengths: Any) -> Any:
    """A view of a vector, or with one row length of a matrix."""
    count = _MAX_LENGTH ** (1 + len(row_lengths))
    data = builder.bitcast(cgutils.alloca_once(builder, DoubleType(), count), cgutils.voidptr_t)
    strides = [builder.mul(length, WORD(8)) for length in row_lengths]
    words = words_of(data, strides, [WORD(_MAX_LENGTH), *row_lengths])
    return cgutils.make_anonymous_struct(builder, words)


# These two are uninitialised, and on the caller's stack: they must not be returned.
@intrinsic
def vector(_: Any) -> Any:
    return View(np.float64, 1)(), lambda _, builder, *__: _on_stack(builder)


@intrinsic
def matrix(_: Any, columns: Any) -> Any:
    signature = View(np.float64, 2)(types.int64)
    return signature, lambda _, builder, __, arguments: _on_stack(builder, *arguments)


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
