"""What a robot must do at a region, and when it may visit it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import atan2

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import as_array, as_number, set_fields


@dataclass(frozen=True, eq=False)
class VisitRules:
    """`stop`: be at rest at the visit. `dwell`: stay so for this many seconds.

    `yaw`, or else a point to `look_at`, sets the heading there. `after`: ids to visit earlier.
    """

    stop: bool = field(default=False, kw_only=True, repr=False)
    dwell: float = field(default=0.0, kw_only=True, repr=False)
    yaw: float | None = field(default=None, kw_only=True, repr=False)
    look_at: Array | None = field(default=None, kw_only=True, repr=False)
    after: Sequence[str] = field(default=(), kw_only=True, repr=False)

    def _has_default_rules(self) -> bool:
        """Compares by identity, which is quick and safe on values that are not yet checked."""
        plain = self.stop is False and self.yaw is None and self.look_at is None
        return plain and self.dwell is VisitRules.dwell and self.after is VisitRules.after

    def _check_rules(self, dimension: int) -> None:
        if not isinstance(self.stop, bool | np.bool_):
            raise ValueError("stop must be true or false")
        if (dwell := as_number(self.dwell, "dwell")) < 0:
            raise ValueError(f"dwell is negative ({dwell:g})")
        if isinstance(self.after, str | bytes) or not isinstance(self.after, Iterable):
            raise ValueError("after must be a list of ids")
        after = tuple(dict.fromkeys(map(str, self.after)))
        set_fields(self, stop=bool(self.stop or dwell), dwell=dwell, after=after)
        if self.has_heading and dimension < 2:
            raise ValueError("a heading needs two dimensions or more")
        if self.yaw is not None:
            set_fields(self, yaw=as_number(self.yaw, "yaw"))
        if self.look_at is not None:
            if self.yaw is not None:
                raise ValueError("give yaw or look_at, not both")
            set_fields(self, look_at=(point := as_array(self.look_at, 1, "look_at")))
            if len(point) not in (2, dimension):
                raise ValueError(f"look_at has {len(point)} coordinates, not {dimension}")

    @property
    def has_heading(self) -> bool:
        return self.yaw is not None or self.look_at is not None

    @property
    def has_rules(self) -> bool:
        return self.stop or self.has_heading or bool(self.after)

    def yaw_at(self, point: Array) -> float | None:
        """The heading that a visit at this point must have, if any."""
        if self.look_at is None:
            return self.yaw
        east, north = (self.look_at[:2] - point[:2]).tolist()
        return atan2(north, east) if east or north else None
