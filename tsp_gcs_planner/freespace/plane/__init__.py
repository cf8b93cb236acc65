"""The free space in the plane: polygons, their triangles, and exact shortest paths."""
