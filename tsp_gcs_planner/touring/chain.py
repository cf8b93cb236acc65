"""The best points for a fixed order, with a proven bound: a primal-dual interior-point method.

The cost of a cycle is the saddle value of  sum_k u_k . (x_{k+1} - x_k),  least over points x_k in
their sets and greatest over directions u_k in the dual ball. Points and directions are alike: each
minimises a linear function that its two neighbours set. Block 2k is point k and block 2k + 1 is
direction k. Eliminating the points from Newton's step leaves a block-tridiagonal system.

Every iterate is feasible. So its points give a tour, and its directions give the bound

    sum_k  min over x in set k of  (u_{k-1} - u_k) . x,

which is evaluated from support functions alone and owes nothing to the method's convergence.
"""

from math import inf, sqrt

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, dimension, is_planar
from tsp_gcs_planner.geometry.support import dual_ball, is_free_leg, leg_cost, minimum, terms_of
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import address_of, call_at, inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Blocks, Integers, Rows, Struct
from tsp_gcs_planner.jit.tridiagonal import (
    System,
    backward,
    cholesky,
    factorize,
    forward,
    solve,
    subtract_product,
)
from tsp_gcs_planner.jit.vectors import assign, clear, combine, dot, rescale, vector
from tsp_gcs_planner.touring.terms import (
    CORNER,
    TERM,
    Terms,
    advance_term,
    aim_term,
    direct_term,
    linearize_term,
    start_term,
)

# Taken off a bound for each node, to cover rounding in sums of numbers of size 1.
ROUNDING = 1e-14
# A solve takes about a dozen steps. One that takes so many has stalled.
MAX_CHAIN_STEPS = 60
# The rows of `Chain.blocks`: y; the g that the terms hold; the true g less that; offset; dg.
_VALUE, _GRADIENT, _RESIDUAL, _OFFSET, _CHANGE = range(5)
_solvers: dict[type, int] = {}


class Chain(Struct):
    """The input `route`, the best `points` and `directions` found for it, and room to work."""

    route: Integers
    points: Rows
    directions: Rows
    cost: float
    bound: float
    done: bool
    size: int
    closed: bool
    steps: int
    mu: float
    terms: Terms
    term_count: int
    cone_count: int
    blocks: Blocks
    compliance: Blocks  # For a direction, its Cholesky factor.
    system: System
    unknowns: Rows
    solver: int


def new_chain(shapes: Shapes) -> Chain:
    """Room for any route that visits each node once at most."""
    nodes, d = shapes.nodes + 1, shapes.axes
    first, last = shapes.first_term[-2:].tolist()
    terms = first + nodes * (last - first)
    vertices, all_vertices = int(shapes.first_vertex[first]), int(shapes.first_vertex[last])
    chain = Chain(
        route=np.empty(nodes, np.int64),
        points=np.empty((nodes, d)),
        directions=np.empty((nodes, d)),
        terms=Terms(
            scalars=np.empty(terms, TERM),
            corners=np.empty(vertices + nodes * (all_vertices - vertices), CORNER),
            cones=np.empty((terms, 7, d)),
        ),
        blocks=np.empty((2 * nodes, 5, d)),
        compliance=np.empty((2 * nodes, d, d)),
        system=System(
            diagonal=np.empty((nodes, d, d)),
            coupling=np.empty((nodes, d, d)),
            border=np.empty((nodes, d, d)),
        ),
        unknowns=np.empty((nodes, d)),
    )
    if type(shapes) not in _solvers:
        _solvers[type(shapes)] = address_of(solve_chain, shapes, chain, 0, True, 0.0, 0.0, 0)
    chain.solver = _solvers[type(shapes)]
    return chain


@inlined
def _is_free(shapes: Shapes, chain: Chain, k: int) -> bool:
    if k + 1 < chain.size:
        return is_free_leg(shapes, chain.route[k], chain.route[k + 1])
    return not chain.closed or k == 0


@inlined
def _longest_direction(shapes: Shapes) -> float:
    """Roughly the dual ball's reach. A start that is not as slack as that would stall."""
    longest = 1.0
    if not (is_planar(shapes) or shapes.isotropic):
        first, last = terms_of(shapes, dual_ball(shapes))
        for vertex in range(shapes.first_vertex[first], shapes.first_vertex[last]):
            row = shapes.vectors[vertex]
            longest = max(longest, sqrt(dot(dimension(shapes), row, row)))
    return longest


