"""How to search: the checked arguments of `plan`."""

from dataclasses import dataclass
from numbers import Integral, Real

from tsp_gcs_planner.model.errors import InvalidOption

# Each method is a function (problem, incumbent, options), imported only when it runs.
METHODS = {
    "auto": "search.auto:search_auto",
    "agcs": "search.agcs:search_lattice",
    "branch_and_bound": "search.branch_and_bound:branch_and_bound",
    "agcs_micp": "gcs.methods:agcs_micp",
    "agcs_relaxation": "gcs.methods:agcs_relaxation",
    "tsp_micp": "gcs.methods:tsp_micp",
    "tsp_relaxation": "gcs.methods:tsp_relaxation",
    "tsp_relaxation_cuts": "gcs.methods:tsp_relaxation_cuts",
    "mst_micp": "gcs.methods:mst_micp",
    "mot_micp": "gcs.methods:mot_micp",
    "mot_relaxation": "gcs.methods:mot_relaxation",
    "weighted_one_tree": "heuristics.methods:weighted_one_tree",
    "greedy": "heuristics.methods:search_greedy",
    "two_opt": "heuristics.methods:search_two_opt",
    "bounded_bb": "heuristics.methods:bounded_bb",
    "convex_bb": "heuristics.methods:convex_bb",
    "sub_agcs": "heuristics.sub_agcs:sub_agcs",
}
SOLVERS = ("auto", "gurobi", "scip")
EDGE_COSTS = ("bounded", "realized", "chebyshev")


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

    def __post_init__(self) -> None:
        for name, known in (("method", METHODS), ("solver", SOLVERS), ("edge_costs", EDGE_COSTS)):
            value = getattr(self, name)
            if not isinstance(value, str) or value not in known:
                raise InvalidOption(f"unknown {name} {value!r}; choose from {', '.join(known)}")
        if not (isinstance(self.time_limit, Real) and self.time_limit > 0):
            raise InvalidOption(f"time_limit must be positive seconds, not {self.time_limit!r}")
        if not (isinstance(self.gap, Real) and 0 <= self.gap <= 1):
            raise InvalidOption(f"gap must be from 0 to 1, not {self.gap!r}")
        for name in ("seed", "agcs_max_regions"):
            value = getattr(self, name)
            if not isinstance(value, Integral) or value < 0:
                raise InvalidOption(f"{name} must be a whole number from 0 up, not {value!r}")
