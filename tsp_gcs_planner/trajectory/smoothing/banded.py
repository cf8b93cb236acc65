"""Cholesky's method for a symmetric band matrix, stored as rows that end on the diagonal."""

from math import sqrt

from tsp_gcs_planner.jit.decorators import subkernel
from tsp_gcs_planner.jit.structs import Rows, Values


@subkernel
def solve_banded(band: Rows, width: int, vector: Values, size: int) -> bool:
    """Overwrites `vector` with the solution. False if the matrix is not positive definite."""
    last = width - 1
    for i in range(size):
        row = band[i]
        first = max(0, last - i)
        while first < last and row[first] == 0:
            first += 1
        pivot, value = row[last], vector[i]
        for column in range(first, last):
            shift = last - column
            other, entry = band[i - shift], row[column]
            for k in range(first, column):
                entry -= row[k] * other[k + shift]
            row[column] = entry = entry * other[last]
            pivot -= entry * entry
            value -= entry * vector[i - shift]
        if not pivot > 0:
            return False
        row[last] = 1 / sqrt(pivot)
        vector[i] = value * row[last]
    for i in range(size - 1, -1, -1):
        vector[i] *= band[i, last]
        for column in range(max(0, last - i), last):
            vector[i - last + column] -= band[i, column] * vector[i]
    return True
