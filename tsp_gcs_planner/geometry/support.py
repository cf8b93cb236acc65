"""Support functions of the sets, and the leg cost, which is that of its dual ball."""

from math import inf, sqrt

from tsp_gcs_planner.geometry.shapes import Shapes, dimension, is_planar, planar_version
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import assign, combine, distance, dot, rescale, vector


@inlined
def terms_of(shapes: Shapes, node: int) -> tuple[int, int]:
    if is_planar(shapes):
        return node, node + 1
    return shapes.first_term[node], shapes.first_term[node + 1]


@inlined
def to_ball(shapes: Shapes, term: int, gradient: Array, out: Array) -> None:
    """M' gradient, where M maps the unit ball onto the term's ball or ellipsoid."""
    d = dimension(shapes)
    if is_planar(shapes) or shapes.first_axis[term] < 0:
        rescale(d, out, shapes.radius[term], gradient)
    else:
        for axis in range(d):
            out[axis] = dot(d, shapes.vectors[shapes.first_axis[term] + axis], gradient)


@inlined
def add_from_ball(shapes: Shapes, term: int, factor: float, point: Array, out: Array) -> None:
    """out += factor * M point"""
    d = dimension(shapes)
    if is_planar(shapes) or shapes.first_axis[term] < 0:
        combine(d, out, out, factor * shapes.radius[term], point)
    else:
        for axis in range(d):
            column = shapes.vectors[shapes.first_axis[term] + axis]
            combine(d, out, out, factor * point[axis], column)


@inlined
def term_minimum(shapes: Shapes, term: int, gradient: Array) -> float:
    """The least gradient . y for y in the term."""
    d = dimension(shapes)
    first, last = shapes.first_vertex[term], shapes.first_vertex[term + 1]
    least = inf
    if shapes.radius[term] > 0.0 or first == last:
        stretched = vector()
        to_ball(shapes, term, gradient, stretched)
        least = -sqrt(dot(d, stretched, stretched))
    for vertex in range(first, last):
        least = min(least, dot(d, gradient, shapes.vectors[vertex]))
    return least


def _planar_minimum(shapes: Shapes, node: int, gradient: Array) -> float:
    return term_minimum(shapes, node, gradient)


@planar_version(_planar_minimum)
def minimum(shapes: Shapes, node: int, gradient: Array) -> float:
    """The least gradient . (x - centre) for x in the set."""
    total = 0.0
    for term in range(shapes.first_term[node], shapes.first_term[node + 1]):
        total += term_minimum(shapes, term, gradient)
    return total


@subkernel
def minimizer(shapes: Shapes, node: int, gradient: Array, out: Array) -> None:
    """A point of the set at which gradient . x is least."""
    d = dimension(shapes)
    assign(d, out, shapes.centers[node])
    stretched = vector()
    first, last = terms_of(shapes, node)
    for term in range(first, last):
        to_ball(shapes, term, gradient, stretched)
        norm = sqrt(dot(d, stretched, stretched))
        least, best = -norm if shapes.radius[term] > 0.0 else inf, -1
        for vertex in range(shapes.first_vertex[term], shapes.first_vertex[term + 1]):
            value = dot(d, gradient, shapes.vectors[vertex])
            if value < least:
                least, best = value, vertex
        if best >= 0:
            combine(d, out, out, 1.0, shapes.vectors[best])
        elif norm > 1e-150:
            add_from_ball(shapes, term, -1.0 / norm, stretched, out)


@inlined
def dual_ball(shapes: Shapes) -> int:
    return shapes.sets


@inlined
def leg_cost(shapes: Shapes, a: Array, b: Array) -> float:
    d = dimension(shapes)
    if is_planar(shapes) or shapes.isotropic:
        return distance(d, a, b)
    backwards = vector()
    combine(d, backwards, a, -1.0, b)
    return -minimum(shapes, dual_ball(shapes), backwards)


@inlined
def leg_direction(shapes: Shapes, a: Array, b: Array, out: Array) -> None:
    """The u in U for which u . (b - a) is the leg's cost."""
    d = dimension(shapes)
    backwards = vector()
    combine(d, backwards, a, -1.0, b)
    if is_planar(shapes) or shapes.isotropic:
        rescale(d, out, -1.0 / (distance(d, a, b) + 1e-150), backwards)
    else:
        minimizer(shapes, dual_ball(shapes), backwards, out)


@inlined
def is_anywhere(shapes: Shapes, node: int) -> bool:
    """Whether the node is a free end of an open path: its legs cost nothing."""
    return (shapes.free_head & (node == shapes.head)) | (
        shapes.free_tail & (node == shapes.head + 1)
    )


@inlined
def is_free_leg(shapes: Shapes, a: int, b: int) -> bool:
    return (b == shapes.head) | is_anywhere(shapes, a) | is_anywhere(shapes, b)
