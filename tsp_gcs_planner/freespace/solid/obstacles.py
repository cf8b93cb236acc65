"""Obstacles as the kernels see them: each a convex core, and a radius to keep from it."""

from typing import Any

import numpy as np

from tsp_gcs_planner.freespace.grid import blocked_layers
from tsp_gcs_planner.freespace.solid.box_tree import FAR, BoxTree, new_box_tree
from tsp_gcs_planner.freespace.solid.convex import extents_of
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid

# The kinds of core, by what their `vectors` hold.
BOX = 0  # Its half-widths.
HULL = 1  # Its vertices. A ball's core is one point.
ELLIPSOID = 2  # Its semi-axes.


class Obstacles(Struct):
    count: int
    kinds: Integers
    spans: Integers  # How many of the first axes it is bounded in: a wall has no top.
    centers: Rows
    first_vector: Integers
    vectors: Rows
    radii: Values
    lows: Rows  # Of the bounding boxes, with the radius.
    highs: Rows
    tree: BoxTree


def pack_obstacles(mission: Mission) -> Obstacles:
    dimension = mission.dimension
    pieces = [piece for shape in mission.obstacles for piece in shape.pieces]
    kinds, vectors = zip(*map(_core, pieces)) if pieces else ((), ())
    radii = [mission.clearance + getattr(piece, "radius", 0.0) for piece in pieces]
    centers = np.reshape([piece.inner_point for piece in pieces], (-1, dimension))
    lows, highs = extents_of(pieces, dimension)
    lows, highs = lows - mission.clearance, highs + mission.clearance
    sizes = [*map(len, vectors)]

    corners, clearances = _walls(mission)
    walls, middles = len(corners), corners.mean(axis=1)

    def with_walls(own: Array, planar: Array, height: float) -> Array:
        rows = np.full((len(planar), dimension), height)
        rows[:, :2] = planar[:, :dimension]
        return np.concatenate((own, rows))

    lows = with_walls(lows, corners.min(axis=1) - clearances[:, None], -FAR)
    highs = with_walls(highs, corners.max(axis=1) + clearances[:, None], FAR)
    own_vectors = np.concatenate([np.empty((0, dimension)), *vectors])
    return Obstacles(
        count=len(lows),
        kinds=np.array([*kinds, *[HULL] * walls], np.int64),
        spans=np.repeat([dimension, 2], [len(pieces), walls]),
        centers=with_walls(centers, middles, 0.0),
        first_vector=np.cumsum([0, *sizes, *[4] * walls]),
        vectors=with_walls(own_vectors, (corners - middles[:, None]).reshape(-1, 2), 0.0),
        radii=np.concatenate((radii, clearances)),
        lows=lows,
        highs=highs,
        tree=new_box_tree(lows, highs),
    )


def _walls(mission: Mission) -> tuple[Array, Array]:
    """The four corners of each blocked rectangle of the maps, and the clearance from it."""
    corners, clearances = [np.empty((0, 4, 2))], [np.empty(0)]
    for layer in blocked_layers(mission):
        corners.append(layer.corners())
        clearances.append(np.full(len(corners[-1]), 0.0 if layer.is_grown else mission.clearance))
    return np.concatenate(corners), np.concatenate(clearances)


def _core(piece: Any) -> tuple[int, Array]:
    if isinstance(piece, Box):
        return BOX, (piece.max - piece.min)[None] / 2
    if isinstance(piece, Ball):
        return HULL, np.zeros((1, piece.dimension))
    if isinstance(piece, Ellipsoid):
        return ELLIPSOID, piece.axes.T
    return HULL, piece.vertices - piece.inner_point


def vectors_of(obstacles: Obstacles, index: int) -> Array:
    return obstacles.vectors[obstacles.first_vector[index] : obstacles.first_vector[index + 1]]
