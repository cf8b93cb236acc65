"""Where a straight step between two states of the robot meets a convex region."""

from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Hull

# Regions that a step enters within a thousandth of its length count as entered together.
_BISECTIONS = 10


def entry_share(
    piece: Any, start: Array, end: Array, since: float, tolerance: float
) -> float | None:
    """The least share of the step, from `since` on, at which it is within `tolerance`, if any."""
    first = start + since * (end - start)
    if piece.contains(first, tolerance):
        return since
    if not _meets(piece, first, end, tolerance):
        return None
    outside, inside = since, 1.0
    for _ in range(_BISECTIONS):
        middle = (outside + inside) / 2
        if _meets(piece, first, start + middle * (end - start), tolerance):
            inside = middle
        else:
            outside = middle
    return inside


def _meets(piece: Any, start: Array, end: Array, tolerance: float) -> bool:
    if isinstance(piece, Box):
        # On each axis, the shares of the step at which it passes the two faces.
        rooms = np.array([piece.min - tolerance - start, piece.max + tolerance - start])
        with np.errstate(over="ignore"):
            enters, leaves = np.sort(rooms / np.where(start == end, 1e-300, end - start), axis=0)
        return bool(max(enters.max(), 0) <= min(leaves.min(), 1))
    if not isinstance(piece, Ball | Ellipsoid):
        # Two convex sets meet if zero lies in their difference.
        difference = Hull(np.vstack([piece.vertices - start, piece.vertices - end]))
        return difference.contains(np.zeros(len(start)), tolerance)
    offset, step = piece.center - start, end - start
    if isinstance(piece, Ellipsoid):
        axes = np.eye(len(start)) if piece.rotation is None else piece.rotation
        offset, step = np.array([offset, step]) @ axes / (piece.semi_axes + max(tolerance, 1e-12))
    nearest = np.clip(offset @ step / (step @ step or 1.0), 0, 1)
    return piece.contains(start + nearest * (end - start), tolerance)
