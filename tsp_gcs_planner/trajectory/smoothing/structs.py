"""The smoothing problem as arrays.

The curve is a chain of knots, each with a position, a velocity and, for continuity 2, an
acceleration. Between two knots runs the one cubic (or quintic) that fits both, so continuity holds
by construction. Each control point of its derivative of order r is a term

    w = sum over j of  table[term, j] * h^(order of j - r) * y_j

in the duration h and the two knots' vectors y_j. Terms of order 0 are the sides of the control
polygon, whose length bounds the curve's; those of order 1 to 3 must lie within the limits. The
control points themselves, taken from the first, come last: they must lie in the segment's cell.
"""

from tsp_gcs_planner.jit.structs import Blocks, IntegerRows, Integers, Rows, Struct, Values


class Program(Struct):
    """What is the same for every segment.

    A term w of order r lies in a ball, and obeys `rows` . w <= 1 from `row_ranges[r]` to the next.
    A knot has `vectors` vectors; with the duration after it, they make a `block` of unknowns.
    `slack_count` leaves out the slacks of a cell.
    """

    dimension: int
    vectors: int
    block: int
    term_count: int
    slack_count: int
    table: Rows
    orders: Integers
    rows: Rows
    row_ranges: Integers
    inverse_square_radii: Values
    length_weight: float
    time_weight: float
    acceleration: float


class Bounds(Struct):
    """What differs by segment: the least duration, and the cell `normals` . x <= `offsets`.

    In open space a cell has no rows.
    """

    least_durations: Values
    row_counts: Integers
    normals: Blocks
    offsets: Rows


class Anchors(Struct):
    """The regions that hold knots: position = base + mix . generators, over the knot's range.

    The mix lies in the unit ball where `is_round`, else in the simplex. A knot with an empty range
    is in no region.
    """

    ranges: Integers
    is_round: Integers
    bases: Rows
    generators: Rows


class Iterate(Struct):
    """Each knot's vectors, the duration and cost of the segment after it, and all the slacks."""

    states: Blocks
    durations: Values
    costs: Values
    slacks: Rows
    mixes: Values
    mix_slacks: Values


class Window(Struct):
    """A run of knots to optimise, each with its slot among the blocks of Newton's system.

    A whole cycle has as many knots as segments, and lists its first again at the end. `held` marks
    the vectors that are not free; a held velocity is still to be moved by its row of `shifts`.
    """

    knot_count: int
    segment_count: int
    knots: Integers
    slots: Integers
    held: IntegerRows
    shifts: Rows


class Scratch(Struct):
    """Room for one segment. Its unknowns are the first knot's block, then the second's vectors."""

    vectors: Rows  # the knots' vectors, each times the duration to the power of its order
    term: Rows  # a term, and its first two derivatives by the duration
    factors: Rows  # what the term takes of each vector, and that factor's relative growth with h
    force: Rows  # the gradient by the term: the barrier's, and as the duals have it
    stiffness: Rows  # the Hessian by the term
    gradient: Values
    hessian: Rows


class Springs(Struct):
    """How each region pulls on its knot, by place in the window, and the step of every mix."""

    stiffness: Blocks
    rest: Rows
    force: Values
    mix_steps: Values


class Solver(Struct):
    """All that a Newton step on  cost - mu * sum(log(slack))  works with.

    `duals` are the slacks' multipliers. `blur` rounds off the kink of a length at zero. The
    problem is convex but for the products of a duration with a knot's vectors, so `damping` on the
    durations alone can make the Hessian positive definite.
    """

    program: Program
    bounds: Bounds
    anchors: Anchors
    window: Window
    iterate: Iterate
    trial: Iterate
    duals: Rows
    mix_duals: Values
    scratch: Scratch
    springs: Springs
    band: Rows
    band_width: int
    gradient: Values
    step: Values
    mu: float
    blur: float
    damping: float
