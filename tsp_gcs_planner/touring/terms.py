"""One term's share of an interior-point step.

A term minimises g . y over y = sum_j weight_j vertex_j + M x, with |x| <= x0 and the weights and
x0 summing to 1. Its dual has a level t, slacks g . vertex_j - t, and (s0, s) = (-t, M' g) in the
second-order cone. Newton's step for complementarity, with Nesterov and Todd's scaling of the cone,

    d weight_j = target_j - (weight_j / slack_j) d slack_j,
    d (x0, x) = target - eta^2 (2 w w' - J) d (s0, s),        J = diag(1, -1, ..., -1),

reduces to dy = offset - C dg, with a positive semidefinite compliance C. A flat set just has a
singular C, and no polytope needs its facets.
"""

from math import sqrt
from typing import Annotated, Any

from tsp_gcs_planner.geometry.shapes import Shapes, dimension, is_planar
from tsp_gcs_planner.geometry.support import add_from_ball, term_minimum, to_ball
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.structs import Blocks, Struct, View, record
from tsp_gcs_planner.jit.vectors import assign, clear, combine, dot, rescale, vector

TERM = record(
    "source block first count",
    "x0 s0 w0 dx0 ds0 target0 det_x det_s eta2 stiffness level_shift",
)
CORNER = record(numbers="weight slack ratio target dweight dslack")
# The rows of `Terms.cones`. PIVOT is the point whose g-value moves the level.
X, S, W, DX, DS, TARGET, PIVOT = range(7)


class Terms(Struct):
    scalars: Annotated[Any, View(TERM, 1)]  # One TERM for each term in use.
    corners: Annotated[Any, View(CORNER, 1)]  # One CORNER for each of their vertices.
    cones: Blocks


@inlined
def start_term(shapes: Shapes, terms: Terms, index: int, gradient: Array, slack: float) -> None:
    """Centres the term for this gradient, with no slack under `slack`."""
    d = dimension(shapes)
    term, cone = terms.scalars[index], terms.cones[index]
    level = term_minimum(shapes, term.source, gradient) - slack
    total = term.x0 = term.s0 = 0.0
    if shapes.radius[term.source] > 0.0:
        to_ball(shapes, term.source, gradient, cone[S])
        term.s0 = -level
        total = term.x0 = term.s0 / (level * level - dot(d, cone[S], cone[S]))
    vertex = shapes.first_vertex[term.source]
    for j in range(term.count):
        corner = terms.corners[term.first + j]
        corner.slack = dot(d, gradient, shapes.vectors[vertex + j]) - level
        total += 1.0 / corner.slack
    for j in range(term.count):
        corner = terms.corners[term.first + j]
        corner.weight = 1.0 / (corner.slack * total)
    if term.x0 > 0.0:
        term.x0 /= total
        rescale(d, cone[X], -term.x0 / term.s0, cone[S])


@inlined
def advance_term(shapes: Shapes, terms: Terms, index: int, step: float, value: Array) -> float:
    """Takes the step, adds the term's y to `value`, and returns its complementarity."""
    d = dimension(shapes)
    term, cone = terms.scalars[index], terms.cones[index]
    point = vector()
    clear(d, point)
    total = gap = 0.0
    if term.x0 > 0.0:
        if step > 0.0:
            term.x0 += step * term.dx0
            term.s0 += step * term.ds0
            combine(d, cone[X], cone[X], step, cone[DX])
            combine(d, cone[S], cone[S], step, cone[DS])
        squared = dot(d, cone[X], cone[X])
        term.det_x = term.x0 * term.x0 - squared
        term.det_s = term.s0 * term.s0 - dot(d, cone[S], cone[S])
        total = term.x0 if term.det_x > 0.0 else sqrt(squared)
        gap = term.x0 * term.s0 + dot(d, cone[X], cone[S])
        add_from_ball(shapes, term.source, 1.0, cone[X], point)
    vertex = shapes.first_vertex[term.source]
    for j in range(term.count):
        corner = terms.corners[term.first + j]
        if step > 0.0:
            corner.weight += step * corner.dweight
            corner.slack += step * corner.dslack
        total += abs(corner.weight)
        gap += corner.weight * corner.slack
        combine(d, point, point, abs(corner.weight), shapes.vectors[vertex + j])
    # Dividing by the true total keeps y in the term whatever rounding has done to the step.
    combine(d, value, value, 1.0 / total, point)
    return gap


