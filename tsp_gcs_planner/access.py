"""What the robot can reach from where it stands, and how it gets out of the clearance."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget, CancelSignal
from tsp_gcs_planner.cancelling import batches, cancellable, patience_of
from tsp_gcs_planner.freespace.causes import Causes
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import (
    BlockedEnd,
    BlockedStart,
    NoPlanExists,
    NoPlanFound,
    UnreachableRegion,
)
from tsp_gcs_planner.model.mission import Dock, Mission
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.model.result import Progress, Tour, relative_gap
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.model.trip_budget import TripBudget

# Each blocked region takes a look at every obstacle, so only so many are given their cause.
_MAX_REGIONS_EXPLAINED = 200


@dataclass(frozen=True, eq=False)
class Access:
    """`mission` lacks the skipped regions. `space` is `searched_space` and the two ways.

    `way_out` leads from the start into the free space, and `way_in` from there to the end.
    """

    mission: Mission
    searched_space: FreeSpace | None = None
    space: FreeSpace | None = None
    way_out: Array | None = None
    way_in: Array | None = None
    skipped: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    notes_on_depots: tuple[str, ...] = ()
    # Of the skipped regions that a plan might reach after all.
    unproven_reward: float = 0.0
    # Whether a depot is gone that a plan might reach after all. A search then proves nothing.
    lacks_a_depot: bool = False

    @cached_property
    def searched(self) -> Mission:
        """The mission that is left to search, whose ends are free."""
        mission = self.mission
        if self.way_out is None and self.way_in is None:
            return mission
        start, end = mission.start, mission.end
        if start is not None and self.way_out is not None:
            start = replace(start, position=self.way_out[-1])
        if end is not None and end.position is not None and self.way_in is not None:
            end = replace(end, position=self.way_in[0])
        if not mission.is_routed:
            return replace(mission, start=start, end=end)
        # Its bounds must hold for a tour that also walks the ways backwards, so that gets room.
        assert start is not None
        (out, earlier), (back, later) = (
            self._measure(way, -1) for way in (self.way_out, self.way_in)
        )
        start = replace(start, time=mission.start_time - earlier)
        # A tour that skips the way out both ways may wait so much longer.
        length, time = out + back, earlier + later + self._measure(self.way_out, 1)[1]
        room = {
            "length": length,
            "time": time,
            "load": 0.0,
            "cost": self.mission.weights.cost(length, time),
        }
        limits = mission.budget.amounts if mission.budget else {}
        budget = TripBudget(**{key: most + room[key] for key, most in limits.items()})
        return replace(mission, start=start, end=end, budget=budget)

    def _measure(self, way: Array | None, sense: int) -> tuple[float, float]:
        """Its length and its time, forwards (1) or backwards (-1)."""
        if way is None:
            return 0.0, 0.0
        legs = sense * np.diff(way, axis=0)
        return float(norms(legs).sum()), float(self.mission.limits.least_time(legs).sum())

    @property
    def slack(self) -> float:
        return 0.0 if self.space is None else self.space.slack

    def _cost_of_ways(self, sense: int) -> float:
        ways = [way for way in (self.way_out, self.way_in) if way is not None]
        return sum([self.mission.weights.cost(*self._measure(way, sense)) for way in ways], 0.0)

    @cached_property
    def fixed_cost(self) -> float:
        """What the whole tour costs beyond a tour of `searched`."""
        return self.mission.dwell_cost + self._cost_of_ways(1)

    def whole_bound(self, bound: float) -> float:
        """The bound on the travel of whole tours, from one on that of `searched`.

        A tour need not take our ways. But if it walks them backwards too, it is a searched tour.
        """
        return 0.0 if self.lacks_a_depot else max(0.0, bound - self._cost_of_ways(-1))

    def whole_reward_bound(self, bound: float) -> float:
        """From one on the reward of `searched`."""
        own = float(self.mission.rewards.sum()) if self.lacks_a_depot else 0.0
        return max(bound, own) + self.unproven_reward

    def whole_tour(self, tour: Tour) -> Tour:
        """A tour of `searched`, from the true start to the true end."""
        if self.searched is self.mission:
            return tour
        if not len(tour.order) and self.mission.end_position is None:
            # With nowhere to go, the robot need not leave the clearance.
            return Tour.through(self.mission, tour.order, tour.points)
        before = tour.waypoints[:0] if self.way_out is None else self.way_out[:-1]
        after = tour.waypoints[:0] if self.way_in is None else self.way_in[1:]
        waypoints = np.concatenate((before, tour.waypoints, after))
        return Tour.along(self.mission, tour.order, waypoints, tour.visit_indices + len(before))

    def whole_progress(self, progress: Progress, tour: Tour | None, bound: float) -> Progress:
        """The report of a search that has this tour and this bound."""
        lower_bound = self.whole_bound(bound) + self.mission.dwell_cost
        if self.mission.is_routed:
            progress = replace(
                progress, reward_bound=self.whole_reward_bound(progress.reward_bound)
            )
        if tour is None:
            return replace(progress, lower_bound=lower_bound)
        gap = relative_gap(progress.upper_bound, lower_bound)
        waypoints = self.whole_tour(tour).waypoints
        return replace(progress, lower_bound=lower_bound, gap=gap, waypoints=waypoints)

    def may_skip(self, ids: Iterable[str]) -> bool:
        """Whether the mission allows it to leave out these places, and all that must follow."""
        mission, gone = self.mission, _with_followers(self.mission, dict.fromkeys(ids, ""))
        is_required = (not one.optional for one in mission.regions if one.id in gone)
        return bool(gone) and (mission.skip_unreachable or not any(is_required))

    def skipping(self, causes: Mapping[str, str], is_proven: bool = True) -> "Access":
        """Without these places, and those that must follow them, if the mission allows that."""
        mission, ids = self.mission, set(self.mission.ids)
        of_depots = {name: cause for name, cause in causes.items() if name not in ids}
        causes = {name: cause for name, cause in causes.items() if name in ids}
        if causes and not self.may_skip(causes):
            raise UnreachableRegion("; ".join(_by_cause(causes)), causes)
        causes = _with_followers(mission, causes)
        gone = [region for region in mission.regions if region.id in causes]
        if len(gone) == len(ids):
            if mission.start is None or not all(region.optional for region in gone):
                lines = "; ".join(_by_cause(causes))
                raise UnreachableRegion(f"no region is left to visit: {lines}", causes)
            mission = replace(mission, regions=[*gone, self._never_visited()])
        depots = [depot for depot in mission.depots if depot.id not in of_depots]
        notes = [f"skipped: {line}" for line in _by_cause(causes)]
        on_depots = [f"not used: {line}" for line in _by_cause(of_depots, "depot")]
        reward = 0.0 if is_proven else sum(region.reward or 0.0 for region in gone)
        return replace(
            self,
            mission=replace(mission.without(causes), depots=depots),
            skipped=(*self.skipped, *(region.id for region in gone)),
            notes=(*self.notes, *notes, *on_depots),
            notes_on_depots=(*self.notes_on_depots, *on_depots),
            unproven_reward=self.unproven_reward + reward,
            lacks_a_depot=self.lacks_a_depot or bool(of_depots and not is_proven),
        )

    def refusal(self, error: NoPlanExists | NoPlanFound) -> NoPlanExists | NoPlanFound:
        """The search's error for the whole mission. A depot that is gone may well be the cause."""
        if self.lacks_a_depot:
            error = NoPlanFound("found no plan that keeps the rules, though there may be one")
        error.args = ("; ".join((str(error), *self.notes_on_depots)),)
        return error

    def _never_visited(self) -> Region:
        """A mission needs a region, even if all that is left to plan is the way to its end."""
        # Its id is no other's, and its window has closed.
        name, closed = "+".join(self.mission.place_ids) + "+", self.searched.start_time - 1
        assert self.searched.start_position is not None
        return Point(self.searched.start_position, id=name, reward=0.0, window=(None, closed))


