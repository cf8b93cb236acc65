"""How far the hull of some points is from an obstacle's core: Wolfe's nearest-point method.

With K the set of differences (hull - core), the separation along a unit normal n is the least
n . w over K. Whatever n the method ends on, that number is exact, so a plane that it reports always
separates. The best n points to K's nearest point, and gives the distance.
"""

from math import inf, sqrt

from tsp_gcs_planner.freespace.solid.obstacles import BOX, HULL, Obstacles
from tsp_gcs_planner.geometry.simplex import step_towards
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Rows, Struct
from tsp_gcs_planner.jit.vectors import assign, clear, combine, dot, matrix, rescale, vector

# A curved core takes some tens of steps for each axis to reach rounding.
_MAX_STEPS_PER_AXIS = 40


class Probe(Struct):
    """The hull of `count` rows of `points`, from row `first`."""

    points: Rows
    first: int
    count: int


@subkernel
def _lowest(obstacles: Obstacles, index: int, probe: Probe, normal: Array, out: Array) -> None:
    """The point of K that is lowest along the normal."""
    d, vectors = obstacles.spans[index], obstacles.vectors
    first, last = obstacles.first_vector[index], obstacles.first_vector[index + 1]
    least, offset = inf, vector()
    for row in range(probe.first, probe.first + probe.count):
        combine(d, offset, probe.points[row], -1.0, obstacles.centers[index])
        height = dot(d, offset, normal)
        if not height >= least:
            least = height
            assign(d, out, offset)
    if obstacles.kinds[index] == BOX:
        for axis in range(d):
            out[axis] -= vectors[first, axis] if normal[axis] > 0.0 else -vectors[first, axis]
    elif obstacles.kinds[index] == HULL:
        most, best = -inf, first
        for row in range(first, last):
            height = dot(d, vectors[row], normal)
            if height > most:
                most, best = height, row
        combine(d, out, out, -1.0, vectors[best])
    else:
        for axis in range(d):
            offset[axis] = dot(d, vectors[first + axis], normal)
        per_norm = 1.0 / (sqrt(dot(d, offset, offset)) + 1e-200)
        for axis in range(d):
            combine(d, out, out, -per_norm * offset[axis], vectors[first + axis])


@inlined
def separation_along(obstacles: Obstacles, index: int, probe: Probe, normal: Array) -> float:
    lowest = vector()
    _lowest(obstacles, index, probe, normal, lowest)
    return dot(obstacles.spans[index], lowest, normal)


@subkernel
def _project(d: int, count: int, basis: Array, point: Array, parts: Array) -> None:
    """Takes the basis out of `point`. The second pass keeps a short remainder perpendicular."""
    clear(count, parts)
    for _ in range(2):
        for row in range(count):
            part = dot(d, basis[row], point)
            parts[row] += part
            combine(d, point, point, -part, basis[row])


@inlined
def _nearest_in_simplex(d: int, size: int, corners: Array, weights: Array, out: Array) -> int:
    """Drops the corners that do not carry the nearest point. Returns how many are left, or 0."""
    basis, parts, affine = matrix(d), matrix(d + 1), vector()
    while True:
        edges = size - 1
        for row in range(edges):
            combine(d, basis[row], corners[row + 1], -1.0, corners[0])
            length = sqrt(dot(d, basis[row], basis[row]))
            _project(d, row, basis, basis[row], parts[row])
            parts[row, row] = sqrt(dot(d, basis[row], basis[row]))
            if not parts[row, row] > 1e-15 * length:
                return 0
            rescale(d, basis[row], 1.0 / parts[row, row], basis[row])
        assign(d, out, corners[0])
        _project(d, edges, basis, out, parts[edges])
        affine[0] = 1.0
        for row in range(edges - 1, -1, -1):
            value = -parts[edges, row]
            for later in range(row + 1, edges):
                value -= parts[later, row] * affine[later + 1]
            affine[row + 1] = value / parts[row, row]
            affine[0] -= affine[row + 1]
        dropped = step_towards(size, weights, affine)
        if dropped < 0:
            return size
        size -= 1
        assign(d, corners[dropped], corners[size])


@subkernel
def _approach(
    obstacles: Obstacles, index: int, probe: Probe, shift: Array, enough: float, normal: Array
) -> float:
    """Seeks the nearest point of K + shift, and returns the best separation of K that it meets.

    A finite `enough` ends the search once the distance is known to be over it or under it.
    """
    d = obstacles.spans[index]
    corners, weights, nearest, trial = matrix(d), vector(), vector(), vector()
    combine(d, nearest, probe.points[probe.first], -1.0, obstacles.centers[index])
    combine(d, nearest, nearest, 1.0, shift)
    best, size, before = -inf, 0, inf
    for _ in range(_MAX_STEPS_PER_AXIS * d):
        distance = sqrt(dot(d, nearest, nearest))
        if not distance > 1e-200:
            break
        rescale(d, trial, 1.0 / distance, nearest)
        _lowest(obstacles, index, probe, trial, corners[size])
        separation = dot(d, trial, corners[size])
        if separation > best:
            best = separation
            assign(d, normal, trial)
        combine(d, corners[size], corners[size], 1.0, shift)
        if best >= enough or (distance < enough < inf):
            break
        if size > 0:
            if distance > before or dot(d, trial, corners[size]) >= distance * (1.0 - 1e-13):
                break
            before = distance * (1.0 + 1e-12)
        weights[size] = 0.0 if size else 1.0
        size = _nearest_in_simplex(d, size + 1, corners, weights, nearest)
        if size == 0 or size > d:
            break
    return best


@subkernel
def separate(obstacles: Obstacles, index: int, probe: Probe, enough: float, normal: Array) -> float:
    """The separation along `normal`, which it sets: the distance, or no more than 0 if they meet.

    A finite `enough` asks only whether the distance is as large as that.
    """
    d, shift = obstacles.spans[index], vector()
    clear(obstacles.tree.axes, normal)
    clear(d, shift)
    normal[0] = 1.0
    best = _approach(obstacles, index, probe, shift, enough, normal)
    if best > 0.0 or best >= enough or 0.0 < enough < inf:
        return best
    # Sets that touch have no nearest point to go by, until they are pulled apart a little.
    apart, trial = vector(), vector()
    clear(d, apart)
    for row in range(probe.first, probe.first + probe.count):
        combine(d, trial, probe.points[row], -1.0, obstacles.centers[index])
        combine(d, apart, apart, 1.0 / probe.count, trial)
    size = sqrt(dot(d, apart, apart)) + obstacles.highs[index, 0] - obstacles.lows[index, 0]
    for axis in range(d):
        # This pull, in no special direction, takes a flat K out of its plane.
        apart[axis] += 1e-6 * size / sqrt(2.0 + axis)
    for power in range(1, 4):
        rescale(d, shift, 1e-3**power, apart)
        separation = _approach(obstacles, index, probe, shift, inf, trial)
        if separation > best:
            best = separation
            assign(d, normal, trial)
    return best
