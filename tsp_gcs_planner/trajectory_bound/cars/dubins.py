"""The least length of a forward curve between two gates, in turning radii.

A gate is a box of positions that is passed at one heading. Two bounds hold, and the larger counts.

The first is exact for a disk that holds both boxes' offsets. A shortest curve is one of Dubins'
words of arcs (C) and a straight (S). At the disk's best point it is one arc, or two that meet, or a
whole word that is stationary: the disk's radius shortens the S of CSC, and widens CCC.

The second sees the boxes. A curve whose heading is x off some course needs a length of x to turn
into it, and gains only sin x meanwhile. So its length is at least its progress on that course, plus
x - sin x for each end. That holds if the progress exceeds both sines, as the turns cannot overlap.
"""

from math import acos, atan2, cos, floor, inf, pi, sin, sqrt, tau

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, kernel

# The columns of a gate. A leg begins LEAD behind (X, Y), or ends as far beyond, and is charged that
# much less. ALONG and ACROSS are half the sides of the box, and REACH is half its diagonal.
X, Y, HEADING, COS, SIN, LEAD, ALONG, ACROSS, REACH = range(9)
# An arc that rounding has made negative by this much is none, and not a whole circle.
_NO_ARC = 1e-7


@inlined
def _arc(angle: float) -> float:
    return angle - tau * floor((angle + _NO_ARC) / tau)


@inlined
def _turning_alike(a: Array, b: Array, x: float, y: float, side: float) -> tuple[float, float]:
    """The least length with both ends on the left (1) or right (-1), and its middle's course."""
    x, y = x - side * (b[SIN] - a[SIN]), y + side * (b[COS] - a[COS])
    apart, course, radius = sqrt(x * x + y * y), atan2(y, x), a[REACH] + b[REACH]
    first, last = side * (course - a[HEADING]), side * (b[HEADING] - course)
    least = _arc(first + last) if apart <= radius else _arc(first) + apart - radius + _arc(last)
    if apart + radius < 4.0:
        half = pi / 2 + acos((apart + radius) / 4)
        least = min(least, _arc(first + half) + 2 * half + _arc(last + half))
    return least, course


@inlined
def _turning_unlike(a: Array, b: Array, x: float, y: float, side: float) -> tuple[float, float]:
    """The same with the last turn to the other side."""
    x, y = x + side * (b[SIN] + a[SIN]), y - side * (b[COS] + a[COS])
    square, radius = x * x + y * y, a[REACH] + b[REACH]
    apart, least, best_course = sqrt(square), inf, 0.0
    if square >= 4.0 + radius * radius:
        tangent = sqrt(square - 4.0)
        best_course = atan2(y * tangent + 2 * side * x, x * tangent - 2 * side * y)
        least = _two_arcs(a, b, best_course, side) + tangent - radius
    if abs(apart - 2.0) <= radius and radius < apart + 2.0:
        spread = acos(max(-1.0, min(1.0, (square + 4.0 - radius * radius) / (4 * apart))))
        course = atan2(y, x) + side * (pi / 2 - spread)
        length = _two_arcs(a, b, course, side)
        if length < least:
            least, best_course = length, course
    return least, best_course


@inlined
def _two_arcs(a: Array, b: Array, course: float, side: float) -> float:
    return _arc(side * (course - a[HEADING])) + _arc(side * (course - b[HEADING]))


@inlined
def _length_on_course(a: Array, b: Array, x: float, y: float, course: float) -> float:
    east, north = cos(course), sin(course)
    progress, angles, sines = x * east + y * north, 0.0, 0.0
    for gate in (a, b):
        ahead = abs(east * gate[COS] + north * gate[SIN])
        aside = abs(north * gate[COS] - east * gate[SIN])
        progress -= ahead * gate[ALONG] + aside * gate[ACROSS]
        angles += abs(_arc(course - gate[HEADING] + pi) - pi)
        sines += aside
    return progress + angles - sines if progress > sines else 0.0


@inlined
def _least_length(a: Array, b: Array) -> float:
    x = b[X] + b[LEAD] * b[COS] - a[X] + a[LEAD] * a[COS]
    y = b[Y] + b[LEAD] * b[SIN] - a[Y] + a[LEAD] * a[SIN]
    least, course = inf, 0.0
    for side in (1.0, -1.0):
        for length, middle in (_turning_alike(a, b, x, y, side), _turning_unlike(a, b, x, y, side)):
            if length < least:
                least, course = length, middle
    return max(least, _length_on_course(a, b, x, y, course)) - a[LEAD] - b[LEAD]


@kernel
def fill_lengths(sources: Array, targets: Array, lengths: Array) -> None:
    for row in range(len(sources)):
        for column in range(len(targets)):
            lengths[row, column] = _least_length(sources[row], targets[column])
