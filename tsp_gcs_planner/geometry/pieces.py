"""The point of a concave target, or of one with alternatives, that makes the least detour."""

from math import inf

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.touch import touch
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.vectors import assign, vector

# With more pieces than this, it pays to find a near one first.
_FEW_PIECES = 8


@inlined
def is_piece(shapes: Shapes, index: int) -> bool:
    """Whether all of the set belongs to its target."""
    return shapes.first_half[index] < 0


@inlined
def _near_piece(shapes: Shapes, index: int, a: Array, b: Array) -> int:
    via = vector()
    while not is_piece(shapes, index):
        one = shapes.first_half[index]
        other = shapes.beyond[one]
        index = one if touch(shapes, one, a, b, via) <= touch(shapes, other, a, b, via) else other
    return index


@subkernel
def touch_pieces(shapes: Shapes, index: int, a: Array, b: Array, out: Array) -> tuple[float, int]:
    """Like `touch`, but returns the piece as well as the detour."""
    if is_piece(shapes, index):
        return touch(shapes, index, a, b, out), index
    best, chosen, via = inf, shapes.first_piece[index], vector()
    if shapes.end_piece[index] - chosen > _FEW_PIECES:
        chosen = _near_piece(shapes, index, a, b)
        best = touch(shapes, chosen, a, b, out)
    part = shapes.first_half[index]
    while part != shapes.beyond[index] and best > 0.0:
        detour = touch(shapes, part, a, b, via)
        if detour < best and not is_piece(shapes, part):
            part = shapes.first_half[part]
            continue
        if detour < best:
            best, chosen = detour, part
            assign(dimension(shapes), out, via)
        part = shapes.beyond[part]
    return best, chosen