@subkernel
def _start(shapes: Shapes, chain: Chain) -> None:
    """Lists the terms, and centres first the directions and then the points."""
    d = dimension(shapes)
    route, blocks = chain.route, chain.blocks
    size = chain.size
    slack = 1e-10
    for k in range(size):
        slack += 0.5 * shapes.reach[route[k]] / size
    slack *= _longest_direction(shapes)
    chain.term_count = chain.cone_count = corners = 0
    for turn in range(2 * size):
        k = turn if turn < size else turn - size
        block = 2 * k + 1 if turn < size else 2 * k
        gradient = blocks[block, _GRADIENT]
        clear(d, blocks[block, _VALUE])
        if turn < size:
            following = route[k + 1 if k + 1 < size else 0]
            combine(d, gradient, shapes.centers[route[k]], -1.0, shapes.centers[following])
            first, last = terms_of(shapes, dual_ball(shapes))
            if _is_free(shapes, chain, k):
                continue
        else:
            before = blocks[block - 1 if k > 0 else 2 * size - 1, _VALUE]
            combine(d, gradient, before, -1.0, blocks[block + 1, _VALUE])
            first, last = terms_of(shapes, route[k])
        for source in range(first, last):
            term = chain.terms.scalars[chain.term_count]
            term.source, term.block, term.first = source, block, corners
            term.count = shapes.first_vertex[source + 1] - shapes.first_vertex[source]
            if term.count > 0 or shapes.radius[source] > 0.0:
                start_term(shapes, chain.terms, chain.term_count, gradient, slack)
                advance_term(shapes, chain.terms, chain.term_count, 0.0, blocks[block, _VALUE])
                corners += term.count
                chain.cone_count += term.count + (shapes.radius[source] > 0.0)
                chain.term_count += 1


@subkernel
def _advance(shapes: Shapes, chain: Chain, step: float) -> None:
    d = dimension(shapes)
    blocks = chain.blocks
    for block in range(2 * chain.size):
        clear(d, blocks[block, _VALUE])
        if step > 0.0:
            gradient = blocks[block, _GRADIENT]
            combine(d, gradient, gradient, step, blocks[block, _CHANGE])
    gap = 0.0
    for index in range(chain.term_count):
        value = blocks[chain.terms.scalars[index].block, _VALUE]
        gap += advance_term(shapes, chain.terms, index, step, value)
    chain.mu = gap / chain.cone_count


@subkernel
def _evaluate(shapes: Shapes, chain: Chain) -> None:
    """Keeps the points if they cost less, and the directions if they prove more."""
    d = dimension(shapes)
    route, blocks = chain.route, chain.blocks
    size = chain.size
    here, there, gradient = vector(), vector(), vector()
    cost, bound = 0.0, -ROUNDING * size
    for k in range(size):
        after = k + 1 if k + 1 < size else 0
        point, leg = blocks[2 * k], blocks[2 * k + 1]
        combine(d, here, shapes.centers[route[k]], 1.0, point[_VALUE])
        combine(d, there, shapes.centers[route[after]], 1.0, blocks[2 * after, _VALUE])
        if not _is_free(shapes, chain, k):
            cost += leg_cost(shapes, here, there)
        combine(d, gradient, here, -1.0, there)
        combine(d, leg[_RESIDUAL], gradient, -1.0, leg[_GRADIENT])
        before = blocks[2 * k - 1 if k > 0 else 2 * size - 1, _VALUE]
        combine(d, gradient, before, -1.0, leg[_VALUE])
        combine(d, point[_RESIDUAL], gradient, -1.0, point[_GRADIENT])
        bound += dot(d, gradient, shapes.centers[route[k]])
        bound += minimum(shapes, route[k], gradient)
    if cost < chain.cost:
        chain.cost = cost
        for k in range(size):
            combine(d, chain.points[k], shapes.centers[route[k]], 1.0, blocks[2 * k, _VALUE])
    if bound > chain.bound:
        chain.bound = bound
        for k in range(size):
            assign(d, chain.directions[k], blocks[2 * k + 1, _VALUE])


@inlined
def _divide(d: int, factor: Array, values: Array) -> None:
    forward(d, factor, values)
    backward(d, factor, values)


