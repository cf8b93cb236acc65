"""Judges, from one state of the robot to the next, which targets have had their visit."""

from collections.abc import Callable, Collection, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.execution.crossing import entry_share
from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.execution.tracking import turn_between
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region

# A stay begins and ends between two states. That unseen time counts, up to this share of a dwell.
_UNSEEN_SHARE = 0.25
# In metres. The test of whether a hull holds a point is not exact, so zero would refuse some.
_ROUNDING = 1e-6


class Tolerances(NamedTuple):
    """How far from a region, how far off its heading and how fast a robot may be at a visit.

    Nothing is assumed of the way between two states that are more than `gap` seconds apart.
    """

    distance: float
    yaw: float
    speed: float
    gap: float

    def inside(self) -> "Tolerances":
        return self._replace(distance=_ROUNDING)


class _Stay(NamedTuple):
    region: int
    since: float
    unseen_before: float


class VisitJudge:
    """Follows the robot among one mission's regions. `is_visited` takes a region's index.

    `may_begin` tells whether a region's visit may begin at a time.
    """

    def __init__(
        self,
        mission: Mission,
        is_visited: Callable[[int], bool],
        may_begin: Callable[[Region, float], bool] = lambda *_: True,
    ) -> None:
        self._mission, self._is_visited, self._may_begin = mission, is_visited, may_begin
        self._index_of = {name: index for index, name in enumerate(mission.ids)}
        self._pieces = [
            (index, piece)
            for index, region in enumerate(mission.regions)
            for piece in region.pieces
        ]
        self._low, self._high = np.stack([extent(piece) for _, piece in self._pieces], axis=1)
        self._last: Observation | None = None
        self._stay: _Stay | None = None
        self.follow_plan((), ())

    def follow_plan(
        self, order: Sequence[str], skipped: Collection[str], entered: Collection[str] = ()
    ) -> None:
        """Where dwells overlap, the plan's order says which of them a stay is for.

        A region that the robot passes through counts only from the inside if it is to be `entered`.
        """
        self._entered = set(entered)
        self._rank = {name: place for place, name in enumerate(order)}
        self._skipped = set(skipped)

    def step(self, now: Observation, within: Tolerances, counts_stops: bool = True) -> list[int]:
        """The regions whose visit is complete with this state, earliest first."""
        before, self._last = self._last, now
        if before is None or not 0 <= now.time - before.time <= within.gap:
            before, self._stay = now, None
        # For each region found, how far along the step it was.
        found = dict.fromkeys(self._completed_stay(before, now, within), 0.0)
        near = self._pieces_near(before, now, within.distance)
        waiting = [index for index in near if index not in found and not self._is_visited(index)]
        waiting = [k for k in waiting if self._may_begin(self._mission.regions[k], now.time)]
        waiting.sort(key=lambda index: self._rank.get(self._mission.ids[index], inf))
        while ready := [index for index in waiting if self._is_allowed(index, found)]:
            waiting = sorted(set(waiting) - set(ready), key=waiting.index)
            for index in ready:
                region = self._mission.regions[index]
                if not region.stop:
                    since = max((found.get(each, 0.0) for each in self._earlier(index)), default=0)
                    own = within.inside() if region.id in self._entered else within
                    share = _crossing(region, near[index], before, now, since, own)
                    found |= {} if share is None else {index: share}
                elif counts_stops and rests_in(region, now, within):
                    if not region.dwell:
                        found[index] = 1.0
                    elif self._stay is None:
                        self._stay = _Stay(index, now.time, now.time - before.time)
        return sorted(found, key=found.__getitem__)

    def _completed_stay(
        self, before: Observation, now: Observation, within: Tolerances
    ) -> list[int]:
        if (stay := self._stay) is None:
            return []
        region = self._mission.regions[stay.region]
        if rests_in(region, now, within):
            stayed = now.time - stay.since
            if stayed < region.dwell:
                return []
        else:
            unseen = stay.unseen_before + now.time - before.time
            stayed = before.time - stay.since + min(unseen, _UNSEEN_SHARE * region.dwell)
        self._stay = None
        return [stay.region] if stayed >= region.dwell else []

    def _pieces_near(
        self, before: Observation, now: Observation, tolerance: float
    ) -> dict[int, list[Region]]:
        low, high = np.sort([before.position, now.position], axis=0)
        apart = np.maximum(self._low - high, low - self._high).max(axis=1)
        near: dict[int, list[Region]] = {}
        for place in np.flatnonzero(apart <= tolerance).tolist():
            index, piece = self._pieces[place]
            near.setdefault(index, []).append(piece)
        return near

    def _is_allowed(self, index: int, found: Collection[int]) -> bool:
        return all(each in found or self._is_visited(each) for each in self._earlier(index))

    def _earlier(self, index: int) -> list[int]:
        earlier = [self._index_of[name] for name in self._mission.regions[index].after]
        if self._mission.order == "given":
            for previous in range(index - 1, -1, -1):
                if self._mission.ids[previous] not in self._skipped:
                    return [*earlier, previous]
        return earlier


def _crossing(
    region: Region,
    pieces: list[Region],
    before: Observation,
    now: Observation,
    since: float,
    within: Tolerances,
) -> float | None:
    """How far along the step the robot passed through the region with the right heading."""
    if not (_faces(region, before, within) or _faces(region, now, within)):
        return None
    shares = (
        entry_share(piece, before.position, now.position, since, within.distance)
        for piece in pieces
    )
    return min((share for share in shares if share is not None), default=None)


def is_open(region: Region, clock: float) -> bool:
    """Whether the windows' clock is within the region's window."""
    opens, closes = region.window or (None, None)
    return (opens is None or opens <= clock) and (closes is None or clock <= closes)


def rests_in(region: Region, state: Observation, within: Tolerances) -> bool:
    return (
        bool(np.linalg.norm(state.velocity) <= within.speed)
        and _faces(region, state, within)
        and region.contains(state.position, within.distance)
    )


def _faces(region: Region, state: Observation, within: Tolerances) -> bool:
    wanted = region.yaw_at(state.position)
    if wanted is None or state.yaw is None:
        return True
    return abs(turn_between(state.yaw, wanted)) <= within.yaw
