"""What a robot must do at a region, and when it may visit it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import atan2, inf
from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import as_array, as_number, set_fields

Window = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class VisitRules:
    """`stop`: be at rest at the visit. `dwell`: stay so for this many seconds.

    `yaw`, or else a point to `look_at`, sets the heading there. `after`: ids to visit earlier.
    `load` counts against the budget of its trip. A region with a `reward` may be left out, and
    `optional` means a reward of 1. The visit begins within the `window`, a pair of seconds of
    which either may be None.
    """

    stop: bool = field(default=False, kw_only=True, repr=False)
    dwell: float = field(default=0.0, kw_only=True, repr=False)
    yaw: float | None = field(default=None, kw_only=True, repr=False)
    look_at: Array | None = field(default=None, kw_only=True, repr=False)
    after: Sequence[str] = field(default=(), kw_only=True, repr=False)
    load: float = field(default=0.0, kw_only=True, repr=False)
    reward: float | None = field(default=None, kw_only=True, repr=False)
    optional: bool = field(default=False, kw_only=True, repr=False)
    window: Window | None = field(default=None, kw_only=True, repr=False)

    def _has_default_rules(self) -> bool:
        """Compares by identity, which is quick and safe on values that are not yet checked."""
        plain = self.stop is False and self.yaw is None and self.look_at is None
        plain = plain and self.optional is False and self.reward is None and self.window is None
        plain = plain and self.load is VisitRules.load
        return plain and self.dwell is VisitRules.dwell and self.after is VisitRules.after

    def _check_rules(self, dimension: int) -> None:
        for name in ("stop", "optional"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise ValueError(f"{name} must be true or false")
        dwell, reward = _as_amount(self.dwell, "dwell"), 1.0 if self.optional else None
        reward = reward if self.reward is None else _as_amount(self.reward, "reward")
        set_fields(self, reward=reward, optional=reward is not None)
        set_fields(self, load=_as_amount(self.load, "load"), window=_as_window(self.window))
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
        return self.stop or self.has_heading or self.has_target_rules

    @property
    def has_target_rules(self) -> bool:
        """Whether it has a rule that a depot cannot have."""
        return bool(self.after or self.load or self.optional or self.window)

    def yaw_at(self, point: Array) -> float | None:
        """The heading that a visit at this point must have, if any."""
        if self.look_at is None:
            return self.yaw
        east, north = (self.look_at[:2] - point[:2]).tolist()
        return atan2(north, east) if east or north else None


def _as_amount(value: Any, name: str) -> float:
    if (amount := as_number(value, name)) < 0:
        raise ValueError(f"{name} is negative ({amount:g})")
    return amount


def _as_window(value: Any) -> Window | None:
    if value is None:
        return None
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != 2:
        raise ValueError("window must be a pair: the earliest second, and the latest")
    opens, closes = (
        None if edge is None or np.array_equal(edge, no_limit) else as_number(edge, "window")
        for edge, no_limit in zip(value, (-inf, inf))
    )
    if opens is not None and closes is not None and closes < opens:
        raise ValueError(f"the window closes at {closes:g}, before it opens at {opens:g}")
    return None if opens is None and closes is None else (opens, closes)
