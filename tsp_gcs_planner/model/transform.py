"""Rigid changes of frame for points, velocities and regions."""

from dataclasses import dataclass, replace

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region

# Localisation leaves the frames of a ground robot tilted by about this many radians at most.
_LEVEL = 0.02


@dataclass(frozen=True, eq=False)
class Transform:
    """The map from x to rotation x + translation."""

    rotation: Array
    translation: Array

    def in_dimension(self, dimension: int) -> "Transform":
        """This change of frame in space, or in the plane z = 0. Raises ValueError for any other."""
        if dimension == 3:
            return self
        if dimension != 2:
            raise ValueError(f"frames apply to 2 and 3 dimensions, not to {dimension}")
        tilt = np.arccos(min(1.0, abs(self.rotation[2, 2])))
        if tilt > _LEVEL:
            raise ValueError(f"their planes are {np.degrees(tilt):.1f} degrees apart; plan in 3D")
        left, _, right = np.linalg.svd(self.rotation[:2, :2])
        return Transform(left @ right, self.translation[:2])

    def points(self, points: Array) -> Array:
        return points @ self.rotation.T + self.translation

    def vectors(self, vectors: Array) -> Array:
        return vectors @ self.rotation.T

    def region(self, region: Region) -> Region:
        if isinstance(region, Ball):
            return replace(region, center=self.points(region.center))
        if isinstance(region, Ellipsoid):
            turned = self.rotation if region.rotation is None else self.rotation @ region.rotation
            return replace(region, center=self.points(region.center), rotation=turned)
        if isinstance(region, Point):
            return replace(region, position=self.points(region.position))
        assert isinstance(region, Box | Halfspaces | Hull)
        return Hull(self.points(region.vertices), id=region.id)
