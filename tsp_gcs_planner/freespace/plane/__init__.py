"""The free space in the plane: polygons, their triangles, and exact shortest paths.

Kernels here cast with `int64` and `boolean` so that each subkernel is compiled for one type only.
"""
