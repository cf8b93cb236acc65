"""What one trip may use. A trip runs from the start or a depot to the next depot or the end."""

from dataclasses import dataclass

from tsp_gcs_planner.model.checks import as_number, set_fields
from tsp_gcs_planner.model.errors import InvalidMission

BUDGET_KEYS = ("time", "length", "cost", "load")


@dataclass(frozen=True)
class TripBudget:
    """Amounts for one trip: the most that it may use, or as a start's `spent` what it has used.

    `time` includes dwells and waiting, `cost` weighs the length and that time as the mission does,
    and `load` adds up the regions' loads. None is no limit, or nothing spent.
    """

    time: float | None = None
    length: float | None = None
    cost: float | None = None
    load: float | None = None

    def __post_init__(self) -> None:
        for key, given in self.amounts.items():
            if (amount := as_number(given, key)) < 0:
                raise InvalidMission(f"{key} is negative ({amount:g})")
            set_fields(self, **{key: amount})

    @property
    def amounts(self) -> dict[str, float]:
        """Those that are given, by their keys."""
        return {key: value for key in BUDGET_KEYS if (value := getattr(self, key)) is not None}
