"""Whether a polyline keeps to a mission's free space: exactly in the plane, else by sampling."""

from functools import lru_cache

import numpy as np
import shapely
from scipy.spatial import ConvexHull, QhullError
from support.shapes import area_of, ellipsoid_distances, hull_distance

from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull
from tsp_gcs_planner.model.unions import AnyOf, Prism

SAMPLES = 5_000


def keeps_clear(mission, points, room, reach=0.0):
    """A start that is within the clearance may leave it, if it comes no nearer.

    Within `reach` of that start the path may also enter it again.
    """
    clearance = mission.clearance
    if mission.start is None or _is_free(mission, points[:1], clearance, room):
        return _is_free(mission, points, clearance, room)
    kept, too_much = 0.0, clearance
    for _ in range(30):
        middle = (kept + too_much) / 2
        is_kept = _is_free(mission, points[:1], middle, 1e-3 * room)
        kept, too_much = (middle, too_much) if is_kept else (kept, middle)
    if not _is_free(mission, points, kept, room):
        return False
    if reach:
        is_far = np.linalg.norm(points - points[0], axis=1) > reach
        runs = np.split(np.arange(len(points)), np.flatnonzero(np.diff(is_far)) + 1)
        return all(_is_free(mission, points[run], clearance, room) for run in runs[1::2])
    clear = (k for k in range(len(points)) if _is_free(mission, points[[k]], clearance, 0.1 * room))
    if (out := next(clear, None)) is None:
        return False
    # A round trip comes back the same way.
    if mission.return_to_start:
        while not _is_free(mission, points[-1:], clearance, 0.1 * room):
            points = points[:-1]
    return _is_free(mission, points[out:], clearance, room)


def _is_free(mission, points, clearance, room):
    if mission.dimension == 2 or mission.map or mission.keepout_mask:
        flat = points[:, :2]
        line = shapely.linestrings(flat) if np.ptp(flat, axis=0).any() else shapely.Point(flat[0])
        walls, grown = _planar_walls(mission)
        if _is_near(walls, line, clearance, room) or _is_near(grown, line, 0.0, room):
            return False
        if mission.dimension == 2:
            areas = [area_of(shape).buffer(room + _bulge(shape)) for shape in mission.keep_in]
            return not areas or shapely.union_all(areas).covers(line)
    along = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    places = np.r_[along, np.linspace(0, along[-1], SAMPLES if along[-1] else 0)]
    dense = np.transpose([np.interp(places, along, axis) for axis in points.T])
    within = [_signed_distances(shape, dense, 0.0) for shape in mission.keep_in]
    if within and np.min(within, axis=0).max() > room:
        return False
    return all(_is_apart(shape, dense, clearance - room) for shape in mission.obstacles)


def _is_apart(shape, points, least):
    if isinstance(shape, AnyOf):
        return all(_is_apart(part, points, least) for part in shape.shapes)
    if isinstance(shape, Ellipsoid | Hull):
        # These are slow to measure, so only the points near their bounding box are.
        if isinstance(shape, Hull):
            low, high = shape.vertices.min(axis=0), shape.vertices.max(axis=0)
        else:
            low, high = (shape.center + way * np.linalg.norm(shape.axes, axis=1) for way in (-1, 1))
        points = points[np.maximum(low - points, points - high).max(axis=1) < least]
    return not len(points) or _signed_distances(shape, points, least).min() >= least


def _bulge(shape):
    """How far a round shape may stand out of its polygon."""
    if isinstance(shape, AnyOf):
        return max(map(_bulge, shape.shapes))
    return 3e-7 * np.linalg.norm(shape.axes, 2) if isinstance(shape, Ball | Ellipsoid) else 0.0


def _is_near(area, line, clearance, room):
    if clearance > room:
        return shapely.dwithin(area, line, clearance - room)
    return area.intersects(line) and area.buffer(-room).intersects(line)


@lru_cache(maxsize=2)
def _planar_walls(mission):
    """All that the clearance is kept from, and the cells that a costmap has already grown."""
    walls = [area_of(shape) for shape in mission.obstacles if mission.dimension == 2]
    grown = []
    if (grid := mission.map) is not None:
        unknown = (grid.cells == -1) & (not mission.unknown_is_free)
        walls.append(_cells(grid, (grid.cells == 100) | unknown))
        inside = _cells(grid, np.ones(grid.cells.shape, bool))
        walls.append(inside.buffer(inside.length, join_style="mitre") - inside)
        grown.append(_cells(grid, (grid.cells == 99) & grid.is_costmap))
    if (mask := mission.keepout_mask) is not None:
        walls.append(_cells(mask, mask.cells == 100))
    areas = shapely.union_all(walls), shapely.union_all(grown)
    shapely.prepare(areas)
    return areas


def _cells(grid, chosen):
    changes = np.diff(chosen.astype(int), axis=1, prepend=0, append=0)
    rows, columns = changes.nonzero()
    runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
    x, y, yaw = grid.origin
    to_world = grid.resolution * np.exp(1j * yaw) * np.array([1, 1j])

    def place(corners):
        turned = corners @ to_world
        return np.c_[x + turned.real, y + turned.imag]

    return shapely.transform(shapely.union_all(runs).simplify(0), place)


def _signed_distances(shape, points, exact_below):
    """Negative inside. A positive one may be too small, unless it is below `exact_below`."""
    if isinstance(shape, AnyOf):
        return np.min([_signed_distances(part, points, exact_below) for part in shape.shapes], 0)
    if isinstance(shape, Ball):
        return np.linalg.norm(points - shape.center, axis=1) - shape.radius
    if isinstance(shape, Ellipsoid):
        level = np.linalg.norm((points - shape.center) @ np.linalg.pinv(shape.axes).T, axis=1)
        depth = np.maximum(1 - level, 0) * shape.semi_axes.min()
        return ellipsoid_distances(shape, points) - depth
    if isinstance(shape, Box):
        return _combined(np.maximum(shape.min - points, points - shape.max))
    if isinstance(shape, Prism):
        area, flat = area_of(shape.base), shapely.points(points[:, :2])
        beside = np.where(area.contains(flat), -1, 1) * area.boundary.distance(flat)
        above = np.maximum(shape.height[0] - points[:, 2], points[:, 2] - shape.height[1])
        return _combined(np.c_[beside, above])
    distances = _beyond_facets(shape, points)
    doubtful = np.flatnonzero((distances > 0) & (distances < exact_below))
    distances[doubtful] = [hull_distance(shape.vertices, point) for point in points[doubtful]]
    return distances


def _combined(beyond):
    """From the signed distances along perpendicular axes."""
    return np.linalg.norm(beyond.clip(min=0), axis=1) + beyond.max(axis=1).clip(max=0)


def _beyond_facets(shape, points):
    if isinstance(shape, Halfspaces):
        return ((points @ shape.A.T - shape.b) / np.linalg.norm(shape.A, axis=1)).max(axis=1)
    origin = shape.vertices[0]
    try:
        facets = ConvexHull(shape.vertices - origin).equations
    except (QhullError, ValueError):
        return np.array([hull_distance(shape.vertices, point) for point in points])
    return ((points - origin) @ facets[:, :-1].T + facets[:, -1]).max(axis=1)
