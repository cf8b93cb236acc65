"""The table of sites in open space, where every leg is straight."""

from collections.abc import Generator

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import ENDS, SiteTable, Travel


def all_pieces(problem: Problem) -> Indices:
    """The sets that are the regions' pieces, region by region."""
    first = problem.shapes.first_piece[: problem.region_count]
    counts = problem.shapes.end_piece[: problem.region_count] - first
    return np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)


def table_of_centres(problem: Problem, pieces: Indices) -> Generator[float, None, SiteTable]:
    """Row k + 1 is the centre of the kth piece. It pauses after each slice of work."""
    shapes, sets = problem.shapes, np.append(problem.first_node, pieces)
    starts = shapes.centers[sets] * problem.scale
    ends = starts.copy()
    if problem.is_open:
        ends[0] = shapes.centers[shapes.head + 1] * problem.scale
    costs = yield from Travel(problem).costs(starts, ends)
    costs[0] *= not shapes.free_head
    costs[:, 0] *= not shapes.free_tail
    return SiteTable(costs, np.append(ENDS, shapes.owner[pieces]))
