"""What all regions share, and the convex ones. Constructors raise InvalidRegion with the cause."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from operator import gt
from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import MAX_DIMENSION, Array
from tsp_gcs_planner.model.checks import (
    MAX_REGIONS,
    MAX_VERTICES,
    as_array,
    as_number,
    as_properties,
    check_count,
    set_fields,
)
from tsp_gcs_planner.model.errors import InvalidRegion, TooLarge
from tsp_gcs_planner.model.polytopes import enumerate_vertices
from tsp_gcs_planner.model.rules import VisitRules


@dataclass(frozen=True, eq=False)
class Region(VisitRules, ABC):
    """A closed, bounded set and its rules. A mission names a region with no `id` by its index.

    `properties` are the user's own JSON values by name. They come back with the visit.
    """

    id: str = field(default="", kw_only=True)
    properties: Mapping[str, Any] | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if type(self.id) is not str:
            set_fields(self, id="" if self.id is None else str(self.id))
        try:
            self._check()
            if not self._has_default_rules():
                self._check_rules(self.dimension)
            if self.properties is not None:
                set_fields(self, properties=as_properties(self.properties))
        except ValueError as error:
            name = f"region {self.id!r}" if self.id else "region"
            kind = TooLarge if isinstance(error, TooLarge) else InvalidRegion
            failure = kind(f"{name}: {error}")
            failure.cause = error
            raise failure from None

    @abstractmethod
    def _check(self) -> None:
        """Replaces the fields by checked arrays, or raises ValueError."""

    @property
    @abstractmethod
    def inner_point(self) -> Array:
        """A point in the middle of the region."""

    @abstractmethod
    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        """Whether the point is inside, or outside by about `tolerance` at most."""

    @property
    def dimension(self) -> int:
        return len(self.inner_point)

    def with_rules(self, **checked: Any) -> "Region":
        """A copy with another id or other rules. Unlike `replace`, this checks nothing again."""
        region = copy(self)
        set_fields(region, **checked)
        return region

    def bare(self, name: str = "") -> "Region":
        """A copy with only the rules that a depot may have too."""
        return self.with_rules(
            id=name, after=(), load=0.0, reward=None, optional=False, window=None
        )

    @property
    def is_convex(self) -> bool:
        """Whether the region is its own one piece."""
        return True

    @property
    def pieces(self) -> tuple["Region", ...]:
        """Convex sets whose union is the region."""
        return (self,)


def piece_at(pieces: Sequence[Region], point: Array, tolerance: float) -> Region:
    """The piece in which a visit at this point may move, or else the point itself."""
    if len(pieces) == 1:
        return pieces[0]
    holding = (piece for piece in pieces if piece.contains(point, tolerance))
    return next(holding, None) or Point(point)


def as_coordinates(value: Any, rank: int, what: str) -> Array:
    array = as_array(value, rank, what)
    if array.size > MAX_DIMENSION:
        check_count(array.shape[-1], MAX_DIMENSION, "dimensions")
        check_count(len(array), MAX_VERTICES, f"rows in {what}")
    return array


@dataclass(frozen=True, eq=False)
class Hull(Region):
    """The convex hull of any points."""

    vertices: Array

    def _check(self) -> None:
        set_fields(self, vertices=as_coordinates(self.vertices, 2, "vertices"))

    @property
    def dimension(self) -> int:
        return self.vertices.shape[1]

    @property
    def inner_point(self) -> Array:
        return self.vertices.mean(axis=0)

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        from scipy.optimize import nnls

        local = self.vertices - point
        if (local.min(axis=0) > tolerance).any() or (local.max(axis=0) < -tolerance).any():
            return False
        system = np.vstack([local.T / (np.abs(local).max() or 1.0), np.ones(len(local))])
        weights = nnls(system, np.r_[np.zeros(self.dimension), 1.0], maxiter=100 * len(local))[0]
        return bool(np.linalg.norm(weights @ local) <= tolerance * weights.sum())


@dataclass(frozen=True, eq=False)
class Halfspaces(Region):
    """The bounded set {x: A x <= b}. `vertices` holds its corners."""

    A: Array
    b: Array
    vertices: Array = field(init=False, repr=False)

    def _check(self) -> None:
        normals, offsets = as_coordinates(self.A, 2, "A"), as_array(self.b, 1, "b")
        if len(normals) != len(offsets):
            raise ValueError(f"A has {len(normals)} rows, but b has {len(offsets)} entries")
        vertices = as_coordinates(enumerate_vertices(normals, offsets), 2, "its vertices")
        set_fields(self, A=normals, b=offsets, vertices=vertices)

    @property
    def dimension(self) -> int:
        return self.A.shape[1]

    @property
    def inner_point(self) -> Array:
        return self.vertices.mean(axis=0)

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        return bool((self.A @ point - self.b <= tolerance * np.linalg.norm(self.A, axis=1)).all())


@dataclass(frozen=True, eq=False)
class Box(Region):
    """The axis-aligned box from `min` to `max`."""

    min: Array
    max: Array

    def _check(self) -> None:
        low, high = as_coordinates(self.min, 1, "min"), as_coordinates(self.max, 1, "max")
        if len(low) != len(high):
            raise ValueError(f"min has {len(low)} coordinates, but max has {len(high)}")
        if any(map(gt, low.tolist(), high.tolist())):
            raise ValueError(f"the box is empty: min exceeds max on axis {(low > high).argmax()}")
        set_fields(self, min=low, max=high)

    @cached_property
    def vertices(self) -> Array:
        """All 2^dimension corners. Raises TooLarge past the limit on vertices."""
        check_count(2**self.dimension, MAX_VERTICES, f"corners in the box {self.id!r}")
        return np.array(list(product(*zip(self.min.tolist(), self.max.tolist()))))

    @property
    def dimension(self) -> int:
        return len(self.min)

    @property
    def inner_point(self) -> Array:
        return (self.min + self.max) / 2

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        return bool(np.linalg.norm(point - np.clip(point, self.min, self.max)) <= tolerance)


@dataclass(frozen=True, eq=False)
class Point(Region):
    """A single point."""

    position: Array

    def _check(self) -> None:
        set_fields(self, position=as_coordinates(self.position, 1, "point"))

    @property
    def vertices(self) -> Array:
        return self.position[None]

    @property
    def inner_point(self) -> Array:
        return self.position

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        return bool(np.linalg.norm(point - self.position) <= tolerance)


@dataclass(frozen=True, eq=False)
class Ball(Region):
    """The points within `radius` of `center`."""

    center: Array
    radius: float

    def _check(self) -> None:
        radius = as_number(self.radius, "radius")
        if radius < 0:
            raise ValueError(f"the radius is negative ({radius:g})")
        set_fields(self, center=as_coordinates(self.center, 1, "center"), radius=radius)

    @property
    def axes(self) -> Array:
        """The matrix that maps the unit ball onto the region, about its centre."""
        return self.radius * np.eye(self.dimension)

    @property
    def inner_point(self) -> Array:
        return self.center

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        return bool(np.linalg.norm(point - self.center) <= self.radius + tolerance)


@dataclass(frozen=True, eq=False)
class Ellipsoid(Region):
    """An ellipsoid whose axes are the columns of `rotation`. A zero semi-axis makes it flat."""

    center: Array
    semi_axes: Array
    rotation: Array | None = None

    def _check(self) -> None:
        center = as_coordinates(self.center, 1, "center")
        semi_axes = as_array(self.semi_axes, 1, "semi_axes")
        if len(semi_axes) != len(center):
            raise ValueError(
                f"center has {len(center)} coordinates, but semi_axes {len(semi_axes)}"
            )
        if min(semi_axes.tolist()) < 0:
            raise ValueError("a semi-axis is negative")
        set_fields(self, center=center, semi_axes=semi_axes)
        if self.rotation is not None:
            rotation = as_array(self.rotation, 2, "rotation")
            if rotation.shape != (len(center), len(center)):
                raise ValueError(f"rotation must be a {len(center)} x {len(center)} matrix")
            # People type 0.707; `axes` is exact for whatever passes here.
            if np.abs(rotation.T @ rotation - np.eye(len(center))).max() > 2e-2:
                raise ValueError("the columns of rotation are not perpendicular unit vectors")
            set_fields(self, rotation=rotation)

    @cached_property
    def axes(self) -> Array:
        """The matrix that maps the unit ball onto the region, about its centre."""
        if self.rotation is None:
            return np.diag(self.semi_axes)
        return np.linalg.inv(self.rotation).T * self.semi_axes

    @property
    def inner_point(self) -> Array:
        return self.center

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        local = point - self.center
        if self.rotation is not None:
            local = local @ self.rotation
        return bool(np.linalg.norm(local / (self.semi_axes + max(tolerance, 1e-100))) <= 1)


def balls_and_points(ids: Sequence[str], centers: Array, radii: Array) -> list[Region]:
    """A ball for each row, or a point where the radius is zero, all checked in one step."""
    check_count(len(ids), MAX_REGIONS, "regions")
    centers, radii = as_array(centers, 2, "centers"), as_array(radii, 1, "radii")
    if (radii < 0).any():
        raise InvalidRegion("a radius is negative")
    regions: list[Region] = []
    for name, center, radius in zip(ids, centers, radii.tolist(), strict=True):
        region = object.__new__(Ball if radius else Point)
        if radius:
            set_fields(region, id=name, center=center, radius=radius)
        else:
            set_fields(region, id=name, position=center)
        regions.append(region)
    return regions
