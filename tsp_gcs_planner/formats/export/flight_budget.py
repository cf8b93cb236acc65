"""Holds the items for an autopilot to the budget, which the margin and the stops may break."""

from collections.abc import Callable

import numpy as np

from tsp_gcs_planner.flying.aeroplane import cruise_speed
from tsp_gcs_planner.formats.degrees.mavlink import Command, Item
from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.spline import norms

# The share by which rounding may take a plan past a budget that it uses up.
_ROUNDING = 1e-6


def check_is_one_trip(tour: Flight) -> None:
    if not tour.result.order:
        raise InvalidMission("the plan visits no region, so there is nothing to fly")
    if calls := [mark.name for mark in tour.marks if mark.role == "depot"]:
        raise InvalidMission(
            f"the plan calls at the depot {calls[0]!r}, but an autopilot's mission is one flight, "
            "which cannot stop for a battery or a load; write the tour as .geojson, .kml or .gpx, "
            "or plan each flight as a mission of its own"
        )


def check_budget(flight: Flight, items: list[Item], warn: Callable[[str], None]) -> None:
    """The load needs no check, since the flight visits the plan's regions."""
    mission = flight.mission
    length, time = float(norms(np.diff(flight.corners, axis=0)).sum()), _seconds(flight, items)
    cost = mission.weights.cost(length, time)
    for key, amount in {"time": time, "length": length, "cost": cost}.items():
        if (limit := getattr(mission.budget, key, None)) is None:
            continue
        used = amount + mission.spent.amounts.get(key, 0.0)
        share = f"the flight uses {used:.6g} of budget.{key}, which is {limit:g}"
        if used > limit * (1 + _ROUNDING):
            raise InvalidMission(
                f"with its margin and its stops {share}; to plan for those, set --safety-margin to "
                "the flight's margin, and give each point a dwell of 1 s"
            )
        warn(f"{share}; the takeoff, the landing, wind and slowing in turns come on top")


def _seconds(flight: Flight, items: list[Item]) -> float:
    """At the speed that is commanded, with each hold and the braking for it."""
    mission, legs = flight.mission, np.diff(flight.corners, axis=0)
    limits = mission.limits
    speed = cruise_speed(mission) if limits.min_speed else limits.level_speed(mission.dimension)
    seconds = np.maximum(limits.least_time(legs), norms(legs[:, :2]) / speed).sum()
    holds = [item.params[0] for item in items if item.command == Command.WAYPOINT]
    if mission.continuity and not mission.flight_settings.has_wings:
        # Coming to rest and leaving it lose speed / acceleration, as do the two ends together.
        seconds += (np.count_nonzero(holds) + 1) * speed / np.min(limits.max_acceleration)
    return float(seconds + sum(holds))
