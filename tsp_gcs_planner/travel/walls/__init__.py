"""Exact shortest paths round obstacles in the plane, between sites on the regions' rims."""
