"""The point of one convex set that makes the least detour on the way from a to b.

The point is always in the set, and nearly the best. Proofs do not rest on its being the best.
"""

from math import inf, sqrt

from tsp_gcs_planner.geometry.shapes import Shapes, dimension, planar_version
from tsp_gcs_planner.geometry.simplex import step_towards
from tsp_gcs_planner.geometry.support import is_anywhere, leg_cost, minimizer
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.tridiagonal import backward, cholesky, forward
from tsp_gcs_planner.jit.vectors import (
    assign,
    clear,
    combine,
    distance,
    dot,
    matrix,
    rescale,
    vector,
)


@inlined
def nearest_on_leg(d: int, point: Array, a: Array, b: Array, out: Array) -> float:
    """Finds the leg's nearest point, and returns how far along it lies, from 0 to 1."""
    along, offset = vector(), vector()
    combine(d, along, b, -1.0, a)
    combine(d, offset, point, -1.0, a)
    share = min(1.0, max(0.0, dot(d, offset, along) / (dot(d, along, along) + 1e-300)))
    combine(d, out, a, share, along)
    return share


@inlined
def distance_to_leg(d: int, point: Array, a: Array, b: Array) -> float:
    nearest = vector()
    nearest_on_leg(d, point, a, b, nearest)
    return distance(d, point, nearest)


@inlined
def least_detour(shapes: Shapes, node: int, a: Array, b: Array, length: float) -> float:
    """A quick underestimate of `touch`, for a leg of this length or more."""
    clearance = distance_to_leg(dimension(shapes), shapes.centers[node], a, b) - shapes.reach[node]
    if clearance <= 0.0:
        return 0.0
    return sqrt(length * length + 4.0 * clearance * clearance) - length


@inlined
def _detour(d: int, a: Array, via: Array, b: Array) -> float:
    return distance(d, a, via) + distance(d, via, b) - distance(d, a, b)


@inlined
def _touch_ball(d: int, center: Array, radius: float, a: Array, b: Array, out: Array) -> float:
    """Newton's method on the sphere, from the point that faces the leg."""
    nearest_on_leg(d, center, a, b, out)
    apart = distance(d, out, center)
    if apart <= radius:
        return 0.0
    normal, to_a, to_b, pull = vector(), vector(), vector(), vector()
    combine(d, normal, out, -1.0, center)
    rescale(d, normal, 1.0 / apart, normal)
    for _ in range(2):
        combine(d, out, center, radius, normal)
        combine(d, to_a, a, -1.0, out)
        combine(d, to_b, b, -1.0, out)
        per_a = 1.0 / sqrt(dot(d, to_a, to_a) + 1e-100)
        per_b = 1.0 / sqrt(dot(d, to_b, to_b) + 1e-100)
        rescale(d, pull, per_a, to_a)
        combine(d, pull, pull, per_b, to_b)
        outward = dot(d, pull, normal)
        combine(d, pull, pull, -outward, normal)
        squared = dot(d, pull, pull)
        if squared < 1e-8 or radius == 0.0:
            break
        along_a, along_b = dot(d, pull, to_a) * per_a, dot(d, pull, to_b) * per_b
        bend = (squared - along_a * along_a) * per_a + (squared - along_b * along_b) * per_b
        step = squared / (radius * bend + max(outward * squared, squared * sqrt(squared)))
        combine(d, normal, normal, step, pull)
        rescale(d, normal, 1.0 / sqrt(dot(d, normal, normal)), normal)
    combine(d, out, center, radius, normal)
    return _detour(d, a, out, b)


@inlined
def _touch_polygon(shapes: Shapes, node: int, a: Array, b: Array, out: Array) -> float:
    """Clips the leg; if it misses, mirrors it in each edge that one of its ends can see."""
    center, corners = shapes.centers[node], shapes.vectors
    first, last = shapes.first_vertex[node], shapes.first_vertex[node + 1]
    ax, ay, bx, by = a[0] - center[0], a[1] - center[1], b[0] - center[0], b[1] - center[1]
    enter, leave, best = 0.0, 1.0, inf
    best_x = best_y = 0.0
    for clipping in range(1 if last - first > 2 else 0, -1, -1):
        px, py = corners[last - 1, 0], corners[last - 1, 1]
        for corner in range(first, last):
            ex, ey = corners[corner, 0] - px, corners[corner, 1] - py
            above_a, above_b = ey * (ax - px) - ex * (ay - py), ey * (bx - px) - ex * (by - py)
            if clipping:
                if above_a > 0.0 and above_b > 0.0:
                    enter = inf
                    break
                if above_a > 0.0:
                    enter = max(enter, above_a / (above_a - above_b))
                elif above_b > 0.0:
                    leave = min(leave, above_a / (above_a - above_b))
            elif max(above_a, above_b) > 0.0 or last - first <= 2:
                above_a, above_b = abs(above_a) + 1e-100, abs(above_b) + 1e-100
                along = (ex * (ax - px) + ey * (ay - py)) * above_b
                along += (ex * (bx - px) + ey * (by - py)) * above_a
                share = along / ((above_a + above_b) * (ex * ex + ey * ey) + 1e-300)
                share = min(1.0, max(0.0, share))
                x, y = px + share * ex, py + share * ey
                via = sqrt((x - ax) * (x - ax) + (y - ay) * (y - ay))
                via += sqrt((x - bx) * (x - bx) + (y - by) * (y - by))
                if via < best:
                    best, best_x, best_y = via, x, y
            px, py = corners[corner, 0], corners[corner, 1]
        if clipping and enter <= leave:
            share = (enter + leave) / 2
            out[0], out[1] = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
            return 0.0
    out[0], out[1] = center[0] + best_x, center[1] + best_y
    return best - distance(2, a, b)


