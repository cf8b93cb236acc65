"""Rigid changes of frame for points, velocities and regions."""

from dataclasses import dataclass, replace
from math import atan2, cos, sin

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import set_fields
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism, one_alternative, reshaped

# Localisation leaves the frames of a ground robot tilted by about this many radians at most.
_LEVEL = 0.02
# A tilt within the rounding of a quaternion leaves a prism a prism.
_UPRIGHT = 1e-14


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

    def yaw(self, yaw: float) -> float:
        """A heading in the new frame."""
        east, north = self.rotation[:2, :2] @ (cos(yaw), sin(yaw))
        return atan2(north, east)

    def region(self, region: Region) -> Region:
        """The moved region, with its id and its rules. Its heading turns too."""
        moved = reshaped(region, self._shape(region))
        if region.yaw is not None:
            set_fields(moved, yaw=self.yaw(region.yaw))
        if (seen := region.look_at) is not None:
            level = np.concatenate((seen, region.inner_point[len(seen) :]))
            set_fields(moved, look_at=self.points(level)[: len(seen)])
        return moved

    def _shape(self, region: Region) -> Region:
        if isinstance(region, Ball):
            return Ball(self.points(region.center), region.radius)
        if isinstance(region, Ellipsoid):
            turned = self.rotation if region.rotation is None else self.rotation @ region.rotation
            return Ellipsoid(self.points(region.center), region.semi_axes, turned)
        if isinstance(region, Point):
            return Point(self.points(region.position))
        if isinstance(region, AnyOf):
            return replace(region, shapes=[*map(self._shape, region.shapes)])
        if isinstance(region, Prism):
            return self._prism(region)
        if isinstance(region, Polygon) and not region.is_convex:
            return Polygon(self.points(region.vertices), [*map(self.points, region.holes)])
        assert isinstance(region, Box | Halfspaces | Hull)
        return Hull(self.points(region.vertices))

    def _prism(self, prism: Prism) -> Region:
        if np.abs(self.rotation[2, :2]).max() > _UPRIGHT:
            return one_alternative([*map(self._shape, prism.pieces)])
        planar, base = self.in_dimension(2), prism.base
        return Prism(
            Polygon(planar.points(base.vertices), [*map(planar.points, base.holes)]),
            np.sort(self.rotation[2, 2] * prism.height + self.translation[2]),
        )
