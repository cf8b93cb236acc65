"""The waypoints of a vehicle that cannot stop. They lie along a trajectory, to keep its turns."""

from collections.abc import Callable
from dataclasses import replace
from math import cos, pi, sin, sqrt

import numpy as np

from tsp_gcs_planner.flying.altitudes import DEFAULT_ALTITUDE
from tsp_gcs_planner.flying.chords import chords_of
from tsp_gcs_planner.flying.visits import deepest_cores
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.model.unions import reshaped
from tsp_gcs_planner.planner import plan

# An autopilot turns early, by a distance that grows with its speed. It strays up to the way that
# it flies in this many seconds.
_STRAY_SECONDS = 1.0
# Metres of height for each metre flown: a modest climb of 2.5 m/s at 17 m/s.
_CLIMB_GRADIENT = 0.15
# In radians: the most that the tightest turn bends at one waypoint.
_MAX_BEND = pi / 6
# The share of the margin that the legs may take by cutting across the curve.
_CHORD_SHARE = 0.25
# In metres: no vehicle is placed better, so more waypoints would not help.
_MIN_TOLERANCE = 0.05
# The order is given, but the headings at the visits are still to be found.
_GAP = 0.1
_SECONDS = 2.0


def is_aeroplane(mission: Mission) -> bool:
    """Whether it can neither stop in flight, nor take off and land as a VTOL does."""
    return mission.limits.min_speed is not None and mission.flight_settings.airframe != "vtol"


def wing_margin(mission: Mission) -> float:
    flight = mission.flight_settings
    strays = max(_STRAY_SECONDS * cruise_speed(mission), flight.wanted_margin)
    return strays if flight.margin is None else flight.margin


def turns_of(
    world: Mission, planned: Trajectory | None, margin: float, depth: float
) -> tuple[Array, Indices]:
    """The corners, and the visits' places among them, in a `world` that keeps the `margin`.

    They follow the `planned` trajectory if that keeps it too, and visits each region `depth`
    inside. Else one is planned. Raises InvalidMission or NoWayFound if the margin leaves no way.
    """
    space, regions = free_space_of(world), world.regions
    visits = np.array([region.inner_point for region in regions])
    if planned is not None:
        visits = planned(planned.visit_times)
    cores = deepest_cores(regions, visits, depth, space)
    shapes = [reshaped(x, core.shape) if core else x for x, core in zip(regions, cores)]
    mission = replace(world, regions=shapes, safety_margin=0)
    if planned is None or not (
        all(shape.contains(visit, _MIN_TOLERANCE) for shape, visit in zip(shapes, visits))
        and _has_ends(mission, planned)
        and (space is None or space.covers(planned.spline.control_points).all())
    ):
        planned = plan(mission, gap=_GAP, time_limit=_SECONDS).trajectory
    assert planned is not None
    sag = mission.vehicle.least_radius * (1 - cos(_MAX_BEND / 2))
    times, indices = chords_of(planned, max(min(sag, _CHORD_SHARE * margin), _MIN_TOLERANCE))
    return planned(times), indices


def _has_ends(mission: Mission, curve: Trajectory) -> bool:
    ends = mission.corners(curve(curve.visit_times))[[0, -1]]
    return np.allclose(curve([0, curve.duration]), ends, 0, 1e-6)


def cruise_speed(mission: Mission) -> float:
    """The highest at which the limits allow the tightest turn, but at least `min_speed`."""
    limits, radius = mission.limits, mission.vehicle.least_radius
    speeds = [limits.level_speed(mission.dimension), radius * (limits.max_yaw_rate or np.inf)]
    if mission.continuity:
        speeds.append(sqrt(radius * np.atleast_1d(limits.max_acceleration)[:2].min()))
    return max(min(speeds), limits.min_speed or 0.0)


def launch_place(mission: Mission, corners: Array, ground: float | None) -> Array:
    """From where a straight climb leads to the first corner, along the start's yaw or first leg."""
    height = DEFAULT_ALTITUDE if ground is None else corners[0, 2:].sum() - ground
    aheads = (corners - corners[0])[:, :2]
    ahead = aheads[(norms(aheads) > _MIN_TOLERANCE).argmax()]
    if mission.start is not None and (yaw := mission.start.yaw) is not None:
        ahead = np.array([cos(yaw), sin(yaw)])
    place = corners[0].copy()
    place[:2] -= height / _CLIMB_GRADIENT * ahead / (norms(ahead) or 1.0)
    return place


def warn_of_slopes(corners: Array, warn: Callable[[str], None]) -> None:
    legs = np.diff(corners, axis=0)
    if (norms(legs[:, 2:]) > _CLIMB_GRADIENT * norms(legs[:, :2]) + _MIN_TOLERANCE).any():
        warn(
            f"a leg climbs or sinks by more than {_CLIMB_GRADIENT:.0%}, and PX4 circles at a "
            "waypoint whose altitude it has not reached; --max-velocity limits the climb"
        )
