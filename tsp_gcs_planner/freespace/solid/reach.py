"""Which keep-in sets overlap, and whether a region has a free point, both by cone programs."""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from tsp_gcs_planner.freespace.solid.convex import Convex, Polytope, Round, smallest_form
from tsp_gcs_planner.freespace.solid.inner import inner_polytope
from tsp_gcs_planner.freespace.solid.programs import Program
from tsp_gcs_planner.freespace.solid.scene import Scene
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.regions import Box, Region

# Pairs share a cone program, since setting one up costs more than a pair does.
_PAIRS_PER_PROGRAM = 16
# Beyond this a box has too many corners to test.
_MAX_DIMENSIONS_FOR_CORNERS = 8
# A region that so many programs neither free nor prove blocked is left undecided.
_MAX_PROGRAMS = 150
# Sets count as apart only by this many times the slack.
_SURELY_APART = 10.0


class Overlaps(NamedTuple):
    """The pairs of keep-in sets that may meet, a point of each pair, and each set's component."""

    pairs: Indices
    points: Array
    components: Indices


def find_overlaps(scene: Scene) -> Overlaps:
    count, lows, highs = len(scene.sets), scene.set_lows, scene.set_highs
    later = [scene.sets_meeting(lows[index], highs[index]) for index in range(count)]
    pairs = np.column_stack(
        (np.arange(count).repeat([*map(len, later)]), np.concatenate([np.arange(0), *later]))
    )
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    low, high = lows[pairs].max(axis=1), highs[pairs].min(axis=1)
    points, meet = (low + high) / 2, np.ones(len(pairs), bool)
    is_box = np.array([*map(_is_box, scene.sets)], bool)
    others = np.flatnonzero(~is_box[pairs].all(axis=1))
    for first in range(0, len(others), _PAIRS_PER_PROGRAM):
        batch = others[first : first + _PAIRS_PER_PROGRAM]
        sizes = (highs - lows)[pairs[batch]].max(axis=2).min(axis=1)
        program = Program(points[batch].repeat(2, axis=0), float(np.median(sizes)))
        for node, index in enumerate(pairs[batch].ravel()):
            program.confine(node, scene.sets[index])
        program.add_legs(2 * np.arange(len(batch)), 2 * np.arange(len(batch)) + 1)
        if (nearest := program.solve()) is not None:
            apart = np.linalg.norm(nearest[::2] - nearest[1::2], axis=1)
            points[batch] = (nearest[::2] + nearest[1::2]) / 2
            meet[batch] = apart <= _SURELY_APART * scene.world.slack + 1e-6 * sizes
    graph = coo_matrix((np.ones(meet.sum()), tuple(pairs[meet].T)), (count, count))
    components = connected_components(graph, directed=False)[1] if count else np.arange(0)
    return Overlaps(pairs[meet], points[meet], components)


def _is_box(one: object) -> bool:
    return isinstance(one, Polytope) and np.count_nonzero(one.normals) == len(one.normals)


class FreePoint(NamedTuple):
    """A point of a piece, and the same moved slightly to where a path may pass."""

    point: Array
    lifted: Array


def find_free_point(scene: Scene, piece: Region, sets: Indices | None = None) -> FreePoint | bool:
    """A free point of the piece, within these keep-in sets. Else whether there may yet be one.

    A point in an obstacle splits the search: a free one lies beyond one of the obstacle's facets.
    """
    low, high = extent(piece)
    near = scene.sets_meeting(low, high)
    near = near if sets is None else np.intersect1d(near, sets)
    slack, middle = scene.world.slack, piece.inner_point
    lifted, free = scene.lift(middle[None])
    if free[0] and (sets is None or scene.sets_holding(lifted[None])[0] in near):
        return FreePoint(middle, lifted[0])
    if not (size := float(np.linalg.norm(high - low))):
        return False
    form, may_be = smallest_form(piece), False
    if _is_inside_obstacle(scene, piece, form):
        return False
    rim = [] if scene.rim is None else [scene.rim]
    stack = [[*rim, scene.sets[index]] for index in near] if scene.sets else [rim]
    for _ in range(_MAX_PROGRAMS + len(stack)):
        if not stack:
            return may_be
        limits = stack.pop()
        program = Program(np.array([middle, middle]), size)
        program.confine(0, form)
        for limit in limits:
            program.confine(1, limit, 2 * size)
        program.add_legs(np.array([0]), np.array([1]))
        points = program.solve()
        if program.bound(2 * size + _SURELY_APART * slack) > _SURELY_APART * slack:
            continue
        if points is None or np.linalg.norm(points[0] - points[1]) > _SURELY_APART * slack:
            may_be = True
            continue
        lifted, free = scene.lift(points[:1])
        if free[0]:
            return FreePoint(points[0], lifted[0])
        sides, are_all = _sides(scene, points[1])
        may_be |= not are_all
        stack += [[*limits, side] for side in sides]
    return True


def _is_inside_obstacle(scene: Scene, piece: Any, form: Convex) -> bool:
    """Whether one obstacle holds the whole piece, going by its true outline."""
    middle = piece.inner_point
    near = scene.obstacles_meeting(middle, middle)
    radii = scene.obstacles.radii[near] - scene.world.slack
    reach = form.semi_axes.max() if isinstance(form, Round) else inf
    if (scene.distances(middle[None], near).clip(0) + reach < radii).any():
        return True
    if len(middle) > _MAX_DIMENSIONS_FOR_CORNERS or not len(near):
        return False
    if isinstance(form, Round):
        corners = middle + Box(-form.semi_axes, form.semi_axes).vertices @ form.frame.T
    else:
        corners = piece.vertices if len(middle) > 1 else extent(piece)
    is_held = np.ones(len(near), bool)
    for corner in corners:
        is_held &= scene.distances(corner[None], near) < radii
        if not is_held.any():
            return False
    return True


def _sides(scene: Scene, point: Array) -> tuple[list[Polytope], bool]:
    """Half-spaces that leave out the point, and whether together they hold all that is free."""
    margin, deepest, best = scene.world.margin, -inf, None
    for index in scene.obstacles_meeting(point - margin, point + margin):
        inner = inner_polytope(scene.obstacles, index)
        if inner is not None and (depth := float(inner.polytope.depth(point))) > deepest:
            deepest, best = depth, inner.polytope
    if best is not None and deepest > -margin / 2:
        order = np.argsort(best.excess(point))
        rows = zip(-best.normals[order], -best.offsets[order] - margin)
        return [Polytope(best.center, normal[None], offset[None]) for normal, offset in rows], True
    # Between the inner polytope and the true outline, the tangent plane is the best guess.
    cells = scene.cell_rows(point[None, None], np.zeros(1))
    row = cells.rooms.argmin()
    tangent = Polytope(point, cells.normals[row, None], cells.rooms[row, None] - margin)
    return [tangent] * int(cells.rooms[row] < 0), False
