"""The table of methods, and what each supports. Reading it loads no solver."""

from typing import NamedTuple

from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Feature, Mission


class Method(NamedTuple):
    """`function` takes (problem, incumbent, options), and is imported only when it runs."""

    function: str
    supports: frozenset[Feature] = frozenset()


METHODS = {
    "auto": Method("search.portfolio.auto:search_auto", frozenset(Feature)),
    "agcs": Method("search.portfolio.agcs:search_lattice"),
    "branch_and_bound": Method(
        "search.portfolio.branch_and_bound:branch_and_bound", frozenset(Feature)
    ),
    "agcs_micp": Method("paper.conic.methods:agcs_micp"),
    "agcs_relaxation": Method("paper.conic.methods:agcs_relaxation"),
    "tsp_micp": Method("paper.conic.methods:tsp_micp"),
    "tsp_relaxation": Method("paper.conic.methods:tsp_relaxation"),
    "tsp_relaxation_cuts": Method("paper.conic.methods:tsp_relaxation_cuts"),
    "mst_micp": Method("paper.conic.methods:mst_micp"),
    "mot_micp": Method("paper.conic.methods:mot_micp"),
    "mot_relaxation": Method("paper.conic.methods:mot_relaxation"),
    "weighted_one_tree": Method("paper.heuristics.methods:weighted_one_tree"),
    "greedy": Method("paper.heuristics.methods:search_greedy"),
    "two_opt": Method("paper.heuristics.methods:search_two_opt"),
    "bounded_bb": Method("paper.heuristics.methods:bounded_bb"),
    "convex_bb": Method("paper.heuristics.methods:convex_bb"),
    "sub_agcs": Method("paper.heuristics.sub_agcs:sub_agcs"),
}
# Among obstacles, the methods that support them are one and the same.
_AMONG_WALLS = "search.walls.method:search_among_walls"
_AMONG_SOLIDS = "search.roadmap.method:search_roadmap"


def check_method(name: str, mission: Mission | None = None) -> None:
    """Raises InvalidOption if there is no such method, or if it cannot plan the mission."""
    if not isinstance(name, str) or name not in METHODS:
        raise InvalidOption(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    if mission is not None and (missing := mission.features - METHODS[name].supports):
        named = " or ".join(feature.value for feature in Feature if feature in missing)
        raise InvalidOption(
            f"the method {name} does not support {named}; use auto or branch_and_bound"
        )


def search_function(name: str, mission: Mission) -> str:
    """The function that plans the mission by a method that supports it."""
    if not mission.has_obstacles:
        return METHODS[name].function
    return _AMONG_WALLS if mission.dimension == 2 else _AMONG_SOLIDS
