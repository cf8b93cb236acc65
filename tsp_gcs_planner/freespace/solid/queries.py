"""The kernels that test segments and convex hulls against obstacles and keep-in sets."""

from math import inf, sqrt

from tsp_gcs_planner.freespace.solid.box_tree import BoxTree, invert_step, item_at, next_leaf
from tsp_gcs_planner.freespace.solid.obstacles import Obstacles
from tsp_gcs_planner.freespace.solid.separation import Probe, separate
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values
from tsp_gcs_planner.jit.vectors import assign, combine, dot, vector


class KeepIn(Struct):
    """Set i has the rows from first_row[i]: facets, or if it is round, its axes and semi-axes."""

    count: int
    is_round: Integers
    centers: Rows
    first_row: Integers
    rows: Rows
    offsets: Values
    tree: BoxTree


class World(Struct):
    """Paths may be out by half of `tolerance`, and a finished curve by `slack`.

    From a core with no radius paths keep `tolerance`, and so never pass along a seam. Cells and
    pushes aim at `margin`, which is more.
    """

    axes: int
    obstacles: Obstacles
    keep_in: KeepIn
    tolerance: float
    margin: float
    slack: float


class Findings(Struct):
    """What a query reports, row by row: an obstacle or a set, a number and a vector."""

    count: int
    room: int
    items: Integers
    values: Values
    vectors: Rows


@inlined
def kept_distance(world: World, index: int) -> float:
    return max(world.obstacles.radii[index], world.margin)


@inlined
def _swept_box(world: World, probe: Probe, start: Array, slopes: Array, pad: Array) -> None:
    """A box that covers the hull as it moves from the first point to the last."""
    d = world.axes
    first, last = probe.points[probe.first], probe.points[probe.first + probe.count - 1]
    assign(d, start, first)
    invert_step(d, first, last, slopes)
    for axis in range(d):
        pad[axis] = 0.0
        for row in range(1, probe.count - 1):
            share = row / (probe.count - 1)
            on_chord = first[axis] + share * (last[axis] - first[axis])
            pad[axis] = max(pad[axis], abs(probe.points[probe.first + row, axis] - on_chord))
        pad[axis] += world.margin


@subkernel
def first_hit(world: World, probe: Probe) -> int:
    """An obstacle that a path may not come as near to as the hull does, or -1."""
    obstacles, start, slopes, pad, normal = world.obstacles, vector(), vector(), vector(), vector()
    _swept_box(world, probe, start, slopes, pad)
    leaf = next_leaf(obstacles.tree, 0, start, slopes, pad)
    while leaf:
        index = item_at(obstacles.tree, leaf)
        needed = max(obstacles.radii[index] - 0.5 * world.tolerance, world.tolerance)
        if separate(obstacles, index, probe, needed, normal) < needed:
            return index
        leaf = next_leaf(obstacles.tree, leaf, start, slopes, pad)
    return -1


@inlined
def _clip(world: World, index: int, a: Array, b: Array, slack: float) -> tuple[float, float]:
    """The shares of the way from a to b at which the line enters and leaves a keep-in set."""
    d, sets = world.axes, world.keep_in
    start, step = vector(), vector()
    combine(d, start, a, -1.0, sets.centers[index])
    combine(d, step, b, -1.0, a)
    enter, leave = -inf, inf
    square, mixed, rest = 1e-300, 0.0, -1.0
    for row in range(sets.first_row[index], sets.first_row[index + 1]):
        at, rate = dot(d, sets.rows[row], start), dot(d, sets.rows[row], step)
        room = sets.offsets[row] + slack - at
        if sets.is_round[index]:
            stretch = 1.0 / (sets.offsets[row] + slack)
            at, rate = at * stretch, rate * stretch
            square, mixed, rest = square + rate * rate, mixed + at * rate, rest + at * at
        elif rate > 0.0:
            leave = min(leave, room / rate)
        elif rate < 0.0:
            enter = max(enter, room / rate)
        elif room < 0.0:
            return inf, -inf
    if not sets.is_round[index]:
        return enter, leave
    spread = mixed * mixed - square * rest
    if spread < 0.0:
        return inf, -inf
    return (-mixed - sqrt(spread)) / square, (-mixed + sqrt(spread)) / square


