"""The free space in the plane, and exact shortest paths in it.

`world` grows the obstacles into polygons, `mesh` triangulates them, `tangents` links the corners
that see each other, and `router` searches that graph. `space` is the way in. Kernels here cast with
`int64` and `boolean` so that each subkernel is compiled for one type only.
"""
