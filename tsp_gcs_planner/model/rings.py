"""Rings of corners: whether one is convex, and the one round a set of points."""

from cmath import phase, tau

import numpy as np

from tsp_gcs_planner.jit.arrays import Array

# Rings from maps and CAD files are convex only to rounding; this share of their size is let pass.
RING_TOLERANCE = 1e-6
# A dent that takes that much area from a square, along a whole side, is so many times as deep.
_NOTCH = 8


def is_convex_ring(ring: Array) -> bool:
    """Whether a ring goes once round its convex hull. Raises ValueError if it is not flat."""
    if ring.shape[1] == 1 or len(ring) <= 3 or (ring.shape[1] == 2 and _turns_one_way_once(ring)):
        return True
    local = ring - ring[0]
    local -= local.mean(axis=0)
    slack = RING_TOLERANCE * np.abs(local).max() + 8 * np.spacing(np.abs(ring).max())
    if ring.shape[1] > 2:
        plane = np.linalg.svd(local, full_matrices=False)[2][:2]
        if np.abs(local - local @ plane.T @ plane).max() > slack:
            raise ValueError("the polygon's corners are not in one plane; use vertices for a solid")
        local = local @ plane.T
    corners = local[:, 0] + 1j * local[:, 1]
    hull = np.array(planar_hull(corners.tolist()))
    area, perimeter = _area_and_perimeter(corners)
    hull_area, hull_perimeter = _area_and_perimeter(hull)
    if hull_area <= slack * hull_perimeter:
        return True
    if hull_area - area > slack * hull_perimeter or perimeter > hull_perimeter * (1 + 1e-3):
        return False
    # A narrow notch takes little area, but in the plane it can be had exactly.
    return ring.shape[1] > 2 or _deepest_notch(corners, hull) <= _NOTCH * slack


def _deepest_notch(corners: np.ndarray, hull: np.ndarray) -> float:
    """How far a corner lies from the chord between the hull's corners before and after it."""
    on_hull = np.isin(corners, hull)
    outer, passed = corners[on_hull], np.cumsum(on_hull)
    before, after = outer[passed - 1], outer[passed % len(outer)]
    along = np.exp(1j * np.angle(after - before))
    return float(np.abs(((corners - before) * along.conj()).imag).max())


def _turns_one_way_once(ring: Array) -> bool:
    """The quick test, which most rings pass."""
    corners = ring.view(complex).ravel().tolist()
    edges = [b - a for a, b in zip(corners, corners[1:] + corners[:1]) if a != b]
    turns = [phase(b * a.conjugate()) for a, b in zip(edges, edges[1:] + edges[:1])]
    return abs(abs(sum(turns)) - tau) < 1e-9 and (min(turns) >= 0 or max(turns) <= 0)


def _area_and_perimeter(corners: np.ndarray) -> tuple[float, float]:
    following = np.concatenate((corners[1:], corners[:1]))
    return abs(np.vdot(corners, following).imag) / 2, float(np.abs(following - corners).sum())


def planar_hull(points: list[complex]) -> list[complex]:
    """Andrew's monotone chain, which unlike Qhull takes points on one line."""
    points = sorted(points, key=lambda point: (point.real, point.imag))
    hull: list[complex] = []
    for sweep in (points, points[::-1]):
        chain: list[complex] = []
        for point in sweep:
            while (
                len(chain) > 1
                and ((chain[-1] - chain[-2]).conjugate() * (point - chain[-2])).imag <= 0
            ):
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    return hull
