"""How fast the robot may move, speed up and turn. The constructor raises InvalidMission."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import as_array, set_fields
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.polytopes import is_bounded, unit_halfspaces


@dataclass(frozen=True, eq=False)
class Limits:
    """The velocity set is the intersection of the three given; with none, `max_speed` is 1.

    `velocity_set` is a pair (A, b) for A v <= b, with zero strictly inside. A number for
    `max_acceleration` or `max_jerk` limits the norm, and a list each axis. `min_speed` is for a
    car that cannot stop, such as an aeroplane.
    """

    max_speed: float | None = None
    max_velocity: Array | None = None
    velocity_set: tuple[Array, Array] | None = None
    max_acceleration: float | Array = 1.0
    max_jerk: float | Array | None = None
    max_yaw_rate: float | None = None
    min_speed: float | None = None

    def __post_init__(self) -> None:
        if self.max_speed is None and self.max_velocity is None and self.velocity_set is None:
            set_fields(self, max_speed=1.0)
        ranks = {"max_speed": 0, "max_velocity": 1, "max_yaw_rate": 0, "min_speed": 0}
        for name in ("max_acceleration", "max_jerk"):
            given = getattr(self, name)
            ranks[name] = int(isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0)
        for name, rank in ranks.items():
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
        return np.concatenate(rows) if len(rows) > 1 else rows[0]

    def level_speed(self, dimension: int) -> float:
        """The highest speed that is allowed at every heading, in level motion."""
        slowness = np.linalg.norm(self.velocity_rows(dimension)[:, :2], axis=1)
        return 1 / max(slowness.max(initial=1 / (self.max_speed or np.inf)), 1e-300)

    def least_time(self, legs: Array) -> Array:
        """The least time to cover each leg (the last axis). For a velocity, 1 is the limit."""
        time = np.sqrt(np.einsum("...d,...d->...", legs, legs)) / (self.max_speed or np.inf)
        if self.max_velocity is None and self.velocity_set is None:
            return time
        return np.maximum(time, (legs @ self.velocity_rows(legs.shape[-1]).T).max(axis=-1))
