"""Seeded missions among polygons in the plane, and their best tours on sampled points."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from support.missions import random_mission
from support.unions import allowed_orders, random_star, with_pieces, with_rules

from tsp_gcs_planner import Ball, Box, Ellipsoid, Hull

_RIM_SAMPLES = 24


def walled_mission(seed, count):
    """Every shape, kind of end and leg cost. In turn plain, with pieces, with rules, with both."""
    mission = random_mission(seed, count, sizes=(0.3, 1.0, 3.0), dimensions=(2,))
    if seed % 4 in (1, 3):
        mission = with_pieces(mission, seed, 2)
    if seed % 4 in (2, 3):
        mission = with_rules(mission, seed)
    random, obstacles = np.random.default_rng([seed, 3]), []
    ends = [end for end in (mission.start_position, mission.end_position) if end is not None]
    for center in random.uniform(0, 10, (7, 2)):
        thin = random.permutation([0.02, 2.5])
        obstacle = [
            Box(center - thin, center + thin),
            Hull(center + random.uniform(-1.5, 1.5, (4, 2))),
            random_star(random, center, 0.8),
        ][random.integers(3)]
        if not any(obstacle.contains(end, 1e-3) for end in ends):
            obstacles.append(obstacle)
    keep_in = [Box([-0.5, -0.5], [10.5, 10.5])] if random.random() < 0.5 else []
    return replace(mission, obstacles=obstacles, keep_in=keep_in, skip_unreachable=True)


def _area(shape):
    return shapely.union_all([shapely.MultiPoint(one.vertices).convex_hull for one in shape.pieces])


def _samples(piece):
    """Points on the rim, and a few inside."""
    if isinstance(piece, Ball | Ellipsoid):
        angles = np.linspace(0, 2 * np.pi, _RIM_SAMPLES, endpoint=False)
        rim = piece.center + np.c_[np.cos(angles), np.sin(angles)] @ piece.axes.T
    else:
        area = _area(piece)
        rim = shapely.get_coordinates(shapely.segmentize(area, area.length / _RIM_SAMPLES or 1.0))
    return np.concatenate((rim, (rim[::4] + piece.inner_point) / 2))


def cheapest_sampled_tour(mission):
    """The cost of a valid tour, nearly the best, from the visibility graph of all corners."""
    blocked = shapely.union_all([_area(shape) for shape in mission.obstacles])
    core = blocked.buffer(-1e-9, join_style="mitre")
    ends = [end for end in (mission.start_position, mission.end_position) if end is not None]
    groups = [np.concatenate([*map(_samples, region.pieces)]) for region in mission.regions]
    points = np.concatenate([np.reshape(ends, (-1, 2)), *groups, shapely.get_coordinates(blocked)])
    first, second = np.triu_indices(len(points), 1)
    shapely.prepare(core)
    is_seen = ~shapely.intersects(core, shapely.linestrings(points[np.c_[first, second]]))
    is_free = ~shapely.intersects_xy(core, *points.T)
    for box in mission.keep_in:
        is_free &= ((box.min <= points) & (points <= box.max)).all(axis=1)
    sees = np.zeros((len(points),) * 2, bool)
    sees[first, second] = sees[second, first] = is_seen & is_free[first] & is_free[second]
    direct = np.where(sees, mission.leg_costs(points[None] - points[:, None]), np.inf)
    costs = shortest_path(csgraph_from_dense(direct, null_value=np.inf), "FW")
    costs[~is_free] = costs[:, ~is_free] = np.inf
    rows = np.split(np.arange(len(points)), np.cumsum([len(ends), *map(len, groups)]))[1:-1]
    start = [[0]] if mission.start is not None else []
    end = [[len(ends) - 1]] if mission.end_position is not None else []
    best = np.inf
    for order in allowed_orders(mission):
        stages = [*start, *(rows[index] for index in order), *end]
        so_far = np.where(np.eye(len(stages[0])), costs[stages[0], stages[0]], np.inf)
        closing = stages[:1] if mission.return_to_start else []
        for a, b in zip(stages, stages[1:] + closing):
            so_far = (so_far[:, :, None] + costs[np.ix_(a, b)]).min(axis=1)
        best = min(best, np.diag(so_far).min() if closing else so_far.min())
    return best