@inlined
def _add_outer(d: int, out: Array, factor: float, a: Array) -> None:
    for row in range(d):
        combine(d, out[row], out[row], factor * a[row], a)


@inlined
def linearize_term(shapes: Shapes, terms: Terms, index: int, compliance: Array) -> None:
    """Scales the term at its present point, and adds its C to `compliance`."""
    d = dimension(shapes)
    term, cone = terms.scalars[index], terms.cones[index]
    pivot, apart = cone[PIVOT], vector()
    clear(d, pivot)
    cone_stiffness = 0.0
    if term.x0 > 0.0:
        cone_stiffness = _linearize_cone(shapes, term, cone, compliance)
        add_from_ball(
            shapes, term.source, 2.0 * term.eta2 * term.w0 / cone_stiffness, cone[W], pivot
        )
    term.stiffness = cone_stiffness
    if term.count == 0:
        return
    assign(d, apart, pivot)
    rescale(d, pivot, cone_stiffness, pivot)
    vertex = shapes.first_vertex[term.source]
    for j in range(term.count):
        corner = terms.corners[term.first + j]
        corner.ratio = corner.weight / corner.slack
        term.stiffness += corner.ratio
        combine(d, pivot, pivot, corner.ratio, shapes.vectors[vertex + j])
    rescale(d, pivot, 1.0 / term.stiffness, pivot)
    combine(d, apart, apart, -1.0, pivot)
    _add_outer(d, compliance, cone_stiffness, apart)
    for j in range(term.count):
        combine(d, apart, shapes.vectors[vertex + j], -1.0, pivot)
        _add_outer(d, compliance, terms.corners[term.first + j].ratio, apart)


@inlined
def _linearize_cone(shapes: Shapes, term: Any, cone: Array, compliance: Array) -> float:
    """Adds eta^2 M (I - 2 w w' / (2 w0^2 - 1)) M', and returns eta^2 (2 w0^2 - 1)."""
    d = dimension(shapes)
    per_x, per_s = 1.0 / sqrt(term.det_x), 1.0 / sqrt(term.det_s)
    product = (term.x0 * term.s0 + dot(d, cone[X], cone[S])) * per_x * per_s
    half = 1.0 / sqrt(2.0 + 2.0 * product)
    term.eta2 = term.det_x * per_x * per_s
    term.w0 = (term.x0 * per_x + term.s0 * per_s) * half
    rescale(d, cone[W], per_x * half, cone[X])
    combine(d, cone[W], cone[W], -per_s * half, cone[S])
    spread = 2.0 * term.w0 * term.w0 - 1.0
    image = vector()
    clear(d, image)
    add_from_ball(shapes, term.source, 1.0, cone[W], image)
    _add_outer(d, compliance, -2.0 * term.eta2 / spread, image)
    for axis in range(d):
        if is_planar(shapes) or shapes.first_axis[term.source] < 0:
            compliance[axis, axis] += term.eta2 * shapes.radius[term.source] ** 2
        else:
            column = shapes.vectors[shapes.first_axis[term.source] + axis]
            _add_outer(d, compliance, term.eta2, column)
    return term.eta2 * spread