def _with_followers(mission: Mission, causes: Mapping[str, str]) -> dict[str, str]:
    causes, followers = dict(causes), dict[str, list[str]]()
    for region in mission.regions:
        for name in region.after:
            followers.setdefault(name, []).append(region.id)
    waiting = list(causes)
    for name in waiting:
        for follower in followers.get(name, ()):
            if follower not in causes:
                causes[follower] = f"to come after the skipped {name!r}"
                waiting.append(follower)
    return causes


def _by_cause(causes: Mapping[str, str], kind: str = "region") -> list[str]:
    groups: dict[str, list[str]] = {}
    for name, cause in causes.items():
        groups.setdefault(cause, []).append(name)
    return [
        f"{kind} {named(ids)} is {cause}" if len(ids) == 1 else f"{kind}s {named(ids)} are {cause}"
        for cause, ids in groups.items()
    ]


def find_access(
    mission: Mission, space: FreeSpace | None, whole: Mission, cancel: CancelSignal | None = None
) -> Access:
    """Raises BlockedStart, BlockedEnd, or UnreachableRegion unless the mission skips such.

    `whole` is the mission before its safety margin was taken off. A cancel may raise Cancelled.
    """
    if space is None:
        return Access(mission)
    # In the plane all regions are looked at together, which is quick, so a cancel gets a plan.
    count, is_planar = len(mission.places), mission.dimension == 2
    budget = patience_of(Budget(inf, None if is_planar else cancel), count)
    access = _free_the_ends(mission, space)
    ends = (access.searched.start_position, access.searched.end_position)
    at_ends = space.components_of([Point(end) for end in ends if end is not None])
    found: list[frozenset[int]] = []
    for some in batches(count, count if is_planar else 1, budget):
        found += space.components_of(mission.places[some])
    if not at_ends:
        # With no end to say where the robot is, it is where the most regions are.
        counts = Counter(component for components in found for component in sorted(components))
        at_ends = [frozenset(component for component, _ in counts.most_common(1))]
    if not (reached := frozenset.intersection(*at_ends)) and len(at_ends) == 2:
        raise BlockedEnd("the end is cut off from the start")
    missed = [index for index, components in enumerate(found) if reached.isdisjoint(components)]
    if not missed:
        return access
    causes, in_world = dict[str, str](), Causes(mission, space)
    for index in cancellable(missed, budget):
        region = mission.places[index]
        if whole.safety_margin and reached & space.components_of([whole.places[index]])[0]:
            cause = (
                "free only in the part that the safety margin takes away "
                f"(safety_margin is {whole.safety_margin:g})"
            )
        elif found[index]:
            cause = _cut_off(mission)
        else:
            cause = (
                _blocked(region, in_world) if len(causes) < _MAX_REGIONS_EXPLAINED else "blocked"
            )
        causes[region.id] = cause
    return access.skipping(causes)


