"""Seeded random missions in the style of the paper's experiments."""

from numbers import Integral

import numpy as np

from tsp_gcs_planner.jit.arrays import MAX_DIMENSION
from tsp_gcs_planner.model.checks import MAX_REGIONS, as_array, as_number, check_count
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.regions import Hull

RADIUS = (0.4, 0.8)


def generate_mission(
    regions: int,
    *,
    dimension: int = 2,
    seed: int = 0,
    side: float | None = None,
    radius: tuple[float, float] = RADIUS,
) -> Mission:
    """A free cycle through random polytopes, whose cost is its length.

    Centres are uniform in a cube of the given `side`, by default the number of regions. Each
    polytope has from `dimension` + 2 to `dimension` + 6 vertices, on a sphere whose radius is
    uniform in the range `radius`. Raises InvalidOption or TooLarge.
    """
    wholes = (("regions", regions, 1), ("dimension", dimension, 1), ("seed", seed, 0))
    for name, value, least in wholes:
        if not isinstance(value, Integral) or value < least:
            raise InvalidOption(f"{name} must be a whole number from {least} up, not {value!r}")
    check_count(regions, MAX_REGIONS, "regions")
    check_count(dimension, MAX_DIMENSION, "dimensions")
    check_count(regions * dimension * (dimension + 6), 50_000_000, "coordinates")
    side = as_number(regions if side is None else side, "side", InvalidOption)
    if side < 0:
        raise InvalidOption(f"side must not be negative, not {side:g}")
    span = as_array(radius, 1, "radius", InvalidOption)
    if len(span) != 2 or not 0 <= span[0] <= span[1]:
        raise InvalidOption("radius must be a least and a greatest value, from 0 up")

    random = np.random.default_rng(seed)
    centres = random.uniform(0, side, (regions, 1, dimension))
    radii = random.uniform(span[0], span[1], (regions, 1, 1))
    counts = random.integers(dimension + 2, dimension + 7, regions)
    spokes = random.normal(size=(regions, dimension + 6, dimension))
    vertices = centres + radii * spokes / np.linalg.norm(spokes, axis=2, keepdims=True)
    hulls = [Hull(vertices[k, :count], id=f"r{k}") for k, count in enumerate(counts)]
    return Mission(hulls, weights=Weights(length=1, time=0))
