"""The table of methods, and what each supports. Reading it loads no solver."""

from typing import NamedTuple

from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Feature, Mission
from tsp_gcs_planner.rules.registry import features_of


class Method(NamedTuple):
    """The search engine runs a method that has no `function`.

    One of the paper's takes (problem, incumbent, options), and is imported only when it runs.
    """

    function: str | None = None
    supports: frozenset[Feature] = frozenset()


_BRANCHING_SUPPORTS = frozenset(
    (Feature.WALLS, Feature.SOLIDS, Feature.PIECES, Feature.ORDER_RULES, Feature.ROUTING)
)
METHODS = {
    "auto": Method(supports=_BRANCHING_SUPPORTS),
    "agcs": Method(),
    "branch_and_bound": Method(supports=_BRANCHING_SUPPORTS),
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


def check_method(name: str, mission: Mission | None = None) -> None:
    """Raises InvalidOption if there is no such method, or if it cannot plan the mission."""
    if not isinstance(name, str) or name not in METHODS:
        raise InvalidOption(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    if mission is not None and (missing := features_of(mission) - METHODS[name].supports):
        named = " or ".join(feature.value for feature in Feature if feature in missing)
        raise InvalidOption(
            f"the method {name} does not support {named}; use auto or branch_and_bound"
        )
