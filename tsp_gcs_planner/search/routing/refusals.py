"""Proofs that no plan serves some regions, and the error that names those and the rules."""

from collections.abc import Generator, Sequence

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import NoPlanExists
from tsp_gcs_planner.search.routing.problem import WINDOW
from tsp_gcs_planner.search.routing.state import RoutingState
from tsp_gcs_planner.search.routing.subsets import best_route

# Counted time to set up a search over subsets.
_SECONDS_TO_SET_UP = 2e-4


def least_cost(
    shared: RoutingState, regions: Sequence[int], rules: list[str]
) -> Generator[float, None, float]:
    """Of a plan that visits these few regions and keeps these rules. Infinite if there is none."""
    assert shared.least is not None
    chosen = np.array(regions, np.int64)
    nodes, problem = shared.problem.nodes_with(chosen), shared.problem.requiring(chosen)
    yield _SECONDS_TO_SET_UP
    best = yield from best_route(problem.keeping(rules), shared.least[np.ix_(nodes, nodes)], True)
    return 0.0 if best is None else best.cost


def is_impossible(
    shared: RoutingState, regions: Sequence[int], rules: list[str]
) -> Generator[float, None, bool]:
    return (yield from least_cost(shared, regions, rules)) == np.inf


def explain(shared: RoutingState, regions: list[int]) -> Generator[float, None, NoPlanExists]:
    """For regions that are impossible together. It names only as much as that takes."""
    rules = shared.problem.rules
    for region in [*regions] if len(regions) > 1 else ():
        fewer = [one for one in regions if one != region]
        if fewer and (yield from is_impossible(shared, fewer, rules)):
            regions = fewer
    for rule in [*rules]:
        others = [one for one in rules if one != rule]
        if (yield from is_impossible(shared, regions, others)):
            rules = others
    return refusal(shared, np.array(regions, np.int64), rules)


def refusal(shared: RoutingState, regions: Indices, rules: list[str]) -> NoPlanExists:
    ids, is_one = shared.travel.mission.ids_of(regions), len(regions) == 1
    windows = "its window" if is_one else "their windows"
    kept = " and ".join(windows if rule == WINDOW else rule for rule in rules)
    task = f"visit region {named(ids)}" if is_one else f"visit all of the regions {named(ids)}"
    message = f"no plan can {task if ids else 'reach the end'} and keep {kept}"
    return NoPlanExists(message, ids, rules)
