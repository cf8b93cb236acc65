"""What the rest of a mission may use, as the budget and the start of the mission to plan."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from math import inf

from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.trip_budget import TripBudget

# What driving uses up, and so what a battery's drain can be measured in.
TRAVEL_KEYS = ("time", "length", "cost")


def travel_of(seconds: float, metres: float, weights: Weights | None) -> dict[str, float]:
    cost = 0.0 if weights is None else weights.cost(metres, seconds)
    return {"time": seconds, "length": metres, "cost": cost}


def battery_unit(budget: TripBudget | None) -> str:
    """The key in which a budget states how far the robot gets. With none, that is time."""
    return next((key for key in TRAVEL_KEYS if budget and key in budget.amounts), "time")


def with_stops(mission: Mission, worked_at: Collection[str] = ()) -> Mission:
    """The robot stops to work, at each depot, and wherever it may be early for a window."""
    regions = [
        replace(region, stop=True) if region.id in worked_at or opens > 0 else region
        for region, opens in zip(mission.regions, mission.opens.tolist())
    ]
    return replace(mission, regions=regions, depots=[replace(x, stop=True) for x in mission.depots])


@dataclass(frozen=True)
class Allowance:
    """The present trip has `spent` these amounts, and the windows' clock shows `clock`.

    The plan may use a `share` of the travel that the budget leaves. In each of the TRAVEL_KEYS,
    the battery lasts for `battery_left` now, and for `battery_full` after a call at a depot.

    The rest are concessions. With `may_drop_targets`, the plan visits as many of the required
    targets as fit. One that `retreats` has no budget, and leads only to the `depot` or the end.
    """

    spent: Mapping[str, float] = field(default_factory=dict)
    clock: float = 0.0
    share: float = 1.0
    battery_left: Mapping[str, float] = field(default_factory=dict)
    battery_full: Mapping[str, float] = field(default_factory=dict)
    may_drop_targets: bool = False
    retreats: bool = False
    depot: str = ""

    def applied_to(self, mission: Mission) -> Mission:
        if self.depot:
            depots = [depot for depot in mission.depots if depot.id == self.depot]
            mission = replace(mission, regions=depots, depots=(), end=None, return_to_start=False)
        if self.retreats:
            return replace(mission, budget=None, depots=())
        budget, spent = self._budget_and_spent(mission.budget or TripBudget())
        return replace(
            mission,
            regions=_all_optional(mission) if self.may_drop_targets else mission.regions,
            start=mission.start and replace(mission.start, spent=spent, time=self.clock),
            budget=budget,
        )

    def _budget_and_spent(self, stated: TripBudget) -> tuple[TripBudget, TripBudget]:
        most = stated.amounts
        left = {key: most[key] - self.spent.get(key, 0.0) for key in most}
        for key in most.keys() & TRAVEL_KEYS:
            most[key], left[key] = self.share * most[key], self.share * left[key]
        if (unit := battery_unit(stated)) in self.battery_left:
            most[unit] = min(most.get(unit, inf), self.battery_full[unit])
            left[unit] = min(left.get(unit, inf), self.battery_left[unit])
        spent = {key: max(0.0, most[key] - left[key]) for key in most}
        return TripBudget(**most), TripBudget(**spent)


def _all_optional(mission: Mission) -> list[Region]:
    """Each that was required is worth more than all the optional ones together."""
    worth = 2 * float(mission.rewards.sum()) or 1.0
    return [each if each.optional else replace(each, reward=worth) for each in mission.regions]