@subkernel
def _linearize(shapes: Shapes, chain: Chain) -> None:
    """With K the inverse compliance of a direction, block k of the system is K_k + C_k + C_k+1."""
    d = dimension(shapes)
    compliance, system = chain.compliance, chain.system
    rows = range(d)
    for block in range(2 * chain.size):
        for row in rows:
            clear(d, compliance[block, row])
    for index in range(chain.term_count):
        linearize_term(shapes, chain.terms, index, compliance[chain.terms.scalars[index].block])
    for k in range(chain.size):
        leg, after = compliance[2 * k + 1], compliance[2 * k + 2 if k + 1 < chain.size else 0]
        if _is_free(shapes, chain, k):
            # So stiff that this direction stays zero.
            for row in rows:
                leg[row, row] = 1e-60
        cholesky(d, leg)
        for row in rows:
            diagonal = system.diagonal[k, row]
            clear(d, diagonal)
            diagonal[row] = 1.0
            _divide(d, leg, diagonal)
            combine(d, diagonal, diagonal, 1.0, compliance[2 * k, row])
            combine(d, diagonal, diagonal, 1.0, after[row])
            # Keeps the pivots positive where coincident points cancel them to rounding.
            diagonal[row] *= 1.0 + 2e-15
            rescale(d, system.coupling[k, row], -1.0, after[row])
    factorize(d, system, chain.size)


@subkernel
def _direct(shapes: Shapes, chain: Chain, mu: float) -> float:
    """Finds Newton's direction towards `mu`, and returns the longest step along it."""
    d = dimension(shapes)
    blocks, compliance = chain.blocks, chain.compliance
    size, unknowns = chain.size, chain.unknowns
    for block in range(2 * size):
        clear(d, blocks[block, _OFFSET])
    for index in range(chain.term_count):
        aim_term(shapes, chain.terms, index, mu, blocks[chain.terms.scalars[index].block, _OFFSET])
    for k in range(size):
        point = blocks[2 * k]
        subtract_product(d, point[_OFFSET], compliance[2 * k], point[_RESIDUAL])
    for k in range(size):
        leg, after = blocks[2 * k + 1], blocks[2 * k + 2 if k + 1 < size else 0]
        assign(d, unknowns[k], leg[_OFFSET])
        _divide(d, compliance[2 * k + 1], unknowns[k])
        combine(d, unknowns[k], unknowns[k], 1.0, after[_OFFSET])
        combine(d, unknowns[k], unknowns[k], -1.0, blocks[2 * k, _OFFSET])
        combine(d, unknowns[k], unknowns[k], -1.0, leg[_RESIDUAL])
    solve(d, chain.system, size, unknowns)
    for k in range(size):
        point, leg = blocks[2 * k], blocks[2 * k + 1]
        combine(d, point[_CHANGE], unknowns[k - 1 if k > 0 else size - 1], -1.0, unknowns[k])
        combine(d, point[_CHANGE], point[_CHANGE], 1.0, point[_RESIDUAL])
        combine(d, leg[_CHANGE], leg[_OFFSET], -1.0, unknowns[k])
        _divide(d, compliance[2 * k + 1], leg[_CHANGE])
    inverse = 1e-9
    for index in range(chain.term_count):
        change = blocks[chain.terms.scalars[index].block, _CHANGE]
        inverse = max(inverse, direct_term(shapes, chain.terms, index, change))
    return 1.0 / inverse


@kernel
def solve_chain(
    shapes: Shapes, chain: Chain, size: int, closed: bool, gap: float, cutoff: float, steps: int
) -> None:
    """Solves the first `size` nodes of `chain.route`; a `size` of 0 goes on with the last solve.

    It is `done` once the relative gap is within `gap`, the bound reaches `cutoff` or rounding stops
    the progress. It returns sooner after `steps` steps. `chain` holds the cost and the bound.
    """
    step = 0.0
    if size > 0:
        chain.size, chain.closed, chain.steps = size, closed, 0
        chain.cost, chain.bound = inf, -inf
        _start(shapes, chain)
    last_step = min(chain.steps + steps, MAX_CHAIN_STEPS)
    while True:
        _advance(shapes, chain, step)
        _evaluate(shapes, chain)
        chain.done = (
            chain.cost - max(chain.bound, 0.0) <= gap * chain.cost + 3 * ROUNDING * chain.size
            or chain.bound >= cutoff
            or chain.steps >= MAX_CHAIN_STEPS
            or not chain.mu > 1e-16
        )
        if chain.done or chain.steps >= last_step:
            return
        chain.steps += 1
        _linearize(shapes, chain)
        left = 1.0 - min(1.0, _direct(shapes, chain, -1.0))
        step = min(1.0, 0.98 * _direct(shapes, chain, chain.mu * left * left * left))
        if not step > 1e-6:
            chain.done = True
            return


@inlined
def solve_route(
    shapes: Shapes, chain: Chain, size: int, closed: bool, gap: float, cutoff: float
) -> None:
    """`solve_chain` to the end, for other kernels."""
    call_at(chain.solver, shapes, chain, size, closed, gap, cutoff, MAX_CHAIN_STEPS)
