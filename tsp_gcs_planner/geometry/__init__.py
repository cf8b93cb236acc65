"""Convex sets packed for kernels: support functions, and where to touch them."""
