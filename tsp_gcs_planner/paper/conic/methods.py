"""The paper's conic programs, as methods of `plan`. Each proves its own bound and no other."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import SolverFailure, TooLarge
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.conic.graph import Graph, check_fits, leg_graph
from tsp_gcs_planner.paper.conic.lattice import AugmentedGraph, augmented_graph, round_flows
from tsp_gcs_planner.paper.conic.process import findings, start_server
from tsp_gcs_planner.paper.conic.task import Task
from tsp_gcs_planner.paper.heuristics.walks import costs_between, nearest_neighbour, realize
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.touring.problem import Problem


def warm_up() -> None:
    start_server()


def solve_program(
    program: str, problem: Problem, incumbent: Incumbent, options: Options, binary: bool, cuts: bool
) -> None:
    mission, budget = problem.mission, incumbent.budget
    if program == "shortest_path":
        graph: Graph = augmented_graph(mission)
    else:
        graph = leg_graph(mission, is_directed=not problem.is_symmetric)
    if binary:
        check_fits(mission, len(graph.tails), "mixed-integer program", binary)
    centres = np.array([region.inner_point for region in mission.regions])
    costs = costs_between(problem, centres, budget)
    incumbent.offer(realize(problem, nearest_neighbour(problem, costs, 0), budget))
    if problem.node_count == 1:
        return
    incumbent.phase = "mixed-integer program" if binary else "relaxation"
    task = Task(mission, graph, program, binary, cuts, options)
    with noting_failure(incumbent), closing(findings(task, budget)) as found:
        for finding in found:
            incumbent.solver = finding.solver
            if finding.flows is not None:
                for walk in _rounded(problem, graph, finding.flows, costs, options.seed, budget):
                    incumbent.offer(realize(problem, walk, budget))
            if max(finding.bound, incumbent.lower_bound) > incumbent.upper_bound * (1 + 1e-9):
                incumbent.drop_bounds()
                raise SolverFailure(f"{finding.solver} claimed a bound above the cost of a tour")
            incumbent.raise_bound(finding.bound)
            if incumbent.is_proven():
                return


agcs_micp = partial(solve_program, "shortest_path", binary=True, cuts=False)
agcs_relaxation = partial(solve_program, "shortest_path", binary=False, cuts=False)
tsp_micp = partial(solve_program, "traveling_salesman", binary=True, cuts=True)
tsp_relaxation = partial(solve_program, "traveling_salesman", binary=False, cuts=False)
tsp_relaxation_cuts = partial(solve_program, "traveling_salesman", binary=False, cuts=True)
mst_micp = partial(solve_program, "spanning_tree", binary=True, cuts=True)
mot_micp = partial(solve_program, "one_tree", binary=True, cuts=True)
mot_relaxation = partial(solve_program, "one_tree", binary=False, cuts=True)


@contextmanager
def noting_failure(incumbent: Incumbent) -> Iterator[None]:
    """A step that fails in mid-search leaves a note; the best tour and bound so far stand."""
    try:
        yield
    except MemoryError:
        incumbent.out_of_memory = True
    except (SolverFailure, TooLarge) as failure:
        incumbent.notes.append(f"the search ended early: {failure}")


def _rounded(
    problem: Problem, graph: Graph, flows: Array, costs: Array, seed: int, budget: Budget
) -> Iterator[Indices]:
    """Walks that follow the chosen edges, and the cheapest leg where those give out."""
    if isinstance(graph, AugmentedGraph):
        yield from round_flows(graph, flows, seed, budget)
        return
    scores = costs / (1e3 * costs.max() or 1.0)
    scores[graph.tails, graph.heads] -= flows
    if not graph.is_directed:
        scores[graph.heads, graph.tails] -= flows
    yield nearest_neighbour(problem, scores, graph.source)
