"""How to search: the checked arguments of `plan`."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from tsp_gcs_planner.model.errors import InvalidOption

SOLVERS = ("auto", "gurobi", "scip")
EDGE_COSTS = ("bounded", "realized", "chebyshev")
# The built-in types come first, since a small plan would notice the time that the others take.
_REAL: Any = (float, int, Real)
_INTEGRAL = (int, Integral)


@dataclass(frozen=True)
class Options:
    """See `plan` for the meaning of each field."""

    method: str = "auto"
    time_limit: float = 5.0
    gap: float = 1e-4
    seed: int = 0
    agcs_max_regions: int = 6
    solver: str = "auto"
    edge_costs: str = "bounded"
    warm_start_worth: float = 0.0

    def __post_init__(self) -> None:
        for name, known in (("solver", SOLVERS), ("edge_costs", EDGE_COSTS)):
            value = getattr(self, name)
            if not isinstance(value, str) or value not in known:
                raise InvalidOption(f"unknown {name} {value!r}; choose from {', '.join(known)}")
        if not (isinstance(self.time_limit, _REAL) and self.time_limit > 0):
            raise InvalidOption(f"time_limit must be positive seconds, not {self.time_limit!r}")
        for name in ("gap", "warm_start_worth"):
            value = getattr(self, name)
            if not (isinstance(value, _REAL) and 0 <= value <= 1):
                raise InvalidOption(f"{name} must be from 0 to 1, not {value!r}")
        for name in ("seed", "agcs_max_regions"):
            value = getattr(self, name)
            if not isinstance(value, _INTEGRAL) or value < 0:
                raise InvalidOption(f"{name} must be a whole number from 0 up, not {value!r}")
