"""The constraints on a route, as arrays. The nodes are the regions, the depots, start and end."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.structs import Rows, Struct, Values, View
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.schedule import waits_for
from tsp_gcs_planner.rules.registry import constraints_of
from tsp_gcs_planner.rules.rule import LIMIT_ROUNDING, Resource
from tsp_gcs_planner.touring.precedence import new_precedence, transitive_closure

# The last axis of a table of legs.
LENGTH = 0
SECONDS = 1
# What one region is to another: it comes earlier if both are visited, or it is needed too.
EARLIER = 1
NEEDED = 2
# The name of the rule on windows, beside those of the resources.
WINDOW = "window"
# Two sums of rewards or of costs that differ by this share are equal.
SUM_ROUNDING = 1e-12


class Demands(Struct):
    """A `RoutingProblem` for kernels. Its limits allow for rounding."""

    region_count: int
    start: int
    dwells: Values
    loads: Values
    opens: Values
    closes: Values
    rewards: Values
    is_required: Annotated[Any, View(np.bool_, 1)]
    relations: Annotated[Any, View(np.int8, 2)]
    has_order: bool
    has_windows: bool
    resource_count: int
    rates: Rows
    limits: Values
    spent: Values
    length_weight: float
    time_weight: float


@inlined
def use_of(demands: Demands, resource: int, length: float, seconds: float, load: float) -> float:
    rates = demands.rates[resource]
    return rates[0] * length + rates[1] * seconds + rates[2] * load


@inlined
def exceeded(demands: Demands, length: float, seconds: float, load: float, is_first: bool) -> int:
    """The first resource of which such a trip uses too much, or -1."""
    for resource in range(demands.resource_count):
        used = use_of(demands, resource, length, seconds, load) + demands.spent[resource] * is_first
        if used > demands.limits[resource]:
            return resource
    return -1


@inlined
def is_better(reward: float, cost: float, best_reward: float, best_cost: float) -> bool:
    """Whether a route collects more than the best, or as much for less."""
    if abs(reward - best_reward) > SUM_ROUNDING * reward:
        return reward > best_reward
    return cost < best_cost * (1 - SUM_ROUNDING)


class Overrun(NamedTuple):
    """Travel between two positions of a route costs more, at the `rates`, than is `allowed`."""

    rule: str
    first: int
    last: int
    rates: tuple[float, ...]
    allowed: float


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    """The arrays have a row for each node. `relations` is empty if the order is free."""

    region_count: int
    weights: Weights
    resources: tuple[Resource, ...]
    dwells: Array
    loads: Array
    opens: Array
    closes: Array
    rewards: Array
    is_required: Mask
    relations: np.ndarray

    @classmethod
    def of(cls, mission: Mission) -> "RoutingProblem":
        given, count = constraints_of(mission), len(mission.regions)

        def by_node(values: Array | None, default: float) -> Array:
            values = np.full(len(mission.places), default) if values is None else values
            return np.append(values, [default, default])

        opens, closes = (None, None) if given.windows is None else given.windows.T
        rewards, relations = by_node(given.rewards, np.nan), np.zeros((0, 0), np.int8)
        is_required = np.isnan(rewards) & (np.arange(len(rewards)) < count)
        if len(given.precedence):
            is_earlier, is_needed = (
                transitive_closure(new_precedence(pairs, count, count))
                for pairs in (given.precedence, given.needs)
            )
            is_required[:count] |= is_needed[:, is_required[:count]].any(axis=1)
            relations = np.ascontiguousarray(is_earlier, np.int8) + is_needed
        return cls(
            count,
            mission.weights,
            given.resources,
            by_node(mission.dwells, 0.0),
            by_node(given.loads, 0.0),
            by_node(opens, -inf),
            by_node(closes, inf),
            np.nan_to_num(rewards),
            is_required,
            relations,
        )

    @property
    def start(self) -> int:
        return len(self.dwells) - 2

    @property
    def end(self) -> int:
        return len(self.dwells) - 1

    @property
    def has_depots(self) -> bool:
        """Whether a call can be of use."""
        return self.start > self.region_count and bool(self.resources)

    @cached_property
    def has_windows(self) -> bool:
        return bool((self.opens > 0).any() or (self.closes < inf).any())

    @property
    def rules(self) -> list[str]:
        return [WINDOW] * self.has_windows + [resource.name for resource in self.resources]

    @cached_property
    def latest(self) -> Array:
        """`closes`, with what rounding may add."""
        return self.closes + LIMIT_ROUNDING * (1 + np.abs(self.closes))

    @cached_property
    def demands(self) -> Demands:
        resources = self.resources
        return Demands(
            region_count=self.region_count,
            start=self.start,
            dwells=self.dwells,
            loads=self.loads,
            opens=self.opens,
            closes=self.latest,
            rewards=self.rewards,
            is_required=self.is_required,
            relations=np.ascontiguousarray(self.relations),
            has_order=len(self.relations) > 0,
            has_windows=self.has_windows,
            resource_count=len(resources),
            rates=np.array([one.rates for one in resources], float).reshape(-1, 3),
            limits=np.array([one.limit * (1 + LIMIT_ROUNDING) for one in resources], float),
            spent=np.array([one.spent for one in resources], float),
            length_weight=self.weights.length,
            time_weight=self.weights.time,
        )

    def nodes_with(self, regions: Indices) -> Indices:
        """These regions, then the depots and the ends."""
        return np.append(regions, np.arange(self.region_count, len(self.dwells)))

    def requiring(self, regions: Indices) -> "RoutingProblem":
        """With only these regions, all required. Its nodes are `nodes_with` them."""
        nodes, names = self.nodes_with(regions), ("dwells", "loads", "opens", "closes", "rewards")
        own: dict[str, Any] = {name: getattr(self, name)[nodes] for name in names}
        if len(self.relations):
            own["relations"] = self.relations[np.ix_(regions, regions)]
        is_required = np.arange(len(nodes)) < len(regions)
        return replace(self, region_count=len(regions), is_required=is_required, **own)

    def keeping(self, rules: list[str]) -> "RoutingProblem":
        """With only these of its `rules`."""
        kept = replace(self, resources=tuple(one for one in self.resources if one.name in rules))
        never = np.full(len(self.opens), inf)
        return kept if WINDOW in rules else replace(kept, opens=-never, closes=never)

    def route_of(self, order: Indices) -> Indices:
        return np.r_[self.start, order, self.end]

    def trips_on(self, route: Indices) -> list[tuple[int, int]]:
        """The positions at which each begins and ends."""
        return [*pairwise(np.flatnonzero(route >= self.region_count).tolist())]

    def overruns(self, route: Indices, legs: Array) -> Iterator[Overrun]:
        """Where the earliest schedule along legs of these lengths and seconds breaks a rule."""
        lengths, moving = np.vstack(([0.0, 0.0], legs.cumsum(axis=0))).T
        dwelt = np.append(0.0, self.dwells[route[:-1]].cumsum())
        waits = waits_for(moving + dwelt, self.opens[route])
        begins = moving + dwelt + waits.cumsum()
        for last in np.flatnonzero(begins > self.latest[route]).tolist():
            first = int(np.flatnonzero(waits[:last]).max(initial=0))
            allowed = self.latest[route[last]] - begins[first] - dwelt[last] + dwelt[first]
            yield Overrun(WINDOW, first, last, (0.0, 1.0), allowed)
        for first, last in self.trips_on(route):
            load, length = self.loads[route[first:last]].sum(), lengths[last] - lengths[first]
            seconds = begins[last] - begins[first] - self.dwells[route[first]]
            for name, rates, limit, spent in self.resources:
                left = limit * (1 + LIMIT_ROUNDING) - spent * (first == 0)
                if np.dot(rates, (length, seconds, load)) > left:
                    allowed = left - np.dot(rates[1:], (dwelt[last] - dwelt[first + 1], load))
                    yield Overrun(name, first, last, rates[:2], allowed)

    def allows(self, order: Indices, legs: Array) -> bool:
        """Whether the windows and the resources do."""
        return next(self.overruns(self.route_of(order), legs), None) is None
