"""Finds the half-spaces that bound a cell, a convex free set about the hull of some points.

They are the sides of a box, a separating plane for each obstacle in it, and a keep-in set's facets.
"""

from math import inf, sqrt

from tsp_gcs_planner.freespace.solid.box_tree import invert_step, item_at, next_leaf
from tsp_gcs_planner.freespace.solid.queries import Findings, World, kept_distance
from tsp_gcs_planner.freespace.solid.separation import Probe, separate, separation_along
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values
from tsp_gcs_planner.jit.vectors import assign, clear, combine, dot, rescale, vector


class CellRows(Struct):
    """Hull k may move `rooms` along `normals`, for the rows from first_row[k] up to the next.

    A room is negative where the hull is too near. `count` may exceed `room`, the number of rows
    that there is space for. `sets[k]` is a keep-in set that holds the hull, or -1; the facets of
    a polytope are among the rows.
    """

    count: int
    room: int
    first_row: Integers
    sets: Integers
    normals: Rows
    rooms: Values


@subkernel
def _add(d: int, cells: CellRows, sign: float, normal: Array, room: float) -> None:
    if cells.count < cells.room:
        rescale(d, cells.normals[cells.count], sign, normal)
        cells.rooms[cells.count] = room
    cells.count += 1


@subkernel
def _highest(d: int, probe: Probe, origin: Array, normal: Array) -> float:
    most, offset = -inf, vector()
    for row in range(probe.first, probe.first + probe.count):
        combine(d, offset, probe.points[row], -1.0, origin)
        most = max(most, dot(d, offset, normal))
    return most


@inlined
def _binds(d: int, probe: Probe, middle: Array, pad: Array, normal: Array, room: float) -> bool:
    corner = 0.0
    for axis in range(d):
        corner += abs(normal[axis]) * pad[axis]
    return _highest(d, probe, middle, normal) + room < corner


@inlined
def _depth(world: World, index: int, probe: Probe) -> tuple[float, float]:
    """About how deep the hull's outermost point is in a keep-in set, and the sum for all."""
    d, sets, offset = world.axes, world.keep_in, vector()
    least, total = inf, 0.0
    for point in range(probe.first, probe.first + probe.count):
        combine(d, offset, probe.points[point], -1.0, sets.centers[index])
        depth, squared, thinnest = inf, 0.0, inf
        for row in range(sets.first_row[index], sets.first_row[index + 1]):
            at = dot(d, sets.rows[row], offset)
            depth = min(depth, sets.offsets[row] - at)
            squared += (at / (sets.offsets[row] + world.tolerance)) ** 2
            thinnest = min(thinnest, sets.offsets[row] + world.tolerance)
        if sets.is_round[index]:
            depth = (1.0 - sqrt(squared)) * thinnest
        least, total = min(least, depth), total + depth
    return least, total


@subkernel
def set_holding(world: World, probe: Probe, slack: float) -> int:
    """The keep-in set that holds the hull deepest, or -1."""
    d, tree, slopes, pad = world.axes, world.keep_in.tree, vector(), vector()
    start = probe.points[probe.first]
    invert_step(d, start, start, slopes)
    for axis in range(d):
        pad[axis] = 2.0 * slack
    best, deepest = -1, -inf
    leaf = next_leaf(tree, 0, start, slopes, pad)
    while leaf:
        least, total = _depth(world, item_at(tree, leaf), probe)
        if least >= -slack and total > deepest:
            best, deepest = item_at(tree, leaf), total
        leaf = next_leaf(tree, leaf, start, slopes, pad)
    return best


@inlined
def _cut_off_obstacles(
    world: World, probe: Probe, middle: Array, pad: Array, near: Findings, cells: CellRows
) -> None:
    """Nearest first. An obstacle that lies behind the plane of a nearer one needs none."""
    d, obstacles, slopes = world.axes, world.obstacles, vector()
    invert_step(d, middle, middle, slopes)
    count = 0
    leaf = next_leaf(obstacles.tree, 0, middle, slopes, pad)
    while leaf:
        index = near.items[count] = item_at(obstacles.tree, leaf)
        separation = separate(obstacles, index, probe, inf, near.vectors[count])
        near.values[count] = separation - kept_distance(world, index)
        count += 1
        leaf = next_leaf(obstacles.tree, leaf, middle, slopes, pad)
    normal = vector()
    while count:
        nearest = 0
        for row in range(count):
            if near.values[row] < near.values[nearest]:
                nearest = row
        room, kept = near.values[nearest], 0
        assign(d, normal, near.vectors[nearest])
        _add(d, cells, -1.0, normal, room)
        for row in range(count):
            index = near.items[row]
            is_behind = row == nearest
            if not is_behind and (obstacles.spans[index] == d or normal[d - 1] == 0.0):
                behind = separation_along(obstacles, index, probe, normal)
                is_behind = behind - kept_distance(world, index) >= max(room, -world.margin)
            if not is_behind:
                near.items[kept], near.values[kept] = index, near.values[row]
                assign(d, near.vectors[kept], near.vectors[row])
                kept += 1
        count = kept


@kernel
def find_cells(world: World, probe: Probe, reaches: Array, near: Findings, cells: CellRows) -> None:
    """Hull k's box ends reaches[k] beyond it. `near` is room for a row for each obstacle."""
    d, sets, middle, pad, normal = world.axes, world.keep_in, vector(), vector(), vector()
    cells.count = cells.first_row[0] = 0
    for hull in range(len(reaches)):
        probe.first = hull * probe.count
        start = probe.points[probe.first]
        for axis in range(d):
            clear(d, normal)
            normal[axis] = -1.0
            low = -_highest(d, probe, start, normal)
            normal[axis] = 1.0
            high = _highest(d, probe, start, normal)
            middle[axis] = start[axis] + 0.5 * (low + high)
            pad[axis] = 0.5 * (high - low) + reaches[hull] + world.margin
            _add(d, cells, 1.0, normal, reaches[hull])
            _add(d, cells, -1.0, normal, reaches[hull])
        _cut_off_obstacles(world, probe, middle, pad, near, cells)
        index = cells.sets[hull] = set_holding(world, probe, world.slack)
        if index >= 0 and not sets.is_round[index]:
            for row in range(sets.first_row[index], sets.first_row[index + 1]):
                room = sets.offsets[row] - _highest(d, probe, sets.centers[index], sets.rows[row])
                if _binds(d, probe, middle, pad, sets.rows[row], room):
                    _add(d, cells, 1.0, sets.rows[row], room)
        cells.first_row[hull + 1] = cells.count


@kernel
def hold_all(world: World, probe: Probe, slack: float, out: Indices) -> None:
    """`set_holding` for hull after hull."""
    for hull in range(len(out)):
        probe.first = hull * probe.count
        out[hull] = set_holding(world, probe, slack)
