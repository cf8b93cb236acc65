"""An instance of the routing field's benchmarks, and the mission that it is for one robot."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.tables.places import Places
from tsp_gcs_planner.model.mission import Mission, State, Weights
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.model.trip_budget import TripBudget


@dataclass(frozen=True)
class Instance:
    """What a file says. `rules` has a value for each node, under the name of a region's rule.

    `depot` is an index of `nodes`, and `budget` holds for each route. `vehicles` is None where any
    number may drive.
    """

    nodes: Places
    depot: int
    rules: dict[str, list[Any]]
    budget: dict[str, float]
    vehicles: float | None = None
    rounds_edges: bool = False


def mission_of(instance: Instance, reading: Reading) -> Mission:
    """Each route becomes a trip. The files' times know no acceleration."""
    regions = _with_rules(instance, reading.dimension)
    depot = regions.pop(instance.depot)
    position, (opens, closes) = depot.inner_point, depot.window or (None, None)
    limits, depots = dict(instance.budget), []
    if depot.reward:
        # Published rewards count the depot's score, which any plan collects where it starts.
        regions.insert(instance.depot, Point(position, id=depot.id, reward=depot.reward))
    if instance.vehicles != 1 and limits:
        depots.append(Point(position, id="depot" if depot.reward else depot.id))
    if closes is not None and depots:
        reading.warn(f"the depot closes at {closes:g}, but the robot may be back later")
    elif closes is not None:
        limits["time"] = min(closes - (opens or 0.0), limits.get("time", inf))
    _warn_of_differences(instance, depot, reading)
    with naming("the limit on a route"):
        budget = TripBudget(**limits)
    start = State(position, time=opens or None)
    return Mission(
        regions, start, weights=Weights(time=0), continuity=0, budget=budget, depots=depots
    )


def _with_rules(instance: Instance, dimension: int | None) -> list[Region]:
    nodes = instance.nodes.regions(dimension)
    for index, node in enumerate(nodes):
        nodes[index] = replace(node, **{rule: x[index] for rule, x in instance.rules.items()})
    return nodes


def _warn_of_differences(instance: Instance, depot: Region, reading: Reading) -> None:
    if instance.vehicles != 1:
        fleet = "any number of" if instance.vehicles is None else f"{instance.vehicles:g}"
        windows = ", and may find the windows too tight" if "window" in instance.rules else ""
        reading.warn(
            f"the file is for {fleet} vehicles, but one robot is planned: it makes as many trips "
            f"as it needs, one after another{windows}"
        )
    if instance.rounds_edges:
        reading.warn(
            "the file rounds each edge to a whole number, but true lengths are planned, "
            "so a published route may differ in its cost, or exceed the limit"
        )
    own = {"demand": depot.load, "service time": depot.dwell}
    reading.warn_unused("values of the depot", filter(own.get, own))
