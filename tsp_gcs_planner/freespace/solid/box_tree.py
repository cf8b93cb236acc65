"""A hierarchy of bounding boxes, stored like a heap: node i has the children 2i and 2i + 1."""

import numpy as np
from scipy.spatial import cKDTree

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct

# Stands for infinity in a box, and can still be multiplied.
FAR = 1e150


class BoxTree(Struct):
    axes: int
    leaves: int  # The first leaf, and how many there are.
    lows: Rows
    highs: Rows
    items: Integers  # For each leaf, the index of its box.


def new_box_tree(lows: Array, highs: Array) -> BoxTree:
    count, dimension = lows.shape
    leaves = 1 << max(count - 1, 0).bit_length()
    tree = BoxTree(
        axes=dimension,
        leaves=leaves,
        lows=np.full((2 * leaves, dimension), FAR),
        highs=np.full((2 * leaves, dimension), -FAR),
        items=np.full(leaves, -1),
    )
    if count:
        order = cKDTree((lows + highs) / 2, leafsize=1).indices
        places = np.arange(count) * leaves // count
        tree.items[places] = order
        tree.lows[leaves + places], tree.highs[leaves + places] = lows[order], highs[order]
    while leaves := leaves // 2:
        parents, children = slice(leaves, 2 * leaves), slice(2 * leaves, 4 * leaves)
        tree.lows[parents] = tree.lows[children].reshape(leaves, 2, -1).min(axis=1)
        tree.highs[parents] = tree.highs[children].reshape(leaves, 2, -1).max(axis=1)
    return tree


@inlined
def invert_step(d: int, a: Array, b: Array, slopes: Array) -> None:
    """The reciprocals of b - a, which `next_leaf` takes."""
    for axis in range(d):
        step = b[axis] - a[axis]
        slopes[axis] = 1.0 / step if abs(step) * FAR > 1.0 else FAR


@inlined
def _is_hit(tree: BoxTree, node: int, start: Array, slopes: Array, pad: Array) -> bool:
    enter, leave = 0.0, 1.0
    for axis in range(tree.axes):
        near = (tree.lows[node, axis] - start[axis] - pad[axis]) * slopes[axis]
        far = (tree.highs[node, axis] - start[axis] + pad[axis]) * slopes[axis]
        if slopes[axis] < 0.0:
            near, far = far, near
        enter, leave = max(enter, near), min(leave, far)
    return enter <= leave


@subkernel
def next_leaf(tree: BoxTree, node: int, start: Array, slopes: Array, pad: Array) -> int:
    """The leaf after `node` that a box of half-widths `pad` meets as it moves along a segment.

    Node 0 stands both before the first leaf and after the last.
    """
    descend = node == 0
    node = max(node, 1)
    while True:
        if not descend:
            while node & 1:
                node >>= 1
            if node == 0:
                return 0
            node += 1
        descend = _is_hit(tree, node, start, slopes, pad)
        if descend:
            if node >= tree.leaves:
                return node
            node *= 2


@inlined
def item_at(tree: BoxTree, leaf: int) -> int:
    return tree.items[leaf - tree.leaves]
