"""Random free points where paths may bend: off the obstacles' ridges, and in overlaps of sets."""

from itertools import combinations

import numpy as np

from tsp_gcs_planner.freespace.solid.inner import incidence
from tsp_gcs_planner.freespace.solid.obstacles import BOX, ELLIPSOID, vectors_of
from tsp_gcs_planner.freespace.solid.space import SolidSpace
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.polytopes import facets_of

# Two landmarks this far off a round outline see each other round a quarter of it.
_FARTHEST_OFF = 1.42
# The share of a box's landmarks that stand at a corner.
_AT_CORNERS = 0.25
# So many more are tried on ridges that may be the sills of windows.
_ON_SILLS = 0.25
# In more dimensions a hull has too many facets to list.
_MAX_DIMENSIONS_FOR_RIDGES = 4
# Some draws land in another obstacle.
_DRAWS_PER_LANDMARK = 2
# An obstacle this share of a way's size aside is drawn a quarter as often as one on it.
_BESIDE = 0.05
# But this share of the draws is even, since the only window may be far aside.
_ANYWHERE = 0.25
# A way with more corners has too large a hull to tell which obstacles matter.
_MAX_GUIDES_TO_MEASURE = 30


class Landmarks:
    def __init__(self, space: SolidSpace, rng: np.random.Generator) -> None:
        self._scene, self._overlaps, self._rng = space.scene, space.overlaps, rng
        # The middles of the overlaps that are free.
        self.overlaps = space.overlaps.points[space.scene.allows(space.overlaps.points)]
        self._ridges: dict[int, Array] = {}

    def near(self, guides: Array, reach: float, count: int) -> Array:
        """About `count` points within `reach` of the polyline's box, more of them near the line."""
        scene, rng = self._scene, self._rng
        low, high = guides.min(axis=0) - reach, guides.max(axis=0) + reach
        overlaps = self.overlaps[((self.overlaps >= low) & (self.overlaps <= high)).all(axis=1)]
        near = scene.obstacles_meeting(low, high)
        if not len(near):
            return overlaps
        chosen = self._choose(near, guides, _DRAWS_PER_LANDMARK * count)
        legs = rng.integers(len(guides) - 1, size=len(chosen))
        starts, steps = guides[legs], guides[legs + 1] - guides[legs]
        references = starts + rng.random((len(chosen), 1)) * steps
        references += reach * rng.random((len(chosen), 1)) ** 3 * rng.normal(size=starts.shape)
        if scene.sets:
            references = references.clip(scene.set_lows.min(axis=0), scene.set_highs.max(axis=0))
        obstacles, points = scene.obstacles, np.empty_like(references)
        kinds, is_wall = obstacles.kinds[chosen], obstacles.spans[chosen] < scene.dimension
        is_round = (kinds == ELLIPSOID) | (np.diff(obstacles.first_vector)[chosen] == 1)
        makers = (self._off_boxes, self._off_walls, self._off_round, self._off_hulls)
        maker = np.select([kinds == BOX, is_wall, is_round], [0, 1, 2], 3)
        for number in np.unique(maker):
            rows = maker == number
            points[rows] = makers[number](chosen[rows], references[rows])
        points = scene.pushed_out(points)
        sills = chosen[: int(_ON_SILLS * len(chosen))]
        ridges = [self._box_ridges(sills[maker[: len(sills)] == 0])]
        if len(hulls := sills[maker[: len(sills)] == 3]):
            starts, steps, first, second = self._hull_ridges(hulls)
            ridges.append((hulls, starts + _shares(rng, (len(hulls), 1)) * steps, first, second))
        gaps = self._in_gaps(*map(np.concatenate, zip(*ridges)))
        points = points[scene.allows(points)][:count]
        return np.concatenate((overlaps, points, gaps, self._in_sets(low, high, count)))

    def _in_sets(self, low: Array, high: Array, count: int) -> Array:
        """Points in the keep-in sets and their overlaps, whose middles an obstacle may block."""
        scene, rng = self._scene, self._rng
        sets = scene.sets_meeting(low, high)
        if len(scene.sets) < 2 or not len(sets):
            return self.overlaps[:0]
        is_near = np.isin(self._overlaps.pairs, sets).all(axis=1)
        pairs = np.concatenate((self._overlaps.pairs[is_near], np.column_stack((sets, sets))))
        middles = np.concatenate(
            (self._overlaps.points[is_near], scene.world.keep_in.centers[sets])
        )
        rows = rng.integers(len(pairs), size=count)
        lows, highs = (
            scene.set_lows[pairs[rows]].max(axis=1),
            scene.set_highs[pairs[rows]].min(axis=1),
        )
        steps = lows + rng.random(lows.shape) * (highs - lows) - middles[rows]
        points = scene.pushed_out(middles[rows] + rng.random((count, 1)) * steps)
        return points[scene.allows(points)][: count // 2]

    def _in_gaps(self, chosen: Indices, ridges: Array, sills: Array, fronts: Array) -> Array:
        """Points over a ridge that other obstacles hem in, each with one in front to lead to it."""
        scene, offsets = self._scene, self._offsets(chosen)
        points = scene.pushed_out(ridges + offsets * sills)
        crowds = np.diff(scene.cell_rows(points[:, None], offsets[:, 0] / 2).first_row)
        is_hemmed = (crowds > 2 * scene.dimension + 1) | (scene.obstacles.radii[chosen] == 0)
        points = np.concatenate((points, points + offsets * fronts))
        is_kept = is_hemmed & scene.allows(points).reshape(2, -1).all(axis=0)
        return points[np.tile(is_kept, 2)]

    def _box_ridges(self, chosen: Indices) -> tuple[Indices, Array, Array, Array]:
        """Points on the cores' ridges, and the normals on their two sides."""
        obstacles, rng = self._scene.obstacles, self._rng
        halves = obstacles.vectors[obstacles.first_vector[chosen]]
        ranks, signs = rng.random(halves.shape).argsort(axis=1), rng.choice((-1, 1), halves.shape)
        places = np.where(ranks < 2, signs, 2 * _shares(rng, halves.shape) - 1)
        points = obstacles.centers[chosen] + places * halves
        return chosen, points, signs * (ranks == 0.0), signs * (ranks == 1.0)

    def _choose(self, near: Indices, guides: Array, count: int) -> Indices:
        """Obstacles that meet the hull of a way are drawn more often than those beside it."""
        weights = np.ones(len(near))
        if len(guides) <= _MAX_GUIDES_TO_MEASURE and len(near) > 1:
            gaps = self._scene.distances(guides, near).clip(0)
            weights = 1 / (gaps + _BESIDE * np.ptp(guides, axis=0).max() + 1e-100) ** 2
        chances = (1 - _ANYWHERE) * weights / weights.sum() + _ANYWHERE / len(near)
        return self._rng.choice(near, count, p=chances)

    def _offsets(self, chosen: Indices) -> Array:
        return np.maximum(self._scene.obstacles.radii[chosen], self._scene.world.margin)[:, None]

    def _off_boxes(self, chosen: Indices, references: Array) -> Array:
        """The reference is drawn into the grown box, and then out to two or more of its faces."""
        obstacles, rng = self._scene.obstacles, self._rng
        centers = obstacles.centers[chosen]
        halves = obstacles.vectors[obstacles.first_vector[chosen]] + self._offsets(chosen)
        faces = 2 + (rng.random((len(chosen), 1)) < _AT_CORNERS)
        is_extreme = rng.random(halves.shape).argsort(axis=1) < faces
        extremes = halves * rng.choice((-1.0, 1.0), halves.shape)
        return centers + np.where(
            is_extreme, extremes, (references - centers).clip(-halves, halves)
        )

    def _off_walls(self, chosen: Indices, references: Array) -> Array:
        obstacles, corner = self._scene.obstacles, self._rng.integers(4, size=len(chosen))
        own, before, after = (
            obstacles.vectors[obstacles.first_vector[chosen] + (corner + turn) % 4]
            for turn in (0, 3, 1)
        )
        outwards = _unit(own - before) + _unit(own - after)
        points = obstacles.centers[chosen] + own + self._offsets(chosen) * outwards
        return np.column_stack((points[:, :2], references[:, 2:]))

    def _off_round(self, chosen: Indices, references: Array) -> Array:
        obstacles, rng = self._scene.obstacles, self._rng
        centers, dimension = obstacles.centers[chosen], references.shape[1]
        normals = _unit(_unit(references - centers) + rng.normal(size=centers.shape) / 2)
        offsets = self._offsets(chosen) * normals
        rows = np.flatnonzero(obstacles.kinds[chosen] == ELLIPSOID)
        axes = obstacles.vectors[obstacles.first_vector[chosen[rows], None] + np.arange(dimension)]
        ball = _unit(np.einsum("kij,kj->ki", axes, normals[rows]))
        offsets[rows] += np.einsum("kij,ki->kj", axes, ball)
        return centers + offsets * _FARTHEST_OFF ** rng.random((len(chosen), 1)) ** 2

    def _hull_ridges(self, chosen: Indices) -> tuple[Array, Array, Array, Array]:
        distinct, places = np.unique(chosen, return_inverse=True)
        tables = [*map(self._ridges_of, distinct.tolist())]
        sizes = np.array([*map(len, tables)])
        picked = (sizes.cumsum() - sizes)[places] + self._rng.integers(sizes[places])
        starts, steps, first, second = np.concatenate(tables)[picked].transpose(1, 0, 2)
        return starts + self._scene.obstacles.centers[chosen], steps, first, second

    def _off_hulls(self, chosen: Indices, references: Array) -> Array:
        starts, steps, first, second = self._hull_ridges(chosen)
        along = ((references - starts) * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-300)
        share = self._rng.random((len(chosen), 1))
        outwards = _FARTHEST_OFF * _unit(share * first + (1 - share) * second)
        return starts + along.clip(0, 1)[:, None] * steps + self._offsets(chosen) * outwards

    def _ridges_of(self, index: int) -> Array:
        """Rows of a start, a step along the ridge, and the normals on its two sides."""
        if index not in self._ridges:
            vertices, rng = vectors_of(self._scene.obstacles, index), self._rng
            dimension, rows = vertices.shape[1], []
            if 1 < dimension <= _MAX_DIMENSIONS_FOR_RIDGES:
                normals, offsets = facets_of(vertices)
                touches = incidence(normals, offsets, vertices)
                shared = touches.astype(float) @ touches.T
                for a, b in np.argwhere(np.triu(shared >= dimension - 1, 1)).tolist():
                    if normals[a] @ normals[b] > -1 + 1e-9:
                        ends = rng.permutation(vertices[touches[a] & touches[b]])[: dimension + 1]
                        for p, q in combinations(ends, 2):
                            rows += [(p, q - p, *normals[[a, b]]), (p, q - p, *normals[[b, a]])]
            if not rows:
                for normal in _unit(rng.normal(size=(16 * dimension, dimension))):
                    vertex = vertices[(vertices @ normal).argmax()]
                    rows.append((vertex, _FARTHEST_OFF * vertex - vertex, normal, normal))
            self._ridges[index] = np.array(rows)
        return self._ridges[index]


def _shares(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """From 0 to 1, and often at either end."""
    return rng.uniform(-0.25, 1.25, shape).clip(0, 1)


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-300)
