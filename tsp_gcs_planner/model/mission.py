"""What to plan: regions, ends, weights and limits. Constructors raise InvalidMission."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from math import inf
from typing import TypeVar

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.checks import MAX_REGIONS, as_array, as_number, check_count, set_fields
from tsp_gcs_planner.model.errors import InvalidMission, InvalidRegion
from tsp_gcs_planner.model.flight import FlightSettings
from tsp_gcs_planner.model.geodetic import GeoOrigin
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.occupancy import OccupancyMap
from tsp_gcs_planner.model.precedence import precedence_pairs
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.model.vehicle import Vehicle, check_driving

_Amount = TypeVar("_Amount", float, Array)


class Feature(Enum):
    """What a mission may have that not every method supports."""

    WALLS = "obstacles, keep-in areas and maps in the plane"
    SOLIDS = "obstacles, keep-in areas and maps beyond the plane"
    PIECES = "concave regions and alternatives"
    ORDER_RULES = "rules on the order"
    ROUTING = "budgets, windows and rewards"


@dataclass(frozen=True, eq=False)
class State:
    """One end of the trajectory. A start needs a position; no velocity means rest.

    Only a start has `spent`, which its trip has used already, and `time`, the windows' clock.
    """

    position: Array | None = None
    velocity: Array | None = None
    yaw: float | None = None
    spent: TripBudget | None = None
    time: float | None = None

    def __post_init__(self) -> None:
        for name in ("position", "velocity"):
            if getattr(self, name) is not None:
                set_fields(self, **{name: as_array(getattr(self, name), 1, name)})
        for name in ("yaw", "time"):
            if getattr(self, name) is not None:
                set_fields(self, **{name: as_number(getattr(self, name), name)})
        if not isinstance(self.spent, TripBudget | None):
            raise InvalidMission(f"spent must be a TripBudget, not a {type(self.spent).__name__}")


class Dock(State):
    """An end where the robot has stood before. Like a start, it may lie within the clearance."""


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

    def cost(self, length: _Amount, time: _Amount) -> _Amount:
        return self.length * length + self.time * time


@dataclass(frozen=True, eq=False)
class Mission:
    """Regions to visit, the world that they lie in, and how the robot may move.

    `return_to_start` defaults to true unless `end` has a position. `continuity` is 0 (corners, no
    acceleration limit), 1 (continuous velocity) or 2 (continuous acceleration); it defaults to 1,
    or to 2 with a limit on jerk. `order` is "free" or "given". `clearance` is kept from `obstacles`
    and from the blocked cells of `map` and `keepout_mask`, but not from the rim of `keep_in`.
    Each visit lies `safety_margin` inside its region. The `vehicle` governs the trajectory, while
    the tour stays a polyline. The `budget` holds for each trip, and a call at one of the `depots`
    begins a new one.
    """

    regions: Sequence[Region]
    start: State | None = None
    end: State | None = None
    return_to_start: bool | None = None
    weights: Weights = field(default_factory=Weights)
    limits: Limits = field(default_factory=Limits)
    continuity: int = None  # type: ignore[assignment]
    frame_id: str = ""
    order: str = "free"
    obstacles: Sequence[Region] = ()
    keep_in: Sequence[Region] = ()
    map: OccupancyMap | None = None
    keepout_mask: OccupancyMap | None = None
    unknown_is_free: bool = False
    clearance: float = 0.0
    skip_unreachable: bool = False
    origin: GeoOrigin | None = None
    safety_margin: float = 0.0
    flight: FlightSettings | None = None
    vehicle: Vehicle = field(default_factory=Vehicle)
    budget: TripBudget | None = None
    depots: Sequence[Region] = ()
    # The regions, and then the depots. A tour's order holds indices of these.
    places: Sequence[Region] = field(init=False, repr=False)
    # Rows of (earlier, later) region indices. A given order is a chain of them.
    precedence: Indices = field(init=False, repr=False)
    # What the places' rules and shapes come to. Each pass over very many of them takes long.
    stops: Mask = field(init=False, repr=False)
    dwells: Array = field(init=False, repr=False)
    has_target_rules: bool = field(init=False, repr=False)
    has_windows: bool = field(init=False, repr=False)
    # Whether a plan may wait, call at a depot or leave a region out.
    is_routed: bool = field(init=False, repr=False)
    has_headings: bool = field(init=False, repr=False)
    has_properties: bool = field(init=False, repr=False)
    shape_types: frozenset[type] = field(init=False, repr=False)
    features: frozenset[Feature] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self._check_types()
        self._check_places()
        self._check_world()
        self._check_dimensions()
        self._check_ends()
        self._check_continuity()
        if not isinstance(self.order, str) or self.order not in ("free", "given"):
            raise InvalidMission(f"order must be free or given, not {self.order!r}")
        set_fields(self, precedence=precedence_pairs(self.regions, self.order == "given"))
        self._summarize_regions()
        self._summarize_routing()
        check_driving(self)

    def _summarize_regions(self) -> None:
        regions = self.places
        present = {
            Feature.WALLS if self.dimension == 2 else Feature.SOLIDS: self.has_obstacles,
            Feature.PIECES: not all(region.is_convex for region in regions),
            Feature.ORDER_RULES: len(self.precedence) > 0,
        }
        set_fields(
            self,
            stops=np.array([region.stop for region in regions]),
            dwells=np.array([region.dwell for region in regions]),
            has_target_rules=any(region.has_target_rules for region in regions),
            has_headings=any(region.has_heading for region in regions),
            has_properties=any(region.properties for region in regions),
            shape_types=frozenset(map(type, regions)),
            features=frozenset(filter(present.get, Feature)),
        )

    def _summarize_routing(self) -> None:
        regions = self.regions if self.has_target_rules else ()
        timed = [region.id for region in regions if region.window]
        if self.start is None and self.budget is not None:
            raise InvalidMission("a budget needs a start")
        if self.start is None and timed:
            raise InvalidMission(f"the window of region {timed[0]!r} needs a start")
        # With no budget and no window, a region is left out only if it is worth nothing.
        has_worthless = self.start is not None and any(region.reward == 0 for region in regions)
        is_routed = bool(self.budget or timed or has_worthless)
        set_fields(self, has_windows=bool(timed), is_routed=is_routed)

    def _check_continuity(self) -> None:
        limits_jerk = self.limits.max_jerk is not None
        if self.continuity is None:
            set_fields(self, continuity=2 if limits_jerk else 1)
        if type(self.continuity) in (bool, np.ndarray) or self.continuity not in (0, 1, 2):
            raise InvalidMission(f"continuity must be 0, 1 or 2, not {self.continuity!r}")
        if limits_jerk and self.continuity != 2:
            raise InvalidMission(f"limits.max_jerk needs continuity 2, not {self.continuity}")
        set_fields(self, continuity=int(self.continuity))

    def _check_types(self) -> None:
        for name in ("regions", "depots"):
            if not isinstance(getattr(self, name), Iterable):
                raise InvalidMission(f"{name} must be a list of regions")
        optional = {"start": State, "end": State, "origin": GeoOrigin, "flight": FlightSettings}
        optional |= {"map": OccupancyMap, "keepout_mask": OccupancyMap, "budget": TripBudget}
        required = {"weights": Weights, "limits": Limits, "frame_id": str, "vehicle": Vehicle}
        for name, kind in (optional | required).items():
            value = getattr(self, name)
            if not isinstance(value, kind) and not (name in optional and value is None):
                given = type(value).__name__
                raise InvalidMission(f"{name} must be a {kind.__name__}, not a {given}")
        if self.budget is not None and not self.budget.amounts:
            set_fields(self, budget=None)

    def _check_places(self) -> None:
        seen: set[str] = set()
        if not (regions := _with_ids(self.regions, "region", seen)):
            raise InvalidMission("the mission has no regions")
        depots = _with_ids(self.depots, "depot", seen)
        for depot in depots:
            if depot.has_target_rules:
                raise InvalidRegion(f"depot {depot.id!r} takes no after, load, reward or window")
        set_fields(self, regions=regions, depots=depots, places=regions + depots)

    def _check_world(self) -> None:
        for name in ("obstacles", "keep_in"):
            given = getattr(self, name)
            shapes = tuple(given) if isinstance(given, Iterable) else (given,)
            check_count(len(shapes), MAX_REGIONS, f"shapes in {name}")
            for index, shape in enumerate(shapes):
                if not isinstance(shape, Region):
                    raise InvalidMission(f"{name} must be a list of shapes")
                place = f"{name}[{shape.id or index!r}]"
                if shape.dimension != self.dimension:
                    raise InvalidMission(
                        f"{place} has dimension {shape.dimension}, "
                        f"but the regions have {self.dimension}"
                    )
                if shape.has_rules:
                    raise InvalidMission(f"{place} is not visited, so it takes no rules")
            set_fields(self, **{name: shapes})
        for name in ("map", "keepout_mask"):
            if getattr(self, name) is not None and self.dimension not in (2, 3):
                raise InvalidMission(f"{name} needs 2 or 3 dimensions, not {self.dimension}")
        for name in ("unknown_is_free", "skip_unreachable"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InvalidMission(f"{name} must be true or false")
            set_fields(self, **{name: bool(getattr(self, name))})
        for name in ("clearance", "safety_margin"):
            if (distance := as_number(getattr(self, name), name)) < 0:
                raise InvalidMission(f"{name} must not be negative")
            set_fields(self, **{name: distance})

    def _check_dimensions(self) -> None:
        dimension = self.dimension
        for region in self.places:
            if region.dimension != dimension:
                kind = "depot" if region in self.depots else "region"
                raise InvalidRegion(
                    f"{kind} {region.id!r}: its dimension is {region.dimension}, "
                    f"but that of region {self.regions[0].id!r} is {dimension}"
                )
        vectors = {"limits.max_velocity": self.limits.max_velocity}
        for name in ("max_acceleration", "max_jerk"):
            if isinstance(limit := getattr(self.limits, name), np.ndarray):
                vectors[f"limits.{name}"] = limit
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
        if self.end is not None and (self.end.spent, self.end.time) != (None, None):
            raise InvalidMission("only the start has spent and time, not the end")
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

    @cached_property
    def dimension(self) -> int:
        return self.regions[0].dimension

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(region.id for region in self.regions)

    def ids_of(self, order: Indices) -> tuple[str, ...]:
        return tuple(map(self.place_ids.__getitem__, order.tolist()))

    @cached_property
    def place_ids(self) -> tuple[str, ...]:
        return self.ids + tuple(depot.id for depot in self.depots)

    def order_of(self, ids: Iterable[str]) -> Indices:
        """The indices of these places."""
        index_of = {name: index for index, name in enumerate(self.place_ids)}
        return np.array([index_of[name] for name in ids], np.int64)

    def _of_places(self, value: Callable[[Region], float], default: float) -> Array:
        if not self.has_target_rules:
            return np.full(len(self.places), default)
        return np.array([*map(value, self.places)], float)

    @cached_property
    def loads(self) -> Array:
        return self._of_places(lambda place: place.load, 0.0)

    @cached_property
    def rewards(self) -> Array:
        return self._of_places(lambda place: place.reward or 0.0, 0.0)

    @cached_property
    def is_optional(self) -> Mask:
        return self._of_places(lambda place: place.optional, 0.0) > 0

    @cached_property
    def opens(self) -> Array:
        """When each place's window opens, in seconds from the start."""
        return self._window_edges(0, -inf)

    @cached_property
    def closes(self) -> Array:
        return self._window_edges(1, inf)

    def _window_edges(self, side: int, no_limit: float) -> Array:
        def edge(place: Region) -> float:
            given = place.window and place.window[side]
            return no_limit if given is None else given - self.start_time

        return self._of_places(edge, no_limit)

    @property
    def start_time(self) -> float:
        return (self.start and self.start.time) or 0.0

    @property
    def spent(self) -> TripBudget:
        return (self.start and self.start.spent) or TripBudget()

    @property
    def has_obstacles(self) -> bool:
        """Whether anything limits where the robot may be."""
        return bool(self.obstacles or self.keep_in or self.map or self.keepout_mask)

    @cached_property
    def flight_settings(self) -> FlightSettings:
        """`flight`, or else the defaults."""
        return self.flight or FlightSettings()

    @property
    def has_nominal_speed(self) -> bool:
        """Whether the one limit on velocity is the default or an estimate, and not the robot's."""
        limits, estimate = self.limits, self.flight_settings.estimated_speed
        has_axes = limits.max_velocity is not None or limits.velocity_set is not None
        return not has_axes and limits.max_speed in (Limits().max_speed, estimate)

    @cached_property
    def dwell_cost(self) -> float:
        """What the dwells that no tour can leave out add to its cost."""
        return self.weights.time * float(self.dwells[self.is_in_every_tour].sum())

    @cached_property
    def is_in_every_tour(self) -> Mask:
        is_region = np.arange(len(self.places)) < len(self.regions)
        return is_region & ~self.is_optional if self.is_routed else is_region

    def without(self, ids: Collection[str]) -> "Mission":
        """The mission once these regions are visited: they are gone, and so are rules on them."""
        gone = set(ids)
        return replace(
            self,
            regions=[
                replace(region, after=[name for name in region.after if name not in gone])
                if gone.intersection(region.after)
                else region
                for region in self.regions
                if region.id not in gone
            ],
        )

    def requiring(self, order: Indices) -> "Mission":
        """With only the regions that this order visits, none of them optional."""
        kept = self.without(set(self.ids).difference(self.ids_of(order)))
        regions = [one.with_rules(reward=None, optional=False) for one in kept.regions]
        return replace(kept, regions=regions)

    def unrouted(self) -> "Mission":
        """With no budget, depot, window or reward: every tour visits each region once."""
        plain = {"reward": None, "optional": False, "window": None}
        regions = [region.with_rules(**plain) for region in self.regions]
        return replace(self, regions=regions, budget=None, depots=())

    @property
    def start_position(self) -> Array | None:
        return None if self.start is None else self.start.position

    @property
    def end_position(self) -> Array | None:
        return None if self.end is None else self.end.position

    @property
    def final_position(self) -> Array | None:
        """Where every tour ends, if that is fixed: at the end, or back at the start."""
        return self.start_position if self.return_to_start else self.end_position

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
        return self.weights.cost(lengths, self.limits.least_time(legs))


def _with_ids(given: Iterable[Region], kind: str, seen: set[str]) -> tuple[Region, ...]:
    """One with no id gets its index, unless a region has that. Each id is added to `seen`."""
    places = list(given)
    check_count(len(places), MAX_REGIONS, f"{kind}s")
    for index, place in enumerate(places):
        if not isinstance(place, Region):
            raise InvalidRegion(f"{kind} {index} is a {type(place).__name__}, not a Region")
        if not place.id:
            is_taken = kind == "depot" and str(index) in seen
            name = f"depot {index}" if is_taken else str(index)
            places[index] = place = place.with_rules(id=name)
        if place.id in seen:
            raise InvalidRegion(f"{kind} {place.id!r}: duplicate id")
        seen.add(place.id)
    return tuple(places)