@subkernel
def stays_in(world: World, a: Array, b: Array, slack: float, found: Findings) -> bool:
    """Walks from set to set. Reports the fewest that cover the leg, and where each takes over."""
    d, tree = world.axes, world.keep_in.tree
    found.count = 0
    if world.keep_in.count == 0:
        return True
    here, slopes, pad = vector(), vector(), vector()
    invert_step(d, a, a, slopes)
    reached = 0.0
    while True:
        for axis in range(d):
            here[axis] = a[axis] + reached * (b[axis] - a[axis])
            pad[axis] = 2.0 * slack
        best, begins, ends = -1, 0.0, reached
        leaf = next_leaf(tree, 0, here, slopes, pad)
        while leaf:
            enter, leave = _clip(world, item_at(tree, leaf), a, b, slack)
            if enter <= reached and leave > ends:
                best, begins, ends = item_at(tree, leaf), enter, leave
            leaf = next_leaf(tree, leaf, here, slopes, pad)
        if best < 0:
            return False
        if found.count < found.room:
            found.items[found.count] = best
            found.values[found.count] = 0.5 * (max(begins, 0.0) + reached)
            found.count += 1
        if ends >= 1.0:
            return True
        reached = ends


@subkernel
def sees(world: World, leg: Probe, found: Findings, a: Array, b: Array) -> bool:
    """Whether a path may go straight from a to b. `leg` is room for two points."""
    assign(world.axes, leg.points[0], a)
    assign(world.axes, leg.points[1], b)
    return stays_in(world, a, b, 0.5 * world.tolerance, found) and first_hit(world, leg) < 0


@kernel
def see_all(world: World, leg: Probe, found: Findings, a: Array, b: Array, out: Array) -> None:
    for row in range(len(out)):
        out[row] = sees(world, leg, found, a[row], b[row])


@kernel
def walk_all(world: World, found: Findings, a: Array, b: Array, slack: float, out: Array) -> None:
    """Whether each leg stays in the keep-in sets. `found` is left with the last leg's walk."""
    for row in range(len(out)):
        out[row] = stays_in(world, a[row], b[row], slack, found)


@kernel
def least_room(world: World, probe: Probe, out: Array) -> None:
    """For hull after hull, its least room from radii that it breaks or that are all but 0."""
    obstacles, start, slopes, pad, normal = world.obstacles, vector(), vector(), vector(), vector()
    for hull in range(len(out)):
        probe.first, least = hull * probe.count, inf
        _swept_box(world, probe, start, slopes, pad)
        leaf = next_leaf(obstacles.tree, 0, start, slopes, pad)
        while leaf and least >= -world.slack:
            index = item_at(obstacles.tree, leaf)
            room = separate(obstacles, index, probe, inf, normal) - obstacles.radii[index]
            if obstacles.radii[index] < world.margin or room < -world.slack:
                least = min(least, room)
            leaf = next_leaf(obstacles.tree, leaf, start, slopes, pad)
        out[hull] = least


@kernel
def measure(obstacles: Obstacles, probe: Probe, found: Findings) -> None:
    """Fills in the separation and the normal for each obstacle that is listed."""
    for row in range(found.room):
        found.values[row] = separate(obstacles, found.items[row], probe, inf, found.vectors[row])


@kernel
def push_out(world: World, leg: Probe, points: Array, steps: int) -> None:
    """Moves each point away from one obstacle after another that it is too near to."""
    d, normal = world.axes, vector()
    for row in range(len(points)):
        for _ in range(steps):
            assign(d, leg.points[0], points[row])
            assign(d, leg.points[1], points[row])
            index = first_hit(world, leg)
            if index < 0:
                break
            separation = separate(world.obstacles, index, leg, inf, normal)
            if separation < -world.slack:
                break
            wanted = max(world.obstacles.radii[index], 2.0 * world.margin)
            combine(d, points[row], points[row], wanted - separation, normal)
