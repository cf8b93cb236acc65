"""The two tests that a triangulation rests on, with Shewchuk's bounds on their rounding."""

import numpy as np
from numba import int64

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import vector

# As shares of the sum of the terms of each determinant.
_ORIENTATION_ERROR = 3.4e-16
_IN_CIRCLE_ERROR = 1.2e-15
# Rounding away this many of a number's 53 bits leaves two halves whose products are exact.
_LOW_BITS = 27


@inlined
def orientation(a: Array, b: Array, c: Array) -> float:
    """Positive if c is left of the line from a to b, and zero if on it. The sign is exact."""
    left, right = (b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0])
    if abs(left - right) >= _ORIENTATION_ERROR * (abs(left) + abs(right)):
        return left - right
    return _exact_orientation(a, b, c)


@subkernel
def _exact_orientation(a: Array, b: Array, c: Array) -> float:
    if b[0] == c[0] and b[1] == c[1]:
        return 0.0
    terms, count = vector(), int64(0)
    for _ in range(3):
        count = _add_product(terms, count, a[0], b[1])
        count = _add_product(terms, count, -a[1], b[0])
        a, b, c = b, c, a
    return terms[count - 1] if count else 0.0


@subkernel
def _add_product(terms: Array, count: int, x: float, y: float) -> int:
    high_x, high_y = _high_half(x), _high_half(y)
    for part in range(4):
        one, other = x - high_x if part & 1 else high_x, y - high_y if part & 2 else high_y
        count = _add_exactly(terms, count, one * other)
    return count


@inlined
def _high_half(value: float) -> float:
    bits = np.float64(value).view(np.int64) + (1 << (_LOW_BITS - 1))
    return np.int64(bits >> _LOW_BITS << _LOW_BITS).view(np.float64)  # type: ignore[return-value]


@inlined
def _add_exactly(terms: Array, count: int, value: float) -> int:
    """Adds to a sum of terms that grow in size and share no bits. Returns how many there are."""
    if value == 0:
        return count
    kept = 0
    for index in range(count):
        total = value + terms[index]
        share = total - value
        terms[kept] = (value - (total - share)) + (terms[index] - share)
        kept += terms[kept] != 0
        value = total
    terms[kept] = value
    return kept + (value != 0)


@inlined
def is_surely_in_circle(a: Array, b: Array, c: Array, d: Array) -> bool:
    """Whether d is inside the circle through the anticlockwise a, b and c, beyond all rounding."""
    ax, ay, bx, by = a[0] - d[0], a[1] - d[1], b[0] - d[0], b[1] - d[1]
    cx, cy = c[0] - d[0], c[1] - d[1]
    lift_a, lift_b, lift_c = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
    value = lift_a * (bx * cy - cx * by) + lift_b * (cx * ay - ax * cy)
    value += lift_c * (ax * by - bx * ay)
    size = lift_a * (abs(bx * cy) + abs(cx * by)) + lift_b * (abs(cx * ay) + abs(ax * cy))
    size += lift_c * (abs(ax * by) + abs(bx * ay))
    return value > _IN_CIRCLE_ERROR * size