def _cut_off(mission: Mission) -> str:
    ends = {"start": mission.start_position, "end": mission.end_position}
    rest = next((name for name, end in ends.items() if end is not None), "other regions")
    return f"cut off from the {rest}" + f" at a clearance of {mission.clearance:g}" * (
        mission.clearance > 0
    )


def _blocked(region: Region, in_world: Causes) -> str:
    """No part of it is free, and its centre stands for all."""
    subject = "" if isinstance(region, Point) else "centre "
    return f"blocked ({subject}{in_world.at(region.inner_point)})"


def _free_the_ends(mission: Mission, space: FreeSpace) -> Access:
    start, end, access = mission.start_position, mission.end_position, Access(mission, space, space)
    is_round_trip = mission.return_to_start or np.array_equal(start, end)  # type: ignore[arg-type]
    if start is not None and not space.components_of([Point(start)])[0]:
        if (found := space.way_out(start)) is None:
            cause = Causes(mission, space).at(start)
            raise BlockedStart(f"the start, {_shown(start)}, is {cause}")
        note = (
            "the start is within the clearance, so the robot first moves out of it without coming "
            f"nearer{', and returns the same way' * is_round_trip}; the gap includes that move"
        )
        way = found[0]
        access = Access(
            mission, space, found[1], way, way[::-1] if is_round_trip else None, notes=(note,)
        )
    if end is not None and not (start is not None and is_round_trip):
        if space.components_of([Point(end)])[0]:
            return access
        # An end may keep the clearance, and still lie in the polygon that replaces a curve.
        assert access.space is not None
        is_clear, is_dock = space.covers(end[None, None])[0], isinstance(mission.end, Dock)
        if not (is_clear or is_dock) or (found := access.space.way_out(end)) is None:
            raise BlockedEnd(f"the end, {_shown(end)}, is {Causes(mission, space).at(end)}")
        access = replace(access, space=found[1], way_in=found[0][::-1])
        if not is_clear:
            note = (
                "the end is within the clearance, so the robot moves in as it would move out; "
                "the gap includes that move"
            )
            access = replace(access, notes=(*access.notes, note))
    return access


def _shown(position: Array) -> str:
    return f"({', '.join(f'{value:.10g}' for value in position)})"
