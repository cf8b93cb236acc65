"""The legs that are exported: the tour's order, planned again with a margin from everything.

An autopilot accepts a waypoint from some way off, and turns to the next from there. A tour touches
its regions and its obstacles, so the vehicle would miss the one and hit the other. Here each visit
lies a margin inside its region, and each leg a margin from the clearance, the fences and the
heights. A visit or an end that lies within the margin is reached by a spur: straight in and out.
An aeroplane can fly no spur, and its legs lie along a trajectory.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from tsp_gcs_planner.access import find_access
from tsp_gcs_planner.flying.aeroplane import (
    is_aeroplane,
    launch_place,
    turns_of,
    warn_of_slopes,
    wing_margin,
)
from tsp_gcs_planner.flying.airspace import HEIGHT_ROUNDING, narrowed
from tsp_gcs_planner.flying.altitudes import (
    Altitudes,
    altitudes_of,
    with_ends_in_the_air,
)
from tsp_gcs_planner.flying.thinning import thinned
from tsp_gcs_planner.flying.visits import Core, are_free, deepest_cores, foot_of_spur
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.guard.flights import ground_fault, nearest_obstacle, route_fault
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import InvalidMission, NoWayFound
from tsp_gcs_planner.model.flight import ALTITUDE_ERROR
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.model.result import Result, Tour
from tsp_gcs_planner.model.unions import reshaped
from tsp_gcs_planner.planner import plan

# The shares of the margin that are tried, since all of it may close the only way.
_MARGIN_SHARES = (1.0, 0.5, 0.25)
# In metres: even a vehicle that stops at a place strays about this far from it.
_MIN_ROOM = 0.3
# In metres: where the ground is not known, whatever is this far under a pad counts.
_DEEPEST_GROUND = 1e4
# The order is given, so a route that is nearly the shortest comes soon. Its proof is not needed.
_GAP = 0.1
_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Route:
    """`rooms` says how far the vehicle may stray at each corner. `margin` is that of most legs.

    `launch` is where an aeroplane leaves the ground. Any other vehicle climbs straight up.
    """

    corners: Array
    visit_indices: Indices
    rooms: Array
    margin: float
    altitudes: Altitudes
    launch: Array | None = None


def route_of(mission: Mission, result: Result, warn: Callable[[str], None]) -> Route:
    """For a mission from `with_altitude`, and a result of one trip. The budget is not heeded.

    Raises InvalidMission if it cannot be flown safely.
    """
    flight, cannot_stop = mission.flight_settings, mission.limits.min_speed is not None
    wanted = wing_margin(mission) if cannot_stop else flight.wanted_margin
    regions = dict(zip(mission.ids, mission.regions))
    visited = [regions[name].bare(name) for name in result.order]
    mission = replace(
        mission, regions=visited, order="given", skip_unreachable=False, budget=None, depots=()
    )
    altitudes = altitudes_of(mission, wanted, warn)
    flown = with_ends_in_the_air(mission, altitudes)
    if glides := lands_by_pattern(mission, result):
        if cannot_stop and not (flight.loiter_radius or visited[-1].has_heading):
            visited[-1] = replace(visited[-1], look_at=mission.end_position)
        flown = replace(flown, regions=visited, end=None, return_to_start=False)
    access = find_access(flown, free_space_of(flown), flown)
    if cannot_stop:
        # Its trajectory runs from the true start to the true end.
        access = replace(access, way_out=None, way_in=None)

    depth, cramped = max(wanted, mission.safety_margin), []
    for share in _MARGIN_SHARES:
        margin = share * wanted
        try:
            if cannot_stop:
                world = narrowed(flown, altitudes, margin)
                corners, indices = turns_of(world, result.trajectory, margin, depth)
                route = Route(corners, indices, np.full(len(corners), margin), margin, altitudes)
            else:
                router = _Router(access.searched, altitudes, margin)
                route, cramped = router.route(result.points, depth), router.cramped
            break
        except (InvalidMission, NoWayFound) as error:
            cause = error
    else:
        raise InvalidMission(
            f"no flight keeps even a margin of {margin:.2g} m, which --flight-margin sets: {cause}"
        )
    if share < 1:
        warn(f"a margin of {wanted:.3g} m leaves no way, so the legs keep {margin:.3g} m")
    if cramped:
        warn(
            f"an obstacle or a fence is within the margin of {margin:g} m from "
            f"{named(cramped)}, so the vehicle stops before, at and after that place"
        )

    order = np.arange(len(visited))
    tour = access.whole_tour(Tour.along(flown, order, route.corners, route.visit_indices))
    heights = altitudes.floor - 2 * HEIGHT_ROUNDING, altitudes.ceiling + 2 * HEIGHT_ROUNDING
    if cannot_stop:
        warn_of_slopes(tour.waypoints, warn)
    launch = (
        launch_place(mission, tour.waypoints, altitudes.ground) if is_aeroplane(mission) else None
    )
    ways = _ways_to_the_ground(mission, tour, altitudes, glides, launch)
    reach = mission.clearance + margin
    nearest = {name: nearest_obstacle(mission, way, reach) for name, way in ways.items()}
    if fault := route_fault(flown, access.slack, tour, heights) or ground_fault(nearest):
        raise InvalidMission(f"the flight is not safe: {fault}")
    for name, (distance, obstacle) in nearest.items():
        if obstacle is not None:
            warn(f"the {name} passes only {distance:.2g} m from the obstacle {obstacle!r}")
    before = tour.visit_indices[0] - route.visit_indices[0]
    rooms = np.zeros(len(tour.waypoints))
    rooms[before : before + len(route.rooms)] = route.rooms
    # A takeoff ends early too, and so just above the floor the vehicle must stop to finish it.
    if tour.waypoints[0, 2:].sum() < altitudes.floor + ALTITUDE_ERROR:
        rooms[0] = 0
    return Route(tour.waypoints, tour.visit_indices, rooms, margin, altitudes, launch)


def _ways_to_the_ground(
    mission: Mission, tour: Tour, altitudes: Altitudes, glides: bool, launch: Array | None
) -> dict[str, Array]:
    """The takeoff and the landing, each as its upper and its lower end."""
    first, last = tour.waypoints[[0, -1]]
    ways = {"takeoff": np.array([first, first if launch is None else launch])}
    if mission.end_position is not None and (glides or launch is None):
        ways["landing"] = np.array([last, mission.end_position if glides else last])
    for way in ways.values():
        way[1, 2:] = way[0, 2:] - _DEEPEST_GROUND if altitudes.ground is None else altitudes.ground
    return ways


def lands_by_pattern(mission: Mission, result: Result) -> bool:
    approach = mission.flight_settings.approach
    return approach == result.order[-1] and mission.end_position is not None


class _Router:
    """Plans in the inner space, which keeps the margin. Only spurs use the outer one."""

    def __init__(self, mission: Mission, altitudes: Altitudes, margin: float) -> None:
        self.mission, self.altitudes, self.margin = mission, altitudes, margin
        self.world = narrowed(mission, altitudes, margin)
        self.space = free_space_of(self.world)
        self.room_at_tips = min(margin, _MIN_ROOM)
        # The regions and ends that need a spur.
        self.cramped: list[str] = []

    def route(self, visits: Array, depth: float) -> Route:
        """Raises InvalidMission or NoWayFound if the margin leaves no way."""
        mission, regions = self.mission, self.mission.regions
        cores, tips = deepest_cores(regions, visits, depth, self.space), {}
        for index in (index for index, core in enumerate(cores) if core is None):
            tips[index], foot = self._spur(regions[index], visits[index], depth)
            cores[index] = Core(Point(foot), 0.0)
        start, end = self._free_end("start"), self._free_end("end")
        shapes = [reshaped(region, core.shape) for region, core in zip(regions, cores) if core]
        corners, indices = self._legs(replace(self.world, regions=shapes, start=start, end=end))

        rooms = np.full(len(corners), self.margin if mission.has_obstacles else inf)
        np.minimum.at(rooms, indices, [core.depth for core in cores if core])
        for index, tip in reversed(tips.items()):
            place = indices[index]
            corners = np.insert(corners, place + 1, [tip, corners[place]], axis=0)
            rooms = np.insert(rooms, place + 1, [0, 0])
            indices = indices + 2 * (np.arange(len(indices)) > index)
            indices[index] += 1
        # An end that is free is at the tip of a spur, and not at its foot.
        if mission.end_position is None and not mission.return_to_start:
            corners, rooms = corners[: indices[-1] + 1], rooms[: indices[-1] + 1]
        if mission.start is None:
            corners, rooms = corners[indices[0] :], rooms[indices[0] :]
            indices = indices - indices[0]
        first, last = mission.corners(corners[indices])[[0, -1]]
        if not np.allclose(first, corners[0], 0):
            corners, rooms = np.vstack([first, corners]), np.r_[0, 0, rooms[1:]]
            indices = indices + 1
        if not np.allclose(last, corners[-1], 0):
            corners, rooms = np.vstack([corners, last]), np.r_[rooms[:-1], 0, 0]
        return Route(corners, indices, rooms, self.margin, self.altitudes)

    def _legs(self, mission: Mission) -> tuple[Array, Indices]:
        if self.space is None and mission.shape_types == {Point}:
            points = np.array([region.inner_point for region in mission.regions])
            tour = Tour.through(mission, np.arange(len(points)), points)
            return tour.waypoints, tour.visit_indices
        result = _plan_quickly(mission)
        assert result.waypoints is not None
        assert result.visit_indices is not None
        if self.space is None:
            return result.waypoints, result.visit_indices
        return thinned(result.waypoints, result.visit_indices, self.space)

    def _free_end(self, name: str) -> State | None:
        state = getattr(self.mission, name)
        if state is None or state.position is None:
            return None
        if are_free([Point(state.position)], self.space)[0]:
            return State(state.position)
        return State(self._foot(state.position, name, narrowed(self.mission, self.altitudes, 0)))

    @cached_property
    def _world_of_spurs(self) -> Mission:
        """A clearance counts towards the room at a tip."""
        clearance = max(self.mission.clearance - self.room_at_tips, 0)
        reduced = replace(self.mission, clearance=clearance)
        return narrowed(reduced, self.altitudes, self.room_at_tips)

    def _spur(self, region: Region, visit: Array, depth: float) -> tuple[Array, Array]:
        """Its tip in the region, and its foot."""
        room, outer = self.room_at_tips, self._world_of_spurs
        space = free_space_of(outer)
        (core,) = deepest_cores([region], visit[None], depth, space)
        if core is None and not are_free([region], space)[0]:
            raise NoWayFound(f"region {region.id!r} is within {room:g} m of a fence or an obstacle")
        shapes = [region if core is None else core.shape]
        alone = replace(outer, regions=shapes, start=None, end=None, return_to_start=True)
        tip = _plan_quickly(alone).points[0]
        return tip, self._foot(tip, region.id, outer)

    def _foot(self, tip: Array, name: str, outer: Mission) -> Array:
        self.cramped.append(name)
        outer_space = free_space_of(outer)
        assert self.space is not None
        assert outer_space is not None
        if (foot := foot_of_spur(tip, self.margin, self.space, outer_space)) is None:
            raise NoWayFound(f"no place near {name!r} has that much room")
        return foot


def _plan_quickly(mission: Mission) -> Result:
    return plan(replace(mission, safety_margin=0), gap=_GAP, time_limit=_SECONDS, trajectory=False)
