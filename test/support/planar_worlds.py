"""Seeded worlds in the plane, and their shortest paths by brute force with Shapely alone."""

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.occupancy import OccupancyMap
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Hull, Point
from tsp_gcs_planner.model.unions import Polygon

KINDS = ("noisy map", "touching boxes", "thin walls", "mixed shapes", "rooms")
UTM = np.array([450_000.0, 5_400_000.0])
LOPSIDED = Limits(velocity_set=([[1, 0], [0, 1], [-1, -1], [1, -2]], [3, 0.5, 1, 2]))
# The brute force closes gaps narrower than this, as between obstacles that touch.
SEAL = 1e-6


def world_of(**keys):
    return Mission([Point(keys.pop("near", [0, 0]))], **keys)


def _star(rng, middle, size):
    angles = (np.arange(7) + rng.uniform(0, 0.8, 7)) * 2 * np.pi / 7
    radii = size * rng.uniform(0.35, 1, (7, 1))
    return middle + radii * np.c_[np.cos(angles), np.sin(angles)]


def _mixed(rng, offset):
    at = offset + rng.uniform(1, 9, (6, 2))
    return [
        Ball(at[0], rng.uniform(0.2, 1.2)),
        Ellipsoid(at[1], rng.uniform(0.2, 1.5, 2), [[0.6, -0.8], [0.8, 0.6]]),
        Polygon(_star(rng, at[2], 2.5)),
        Polygon(_star(rng, at[3], 3), holes=[_star(rng, at[3], 0.8)]),
        Hull(at[4] + rng.uniform(-1, 1, (5, 2))),
        Point(at[5]),
    ]


def seeded_world(kind, seed):
    """A world about ten wide, and the corner from which it extends."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    offset = UTM * (seed % 3 == 2)
    keys = {"clearance": [0, 0.25, 0, 0.4][seed % 4], "near": offset}
    if seed % 5 in (1, 2):
        keys |= {"limits": LOPSIDED, "weights": Weights(length=seed % 5 - 1)}
    if kind == "noisy map":
        share = 0.04 if keys["clearance"] else 0.25
        cells = rng.choice([0, 100, -1], (14, 14), p=[1 - share, share / 2, share / 2])
        keys["map"] = OccupancyMap(cells, 0.7, [*offset, rng.choice([0, 0.2])])
    elif kind == "touching boxes":
        lows = offset + rng.integers(0, 9, (9, 2))
        keys["obstacles"] = [Box(low, low + rng.integers(1, 4, 2)) for low in lows]
    elif kind == "thin walls":
        ends = offset + rng.integers(0, 11, (6, 2, 2)) * 0.9
        keys["obstacles"] = [Hull(pair) for pair in ends]
    elif kind == "mixed shapes":
        keys["obstacles"] = _mixed(rng, offset)
    else:
        lows = offset + rng.integers(0, 8, (6, 2))
        keys["keep_in"] = [Box(low, low + rng.integers(1, 5, 2)) for low in lows]
        keys["keep_in"] += _mixed(rng, offset)[2:4]
        keys["obstacles"] = [Box(low, low + 1) for low in lows[:2] + 1]
    return world_of(**keys), offset


def _geometry(shape, offset, quarter):
    if isinstance(shape, Ball | Ellipsoid):
        circle = shapely.Point(0, 0).buffer(1, quarter)
        return shapely.transform(circle, lambda at: at @ shape.axes.T + (shape.center - offset))
    if isinstance(shape, Polygon):
        return shapely.Polygon(shape.vertices - offset, [hole - offset for hole in shape.holes])
    return shapely.MultiPoint(shape.vertices - offset).convex_hull


def blocked_of(mission, offset, quarter=256):
    """All that the clearance is kept from, about the offset. Round shapes are a little small."""
    parts = [_geometry(shape, offset, quarter) for shape in mission.obstacles]
    if (grid := mission.map) is not None:
        rows, columns = np.nonzero(np.pad(grid.cells != 0, 1, constant_values=True))
        cells = shapely.union_all(shapely.box(columns - 1, rows - 1, columns, rows)).simplify(0)
        parts.append(shapely.transform(cells, lambda at: grid.positions(at, offset)))
    return parts


def free_of(mission, offset, is_generous):
    """A little more than the true free space, or a little less than the contract asks for."""
    growth = mission.clearance * (1 if is_generous else 1.03)
    growth += -SEAL if is_generous and growth else SEAL
    blocked = []
    for index, part in enumerate(blocked_of(mission, offset, 8)):
        is_round = bool(mission.obstacles) and isinstance(
            mission.obstacles[index], Ball | Ellipsoid
        )
        more = 0.02 * (is_round and not is_generous)
        style = "round" if growth + more > SEAL else "mitre"
        blocked.append(part.buffer(growth + more, 6, join_style=style, cap_style=_CAPS[style]))
    inside = [_geometry(shape, offset, 8) for shape in mission.keep_in]
    inside = [part.buffer(SEAL / 2, join_style="mitre") for part in inside]
    if mission.map is not None:
        rim = shapely.box(0, 0, *mission.map.cells.shape[::-1])
        inside = [shapely.transform(rim, lambda at: mission.map.positions(at, offset))]
    return shapely.union_all(inside or [shapely.box(-9, -9, 29, 29)]) - shapely.union_all(blocked)


_CAPS = {"round": "round", "mitre": "square"}


def brute_costs(mission, free, points):
    """Between all points, over every segment between two vertices that the area covers."""
    nodes = np.vstack([points, np.unique(shapely.get_coordinates(free), axis=0)])
    first, second = np.triu_indices(len(nodes), 1)
    shapely.prepare(free)
    seen = shapely.covers(free, shapely.linestrings(np.stack([nodes[first], nodes[second]], 1)))
    costs = np.zeros((len(nodes), len(nodes)))
    for one, other in ((first[seen], second[seen]), (second[seen], first[seen])):
        costs[one, other] = np.maximum(mission.leg_costs(nodes[other] - nodes[one]), 1e-7)
    return shortest_path(costs, indices=np.arange(len(points)))[:, : len(points)]