@subkernel
def _touch_in_plane(shapes: Shapes, node: int, a: Array, b: Array, out: Array) -> float:
    if shapes.first_vertex[node + 1] > shapes.first_vertex[node]:
        return _touch_polygon(shapes, node, a, b, out)
    return _touch_ball(dimension(shapes), shapes.centers[node], shapes.radius[node], a, b, out)


def _planar_touch(shapes: Shapes, node: int, a: Array, b: Array, out: Array) -> float:
    return _touch_in_plane(shapes, node, a, b, out)


@inlined
def _shrink_simplex(d: int, size: int, gaps: Array, points: Array, weights: Array) -> int:
    """Wolfe's minor cycles: keeps the corners that carry the simplex's point nearest to zero."""
    gram, affine = matrix(size), vector()
    while True:
        lift = dot(d, gaps[0], gaps[0])
        for row in range(size):
            affine[row] = 1.0
            for column in range(row + 1):
                gram[row, column] = dot(d, gaps[row], gaps[column]) + lift
        cholesky(size, gram)
        forward(size, gram, affine)
        total = dot(size, affine, affine)
        backward(size, gram, affine)
        rescale(size, affine, 1.0 / total, affine)
        dropped = step_towards(size, weights, affine)
        if dropped < 0:
            return size
        size -= 1
        assign(d, gaps[dropped], gaps[size])
        assign(d, points[dropped], points[size])


@subkernel
def _approach(shapes: Shapes, node: int, a: Array, b: Array, out: Array) -> bool:
    """Wolfe's method for the set's point nearest to the leg. Tells whether they meet."""
    d = dimension(shapes)
    gaps, points, weights, gap = matrix(d), matrix(d), vector(), vector()
    assign(d, out, shapes.centers[node])
    nearest_on_leg(d, out, a, b, gap)
    combine(d, gap, out, -1.0, gap)
    assign(d, gaps[0], gap)
    assign(d, points[0], out)
    size, weights[0] = 1, 1.0
    for _ in range(8 + 3 * d):
        squared = dot(d, gap, gap)
        if squared <= 1e-14 * shapes.reach[node] * shapes.reach[node] or size > d:
            return True
        minimizer(shapes, node, gap, points[size])
        combine(d, gaps[size], points[size], -1.0, a if dot(d, gap, a) > dot(d, gap, b) else b)
        if dot(d, gap, gaps[size]) >= 0.9 * squared:
            break
        weights[size] = 0.0
        size = _shrink_simplex(d, size + 1, gaps, points, weights)
        clear(d, gap)
        clear(d, out)
        for row in range(size):
            combine(d, gap, gap, weights[row], gaps[row])
            combine(d, out, out, weights[row], points[row])
    return False


@planar_version(_planar_touch)
def touch(shapes: Shapes, node: int, a: Array, b: Array, out: Array) -> float:
    """Finds the point, and returns the length of the detour through it."""
    d, term = dimension(shapes), shapes.first_term[node]
    if shapes.first_vertex[term + 1] == shapes.first_vertex[term] and shapes.first_axis[term] < 0:
        return _touch_ball(d, shapes.centers[node], shapes.radius[term], a, b, out)
    if _approach(shapes, node, a, b, out):
        return 0.0
    # Frank and Wolfe's steps. On a line the best point is found by unfolding a and b about it.
    to_a, to_b, line = vector(), vector(), vector()
    for _ in range(3):
        combine(d, to_a, a, -1.0, out)
        combine(d, to_b, b, -1.0, out)
        square_a, square_b = dot(d, to_a, to_a) + 1e-100, dot(d, to_b, to_b) + 1e-100
        rescale(d, line, -1.0 / sqrt(square_a), to_a)
        combine(d, line, line, -1.0 / sqrt(square_b), to_b)
        corner = vector()
        minimizer(shapes, node, line, corner)
        combine(d, line, corner, -1.0, out)
        per_square = 1.0 / (dot(d, line, line) + 1e-100)
        along_a, along_b = dot(d, line, to_a), dot(d, line, to_b)
        off_a = sqrt(max(square_a - along_a * along_a * per_square, 1e-100))
        off_b = sqrt(max(square_b - along_b * along_b * per_square, 1e-100))
        share = (along_a * off_b + along_b * off_a) / (off_a + off_b) * per_square
        if share < 1e-3:
            break
        combine(d, out, out, min(share, 1.0), line)
    return _detour(d, a, out, b)


@inlined
def cost_via(shapes: Shapes, a: int, b: int, start: Array, via: Array, end: Array) -> float:
    """The cost of both legs from node a at `start`, through `via`, to node b at `end`."""
    cost = 0.0 if is_anywhere(shapes, a) else leg_cost(shapes, start, via)
    return cost if is_anywhere(shapes, b) else cost + leg_cost(shapes, via, end)
