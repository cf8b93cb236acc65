"""Seeded missions among obstacles and keep-in sets, in any dimension but two."""

import numpy as np

from tsp_gcs_planner import (
    AnyOf,
    Ball,
    Box,
    Ellipsoid,
    Hull,
    Limits,
    Mission,
    Point,
    State,
    Weights,
)


def random_shape(rng, center, size, kind):
    """Kinds 0 to 3 are a box, a ball, an ellipsoid and a hull. Each holds its centre."""
    dimension = len(center)
    sizes = size * rng.uniform(0.3, 1, dimension)
    if kind == 0:
        return Box(center - sizes, center + sizes)
    if kind == 1:
        return Ball(center, sizes[0])
    if kind == 2:
        return Ellipsoid(center, sizes, np.linalg.qr(rng.normal(size=(dimension,) * 2))[0])
    spokes = sizes * rng.normal(size=(dimension + 4, dimension))
    return Hull(center + spokes - spokes.mean(axis=0))


def solid_mission(seed, most_regions=6):
    """Things stand in the way of the straight legs. Regions that prove unreachable are skipped."""
    rng = np.random.default_rng(seed)
    dimension, unit = rng.choice([1, 3, 3, 3, 3, 4, 6]), rng.choice([1e-3, 1, 1, 1e3])
    offset = rng.choice([0, 0, 5e5 * unit])
    places = offset + unit * rng.uniform(0, 10, (rng.integers(1, most_regions + 1) + 2, dimension))
    regions = [_target(rng, place, unit) for place in places[2:]]
    rules = rng.integers(4)
    if rules == 0 and len(regions) > 1:
        regions[0] = AnyOf([regions[0]], after=[str(len(regions) - 1)])
    ends = rng.integers(5)
    limits = [
        Limits(2 * unit, max_acceleration=unit),
        Limits(None, unit * rng.uniform(0.5, 3, dimension), max_acceleration=unit),
        Limits(3 * unit, None, (np.eye(dimension)[:1], np.array([unit])), unit),
    ]
    return Mission(
        regions,
        start=State(places[0]) if ends < 3 else None,
        end=State(places[1]) if ends == 0 or (ends == 3 and rng.random() < 0.5) else None,
        return_to_start=ends in (1, 4),
        weights=Weights(*[(1, 0), (0, 1), (1 / unit, 1)][rng.integers(3)]),
        limits=limits[rng.integers(3)],
        order="given" if rules == 1 else "free",
        skip_unreachable=True,
        **_world(rng, places, unit),
    )


def _target(rng, place, unit):
    kind = rng.integers(7)
    if kind > 4:
        return Point(place)
    if kind == 4:
        return AnyOf([Point(place + unit), random_shape(rng, place, unit, rng.integers(4))])
    return random_shape(rng, place, unit, kind)


def _world(rng, places, unit):
    dimension, style = places.shape[1], rng.integers(4)
    clearance, obstacles, keep_in = rng.choice([0, 0.2 * unit]), [], []
    pairs = np.stack((places, np.roll(places, 1, axis=0)), axis=1)
    if style < 3:
        for middle in pairs.mean(axis=1)[: 1 if dimension == 1 else None]:
            room = np.linalg.norm(places[:2] - middle, axis=1).min() - clearance
            size = min(3 * unit, room / np.sqrt(dimension))
            shape = random_shape(
                rng, middle + 0.1 * unit * rng.random(dimension), abs(size), rng.integers(4)
            )
            if size > 0.2 * unit and not any(
                shape.contains(end, 2 * clearance) for end in places[:2]
            ):
                obstacles.append(shape)
    if style == 1 or (style == 0 and not obstacles):
        keep_in = [Box(places.min(axis=0) - unit, places.max(axis=0) + unit)]
    if style >= 2:
        for first, second in pairs[rng.permutation(len(pairs))[1:]]:
            knee = (first + second) / 2 + 2 * unit * rng.normal(size=dimension)
            keep_in += [_sleeve(rng, first, knee, unit), _sleeve(rng, knee, second, unit)]
    return {"obstacles": obstacles, "keep_in": keep_in, "clearance": clearance}


def _sleeve(rng, first, second, unit):
    """A convex set about a segment."""
    kind, axes = rng.integers(3), np.eye(len(first))
    if kind == 0:
        return Box(np.minimum(first, second) - unit / 2, np.maximum(first, second) + unit / 2)
    if kind == 1:
        return Hull(
            np.concatenate(
                [end + side * unit * axes for end in (first, second) for side in (1, -1)]
            )
        )
    turn = np.linalg.svd((second - first)[None])[2].T
    semi_axes = unit + axes[0] * np.linalg.norm(second - first) / 2
    return Ellipsoid((first + second) / 2, semi_axes, turn)
