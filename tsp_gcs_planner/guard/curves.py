"""Applies a test of convex hulls to Bezier curves, which stay within their control points."""

from collections.abc import Callable

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask

# Halving a curve brings its control points four times nearer to it.
_USUAL_HALVINGS = 6
# The parts of a stretch that truly fails double with each halving. Past so many, we look for that.
_MANY_PARTS = 100


def holds_throughout(
    holds_hulls: Callable[[Array], Mask], curves: Array, halvings: int = _USUAL_HALVINGS
) -> bool:
    """Whether each curve can be cut into parts whose control points pass the test."""
    while not (held := holds_hulls(curves)).all():
        curves = curves[~held]
        if not halvings or (len(curves) > _MANY_PARTS and not holds_hulls(curves[:, :1]).all()):
            return False
        curves, halvings = _halves(curves), halvings - 1
    return True


def _halves(points: Array) -> Array:
    rows = [points]
    while rows[-1].shape[1] > 1:
        rows.append((rows[-1][:, :-1] + rows[-1][:, 1:]) / 2)
    return np.concatenate([np.stack([row[:, end] for row in rows], axis=1) for end in (0, -1)])