@inlined
def aim_term(shapes: Shapes, terms: Terms, index: int, mu: float, offset: Array) -> None:
    """Sets the targets and adds to `offset`: Mehrotra's predictor if mu < 0, else his corrector."""
    d = dimension(shapes)
    term, cone = terms.scalars[index], terms.cones[index]
    total = 0.0
    if term.x0 > 0.0:
        total = -term.x0
        rescale(d, cone[TARGET], -1.0, cone[X])
        if mu >= 0.0:
            total += _correct_cone(shapes, term, cone, mu)
        term.target0 = total
        add_from_ball(shapes, term.source, 1.0, cone[TARGET], offset)
    vertex = shapes.first_vertex[term.source]
    for j in range(term.count):
        corner = terms.corners[term.first + j]
        corner.target = -corner.weight
        if mu >= 0.0:
            corner.target += (mu - corner.dweight * corner.dslack) / corner.slack
        total += corner.target
        combine(d, offset, offset, corner.target, shapes.vectors[vertex + j])
    combine(d, offset, offset, -total, cone[PIVOT])
    term.level_shift = total / term.stiffness


@inlined
def _rotate(d: int, w0: float, w: Array, a0: float, a: Array, out: Array) -> float:
    """The square root of 2 w w' - J, applied to (a0, a). Returns the first entry."""
    along = dot(d, w, a)
    combine(d, out, a, a0 + along / (1.0 + w0), w)
    return w0 * a0 + along


@inlined
def _correct_cone(shapes: Shapes, term: Any, cone: Array, mu: float) -> float:
    """Adds R (eta^2 q + z) to the target, where R s o z = eta^2 q o q + mu e and q = R ds."""
    d = dimension(shapes)
    scaled, q, z = vector(), vector(), vector()
    scaled0 = _rotate(d, term.w0, cone[W], term.s0, cone[S], scaled)
    q0 = _rotate(d, term.w0, cone[W], term.ds0, cone[DS], q)
    square0 = term.eta2 * (q0 * q0 + dot(d, q, q)) + mu
    square = 2.0 * term.eta2 * q0
    z0 = (scaled0 * square0 - square * dot(d, scaled, q)) / term.det_s
    rescale(d, z, square / scaled0 + term.eta2, q)
    combine(d, z, z, -z0 / scaled0, scaled)
    first = _rotate(d, term.w0, cone[W], z0 + term.eta2 * q0, z, z)
    combine(d, cone[TARGET], cone[TARGET], 1.0, z)
    return first


@inlined
def _inverse_step(d: int, a0: float, a: Array, det: float, da0: float, da: Array) -> float:
    """One over the step along (da0, da) at which (a0, a) leaves the cone."""
    mixed = a0 * da0 - dot(d, a, da)
    own = da0 * da0 - dot(d, da, da)
    return (sqrt(max(mixed * mixed - own * det, 0.0)) - mixed) / det


@inlined
def direct_term(shapes: Shapes, terms: Terms, index: int, change: Array) -> float:
    """The term's direction for a change of gradient. Returns one over its longest step."""
    d = dimension(shapes)
    term, cone = terms.scalars[index], terms.cones[index]
    level = dot(d, change, cone[PIVOT]) - term.level_shift
    inverse = 0.0
    if term.x0 > 0.0:
        term.ds0 = -level
        to_ball(shapes, term.source, change, cone[DS])
        along = 2.0 * term.eta2 * (term.w0 * term.ds0 + dot(d, cone[W], cone[DS]))
        term.dx0 = term.target0 - along * term.w0 + term.eta2 * term.ds0
        if term.count == 0:
            # The same in exact arithmetic, without the cancellation.
            term.dx0 = 0.0
            along = (term.target0 + term.eta2 * term.ds0) / term.w0
        combine(d, cone[DX], cone[TARGET], -along, cone[W])
        combine(d, cone[DX], cone[DX], -term.eta2, cone[DS])
        inverse = max(
            _inverse_step(d, term.x0, cone[X], term.det_x, term.dx0, cone[DX]),
            _inverse_step(d, term.s0, cone[S], term.det_s, term.ds0, cone[DS]),
        )
    vertex = shapes.first_vertex[term.source]
    for j in range(term.count):
        corner = terms.corners[term.first + j]
        corner.dslack = dot(d, change, shapes.vectors[vertex + j]) - level
        corner.dweight = corner.target - corner.ratio * corner.dslack
        inverse = max(inverse, max(-corner.dweight / corner.weight, -corner.dslack / corner.slack))
    return inverse
