"""A cycle of nodes in an array, with the reversals that Lin-Kernighan makes and takes back."""

from typing import Annotated, Any

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Rows, Struct, View, record

# A step breaks the leg t1-t2 with `gain` in hand, adds t2-t3, and breaks t3-t4.
STEP = record("t2 t3 t4 tries", "gain")


class Cycle(Struct):
    centres: Rows
    order: Integers
    place: Integers
    neighbours: IntegerRows
    costs: Rows  # To each neighbour.
    width: int
    rng: RandomNumberGenerator
    queue: Integers  # A stack of the nodes from which a search is still to start.
    queued: Integers
    queue_size: int
    flips: IntegerRows  # The first place and the length of each reversal since the last kick.
    flip_count: int
    steps: Annotated[Any, View(STEP, 1)]
    tried: IntegerRows  # At each depth, the t3 of each try.
    cuts: Integers  # The places at which a kick cuts the cycle.
    gain: float  # Since the start.
    idle_kicks: int  # Since the last gain.
    work: float


@inlined
def beside(cycle: Cycle, size: int, node: int, direction: int) -> int:
    place = cycle.place[node] + direction
    return cycle.order[0 if place == size else size - 1 if place < 0 else place]


@subkernel
def _reverse(cycle: Cycle, size: int, first: int, length: int) -> None:
    order, place = cycle.order, cycle.place
    last = (first + length - 1) % size
    for _ in range(length // 2):
        a, b = order[first], order[last]
        order[first], place[b], order[last], place[a] = b, first, a, last
        first = first + 1 if first + 1 < size else 0
        last = last - 1 if last > 0 else size - 1
    cycle.work += 20 + 0.6 * length


@subkernel
def exchange(cycle: Cycle, size: int, a: int, b: int, c: int) -> None:
    """Turns round the path from b to c, so that a, which was beside b, is beside c."""
    if beside(cycle, size, a, 1) != b:
        b, c = c, b
    first, length = cycle.place[b], (cycle.place[c] - cycle.place[b]) % size + 1
    if 2 * length > size:
        first, length = (first + length) % size, size - length
    cycle.flips[cycle.flip_count, 0], cycle.flips[cycle.flip_count, 1] = first, length
    cycle.flip_count += 1
    _reverse(cycle, size, first, length)


@subkernel
def rewind(cycle: Cycle, size: int, count: int) -> None:
    while cycle.flip_count > count:
        cycle.flip_count -= 1
        _reverse(cycle, size, cycle.flips[cycle.flip_count, 0], cycle.flips[cycle.flip_count, 1])


@subkernel
def enqueue(cycle: Cycle, node: int) -> None:
    if not cycle.queued[node]:
        cycle.queued[node] = 1
        cycle.queue[cycle.queue_size] = node
        cycle.queue_size += 1
