"""Applies a test of convex hulls to Bezier curves, which stay within their control points."""

from collections.abc import Callable

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.bezier import halves

# Halving a curve brings its control points four times nearer to it.
_USUAL_HALVINGS = 6
# Past so many failing parts, their first points are tested: one that fails ends the halving.
_MANY_PARTS = 100


def holds_throughout(
    holds_hulls: Callable[[Array], Mask], curves: Array, halvings: int = _USUAL_HALVINGS
) -> bool:
    """Whether each curve can be cut into parts whose control points pass the test."""
    while not (held := holds_hulls(curves)).all():
        curves = curves[~held]
        if not halvings or (len(curves) > _MANY_PARTS and not holds_hulls(curves[:, :1]).all()):
            return False
        curves, halvings = in_parts(curves, 1), halvings - 1
    return True


def in_parts(curves: Array, halvings: int) -> Array:
    """The parts, in their order along the curves."""
    for _ in range(halvings):
        curves = np.stack(halves(curves), axis=1).reshape(-1, *curves.shape[1:])
    return curves
