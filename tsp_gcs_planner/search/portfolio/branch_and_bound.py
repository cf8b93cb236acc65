"""The method `branch_and_bound`: a first tour, then better tours and better bounds side by side."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.bounds.fixed_order.method import search_fixed_order
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.portfolio.parameters import PARAMETERS
from tsp_gcs_planner.search.portfolio.schedule import THREADS, Scheduler, Standing, Worker
from tsp_gcs_planner.search.portfolio.workers import (
    CutWorker,
    OneTreeWorker,
    TourWorker,
    TreeWorker,
)
from tsp_gcs_planner.search.tours.first_tour import find_first_tour
from tsp_gcs_planner.touring.problem import Problem


def branch_and_bound(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    incumbent.method = "branch_and_bound"
    if problem.is_order_fixed:
        search_fixed_order(problem, incumbent)
        return
    find_first_tour(problem, incumbent, options.seed)
    if incumbent.should_stop() or incumbent.tour is None:
        return
    incumbent.phase = "branching"
    standing = Standing(problem, incumbent, options)
    tree = TreeWorker(standing)
    scheduler = Scheduler(standing, incumbent, [tree])
    # Most small missions end here, before a second thread would pay.
    scheduler.meet([job() for job in tree.jobs([0], 1)])
    incumbent.resume = partial(_run_workers, scheduler, tree)
    incumbent.resume()


def _run_workers(scheduler: Scheduler, tree: TreeWorker) -> None:
    standing, incumbent = scheduler.standing, scheduler.incumbent
    if incumbent.should_stop():
        return
    standing.budget.deadline = incumbent.budget.deadline
    if scheduler.workers == [tree]:
        scheduler.workers = [TourWorker(standing), tree, *_other_bounds(standing)]
    with ThreadPoolExecutor(THREADS - 1, "tsp_gcs_planner") as other_threads:
        while not (incumbent.should_stop() or tree.is_finished):
            first, *others = scheduler.next_jobs()
            running = [other_threads.submit(job) for job in others]
            scheduler.meet([first(), *(job.result() for job in running)])


def _other_bounds(standing: Standing) -> list[Worker]:
    problem = standing.problem
    if problem.node_count < PARAMETERS.least_nodes_for_cycles:
        return []
    if problem.region_count >= PARAMETERS.regions_for_cuts.start and problem.is_symmetric:
        return [OneTreeWorker(standing), CutWorker(standing)]
    return [OneTreeWorker(standing)]
