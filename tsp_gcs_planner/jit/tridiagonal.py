"""Cholesky's method for a cyclic block-tridiagonal system, in time linear in its blocks."""

from math import sqrt

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.structs import Blocks, Struct
from tsp_gcs_planner.jit.vectors import assign, clear, combine, dot


class System(Struct):
    """Block k couples with block k + 1, and the last with the first. All blocks are symmetric."""

    diagonal: Blocks
    coupling: Blocks
    border: Blocks  # Filled by the factorisation: each block's coupling with the last.


@inlined
def cholesky(d: int, block: Array) -> None:
    """In place, with the reciprocals of the pivots on the diagonal."""
    for row in range(d):
        # A pivot lost to rounding is replaced by the size of that rounding.
        floor = 2e-16 * abs(block[row, row]) + 1e-200
        for column in range(row + 1):
            value = block[row, column]
            for inner in range(column):
                value -= block[row, inner] * block[column, inner]
            if column < row:
                block[row, column] = value * block[column, column]
            else:
                block[row, row] = 1.0 / sqrt(max(abs(value), floor))


@inlined
def forward(d: int, factor: Array, values: Array) -> None:
    for row in range(d):
        value = values[row]
        for column in range(row):
            value -= factor[row, column] * values[column]
        values[row] = value * factor[row, row]


@inlined
def backward(d: int, factor: Array, values: Array) -> None:
    for row in range(d - 1, -1, -1):
        value = values[row]
        for column in range(row + 1, d):
            value -= factor[column, row] * values[column]
        values[row] = value * factor[row, row]


@inlined
def subtract_product(d: int, out: Array, rows: Array, a: Array) -> None:
    for row in range(d):
        out[row] -= dot(d, rows[row], a)


@inlined
def factorize(d: int, system: System, count: int) -> None:
    """Overwrites the system, of two blocks or more, with its factor."""
    diagonal, coupling, border = system.diagonal, system.coupling, system.border
    last, rows = count - 1, range(d)
    for row in rows:
        assign(d, border[0, row], coupling[last, row])
    for k in range(last):
        cholesky(d, diagonal[k])
        for row in rows:
            if k == last - 1:
                combine(d, border[k, row], border[k, row], 1.0, coupling[k, row])
                clear(d, coupling[k, row])
            forward(d, diagonal[k], coupling[k, row])
            forward(d, diagonal[k], border[k, row])
        for row in rows:
            clear(d, border[k + 1, row])
            subtract_product(d, diagonal[k + 1, row], coupling[k], coupling[k, row])
            subtract_product(d, border[k + 1, row], coupling[k], border[k, row])
            subtract_product(d, diagonal[last, row], border[k], border[k, row])
    cholesky(d, diagonal[last])


@inlined
def solve(d: int, system: System, count: int, values: Array) -> None:
    """Overwrites the right-hand side with the solution."""
    diagonal, coupling, border = system.diagonal, system.coupling, system.border
    last = count - 1
    for k in range(count):
        forward(d, diagonal[k], values[k])
        if k < last:
            subtract_product(d, values[k + 1], coupling[k], values[k])
            subtract_product(d, values[last], border[k], values[k])
    for k in range(last, -1, -1):
        if k < last:
            for row in range(d):
                combine(d, values[k], values[k], -values[k + 1, row], coupling[k, row])
                combine(d, values[k], values[k], -values[last, row], border[k, row])
        backward(d, diagonal[k], values[k])
