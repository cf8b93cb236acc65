"""Tells whether coordinates that are read as lengths were probably meant as degrees."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array


def looks_like_degrees(points: Array) -> bool:
    """Whether they fit on the globe, cluster far from zero, and differ in fine decimals."""
    if points.shape[1] not in (2, 3):
        return False
    places = points[:, :2]
    reach, spans = np.abs(places).max(axis=0), np.ptp(places, axis=0)
    if reach.max() > 180 or reach.min() > 90:
        return False
    # Astride the date line, longitudes span the whole range.
    spans = np.minimum(spans, np.ptp(places % 360, axis=0))
    is_fine = bool((np.abs(places - places.round(2)) > 1e-9).any()) or spans.max() < 0.1
    return bool(0 < spans.max() < min(1.0, reach.max() / 20) and reach.max() > 2 and is_fine)
