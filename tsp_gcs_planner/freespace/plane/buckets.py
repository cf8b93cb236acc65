"""A queue of integers that hands out a whole bucket of equal keys at a time.

A heap orders the buckets, not their items, and a small table finds the open bucket for a key. So
unlike Dial's queue it takes keys of any range.
"""

import numpy as np

from tsp_gcs_planner.freespace.plane.triangulation import SmallIntegers
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.heap import Heap, new_heap, pop, push
from tsp_gcs_planner.jit.structs import Struct, Values

END = -1
# A power of two. Keys that share a slot merely open further buckets.
_SLOTS = 4096


class Buckets(Struct):
    """A bucket is a linked list of entries. Only emptying the queue makes room for more."""

    items: SmallIntegers
    following: SmallIntegers
    count: int
    room: int
    heap: Heap
    open_keys: Values
    open_entries: SmallIntegers


def new_buckets(room: int) -> Buckets:
    return Buckets(
        items=np.empty(room, np.int32),
        following=np.empty(room, np.int32),
        room=room,
        heap=new_heap(room + 1),
        open_keys=np.full(_SLOTS, np.nan),
        open_entries=np.empty(_SLOTS, np.int32),
    )


@inlined
def _slot(key: float) -> int:
    return int(min(key, 2.0**62)) & (_SLOTS - 1)


@inlined
def put(queue: Buckets, key: float, item: int) -> None:
    """The key is a whole number."""
    entry, slot = queue.count, _slot(key)
    queue.items[entry], queue.count = item, entry + 1
    if queue.open_keys[slot] == key:
        first = queue.open_entries[slot]
        queue.following[entry], queue.following[first] = queue.following[first], entry
    else:
        queue.open_keys[slot], queue.open_entries[slot], queue.following[entry] = key, entry, END
        push(queue.heap, key, entry)


@inlined
def take_bucket(queue: Buckets) -> int:
    """Closes a bucket whose key is `heap.keys[0]`, and returns its first entry."""
    queue.open_keys[_slot(queue.heap.keys[0])] = np.nan
    return pop(queue.heap)


@subkernel
def empty(queue: Buckets) -> None:
    for index in range(queue.heap.size):
        queue.open_keys[_slot(queue.heap.keys[index])] = np.nan
    queue.heap.size = queue.count = 0
