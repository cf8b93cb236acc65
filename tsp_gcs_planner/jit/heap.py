"""A binary min-heap of integers for kernels."""

import numpy as np

from tsp_gcs_planner.jit.decorators import subkernel
from tsp_gcs_planner.jit.structs import Integers, Struct, Values


class Heap(Struct):
    keys: Values
    items: Integers
    size: int


def new_heap(capacity: int) -> Heap:
    return Heap(keys=np.empty(capacity), items=np.empty(capacity, np.int64))


@subkernel
def push(heap: Heap, key: float, item: int) -> None:
    keys, items, place = heap.keys, heap.items, heap.size
    heap.size += 1
    while place > 0:
        parent = (place - 1) >> 1
        if keys[parent] < key:
            break
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    keys[place], items[place] = key, item


@subkernel
def pop(heap: Heap) -> int:
    """Removes and returns the item whose key is `keys[0]`. Of equal keys, late ones tend to win."""
    keys, items, size = heap.keys, heap.items, heap.size - 1
    heap.size = size
    top, key, place = items[0], keys[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += keys[child + 1] < keys[child]
        if key <= keys[child]:
            break
        keys[place], items[place] = keys[child], items[child]
        place = child
    keys[place], items[place] = key, items[size]
    return top
