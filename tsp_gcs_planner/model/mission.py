"""What to plan: regions, ends, weights and limits. Constructors raise InvalidMission."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.checks import MAX_REGIONS, as_array, as_number, check_count, set_fields
from tsp_gcs_planner.model.errors import InvalidMission, InvalidRegion
from tsp_gcs_planner.model.polytopes import is_bounded, unit_halfspaces
from tsp_gcs_planner.model.regions import Region


@dataclass(frozen=True, eq=False)
class State:
    """One end of the trajectory. A start needs a position; no velocity means rest."""

    position: Array | None = None
    velocity: Array | None = None

    def __post_init__(self) -> None:
        for name in ("position", "velocity"):
            if getattr(self, name) is not None:
                set_fields(self, **{name: as_array(getattr(self, name), 1, name)})


@dataclass(frozen=True)
class Weights:
    """The cost of a unit of length and of a second."""

    length: float = 1.0
    time: float = 1.0

    def __post_init__(self) -> None:
        length = as_number(self.length, "weights.length")
        time = as_number(self.time, "weights.time")
        if min(length, time) < 0 or length + time == 0:
            raise InvalidMission("weights must not be negative, nor both zero")
        set_fields(self, length=length, time=time)


@dataclass(frozen=True, eq=False)
class Limits:
    """The velocity set is the intersection of the three given; with none, `max_speed` is 1.

    `velocity_set` is a pair (A, b) for A v <= b, with zero strictly inside.
    """

    max_speed: float | None = None
    max_velocity: Array | None = None
    velocity_set: tuple[Array, Array] | None = None
    max_acceleration: float = 1.0

    def __post_init__(self) -> None:
        if self.max_speed is None and self.max_velocity is None and self.velocity_set is None:
            set_fields(self, max_speed=1.0)
        for name, rank in (("max_speed", 0), ("max_velocity", 1), ("max_acceleration", 0)):
            if getattr(self, name) is not None or name == "max_acceleration":
                value = as_array(getattr(self, name), rank, f"limits.{name}")
                if (value < 1e-15).any():
                    raise InvalidMission(f"limits.{name} must be positive")
                set_fields(self, **{name: value if rank else float(value)})
        if self.velocity_set is not None:
            self._check_velocity_set(self.velocity_set)

    def _check_velocity_set(self, pair: tuple[Array, Array]) -> None:
        if not isinstance(pair, Sequence) or len(pair) != 2:
            raise InvalidMission("limits.velocity_set must be a pair (A, b)")
        normals = as_array(pair[0], 2, "limits.velocity_set.A")
        offsets = as_array(pair[1], 1, "limits.velocity_set.b")
        if len(normals) != len(offsets):
            raise InvalidMission("limits.velocity_set needs one entry of b for each row of A")
        if (offsets < 1e-15).any():
            raise InvalidMission("limits.velocity_set must hold zero strictly inside: b > 0")
        if self.max_velocity is not None and len(self.max_velocity) != normals.shape[1]:
            raise InvalidMission("limits.max_velocity and limits.velocity_set differ in dimension")
        alone = self.max_speed is None and self.max_velocity is None
        if alone and not is_bounded(unit_halfspaces(normals, offsets)[0]):
            raise InvalidMission("limits.velocity_set is unbounded: close it, or add max_speed")
        set_fields(self, velocity_set=(normals, offsets))

    def velocity_rows(self, dimension: int) -> Array:
        """The rows r of all the linear limits, as r . v <= 1."""
        rows = [np.empty((0, dimension))]
        if self.max_velocity is not None:
            rows += [np.diag(1 / self.max_velocity), np.diag(-1 / self.max_velocity)]
        if self.velocity_set is not None:
            rows.append(self.velocity_set[0] / self.velocity_set[1][:, None])
        return np.concatenate(rows)

    def least_time(self, legs: Array) -> Array:
        """The least time to cover each leg (the last axis). For a velocity, 1 is the limit."""
        time = np.sqrt((legs * legs).sum(axis=-1)) / (self.max_speed or np.inf)
        if self.max_velocity is None and self.velocity_set is None:
            return time
        return np.maximum(time, (legs @ self.velocity_rows(legs.shape[-1]).T).max(axis=-1))


@dataclass(frozen=True, eq=False)
class Mission:
    """Regions to visit in any order, and how the robot may move.

    `return_to_start` defaults to true unless `end` has a position. `continuity` is 0 (corners, no
    acceleration limit), 1 (continuous velocity) or 2 (continuous acceleration).
    """

    regions: Sequence[Region]
    start: State | None = None
    end: State | None = None
    return_to_start: bool | None = None
    weights: Weights = field(default_factory=Weights)
    limits: Limits = field(default_factory=Limits)
    continuity: int = 1
    frame_id: str = ""

    def __post_init__(self) -> None:
        self._check_types()
        self._check_regions()
        self._check_dimensions()
        self._check_ends()
        if type(self.continuity) in (bool, np.ndarray) or self.continuity not in (0, 1, 2):
            raise InvalidMission(f"continuity must be 0, 1 or 2, not {self.continuity!r}")
        set_fields(self, continuity=int(self.continuity))

    def _check_types(self) -> None:
        if not isinstance(self.regions, Iterable):
            raise InvalidMission("regions must be a list of regions")
        kinds = {
            "start": State,
            "end": State,
            "weights": Weights,
            "limits": Limits,
            "frame_id": str,
        }
        for name, kind in kinds.items():
            value = getattr(self, name)
            if not isinstance(value, kind) and not (kind is State and value is None):
                given = type(value).__name__
                raise InvalidMission(f"{name} must be a {kind.__name__}, not a {given}")

    def _check_regions(self) -> None:
        regions = list(self.regions)
        if not regions:
            raise InvalidMission("the mission has no regions")
        check_count(len(regions), MAX_REGIONS, "regions")
        seen = set()
        for index, region in enumerate(regions):
            if not isinstance(region, Region):
                raise InvalidRegion(f"region {index} is a {type(region).__name__}, not a Region")
            if not region.id:
                regions[index] = region = copy(region)
                set_fields(region, id=str(index))
            if region.id in seen:
                raise InvalidRegion(f"region {region.id!r}: duplicate id")
            seen.add(region.id)
        set_fields(self, regions=tuple(regions))

    def _check_dimensions(self) -> None:
        dimension = self.dimension
        for region in self.regions:
            if region.dimension != dimension:
                raise InvalidRegion(
                    f"region {region.id!r}: its dimension is {region.dimension}, "
                    f"but that of region {self.regions[0].id!r} is {dimension}"
                )
        vectors = {"limits.max_velocity": self.limits.max_velocity}
        if self.limits.velocity_set is not None:
            vectors["limits.velocity_set"] = self.limits.velocity_set[0][0]
        for name, state in (("start", self.start), ("end", self.end)):
            if state is not None:
                vectors |= {f"{name}.position": state.position, f"{name}.velocity": state.velocity}
        for name, vector in vectors.items():
            if vector is not None and len(vector) != dimension:
                raise InvalidMission(
                    f"{name} has dimension {len(vector)}, but the regions have {dimension}"
                )

    def _check_ends(self) -> None:
        if self.start is not None and self.start.position is None:
            raise InvalidMission("start needs a position")
        if self.return_to_start not in (None, True, False):
            raise InvalidMission("return_to_start must be true or false")
        start, end = self.start_position, self.end_position
        if self.return_to_start and end is not None and (start is None or (start != end).any()):
            raise InvalidMission("return_to_start is true, but end.position is somewhere else")
        closed = end is None if self.return_to_start is None else self.return_to_start
        set_fields(self, return_to_start=bool(closed))
        if self.end is not None and self.end.velocity is not None:
            excess = self.limits.least_time(self.end.velocity)
            if excess > 1 + 1e-9:
                raise InvalidMission(f"end.velocity is {excess:.3g} times the velocity limit")

    @property
    def dimension(self) -> int:
        return self.regions[0].dimension

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(region.id for region in self.regions)

    def ids_of(self, order: Indices) -> tuple[str, ...]:
        return tuple(map(self.ids.__getitem__, order.tolist()))

    @property
    def start_position(self) -> Array | None:
        return None if self.start is None else self.start.position

    @property
    def end_position(self) -> Array | None:
        return None if self.end is None else self.end.position

    @property
    def is_periodic(self) -> bool:
        """Whether this is a free cycle, whose trajectory can be flown lap after lap."""
        return self.start is None and self.end is None and bool(self.return_to_start)

    def corners(self, points: Array) -> Array:
        """Every corner of the straight-legged tour through the visit points, its ends included."""
        parts = [points] if self.start_position is None else [self.start_position[None], points]
        if self.end_position is not None:
            parts.append(self.end_position[None])
        elif self.return_to_start:
            parts.append(parts[0][:1])
        return np.concatenate(parts)

    def leg_costs(self, legs: Array) -> Array:
        """The cost of each straight leg (the last axis)."""
        lengths = np.sqrt((legs * legs).sum(axis=-1))
        return self.weights.length * lengths + self.weights.time * self.limits.least_time(legs)
