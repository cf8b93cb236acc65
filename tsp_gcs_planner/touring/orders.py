"""Mends an order that breaks a rule or lacks some regions, such as a warm start."""

from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.touring.neighbours import nearest_points
from tsp_gcs_planner.touring.precedence import directly_before, places_in, put_off
from tsp_gcs_planner.touring.problem import Problem


def within_precedence(problem: Problem, order: Indices) -> Indices:
    """An allowed order near this one: the shorter of two ways to put off what comes too early.

    Such a region is visited as soon as its rules are met, or else on a later lap of the same order.
    """
    order = problem.order_of(problem.route_of(order))
    if problem.obeys_precedence(order):
        return order
    rules, places, laps = problem.precedence, places_in(order).tolist(), [0] * len(order)
    for region in rules.ranked.tolist():
        for other in directly_before(rules, region):
            laps[region] = max(laps[region], laps[other] + (places[other] > places[region]))
    centers = piece_centres(problem)
    options = put_off(rules, order), np.lexsort((places, laps))
    return min(options, key=lambda one: norms(np.diff(centers[one], axis=0)).sum())


def piece_centres(problem: Problem) -> Array:
    """A point of each region. The centre of a union's hull may be far from all of it."""
    return problem.shapes.centers[problem.shapes.first_piece[: problem.region_count]]


def complete_order(problem: Problem, ids: Sequence[str], budget: Budget) -> Indices:
    """The order of these regions, each missing one placed after the given one nearest to it.

    An order that breaks the rules is mended.
    """
    index_of = {name: index for index, name in enumerate(problem.mission.ids)}
    given = np.array([index_of[name] for name in dict.fromkeys(ids) if name in index_of], np.int64)
    keys = np.full(problem.region_count, -1.0)
    keys[given] = np.arange(len(given))
    missing = np.flatnonzero(keys < 0)
    if len(given) and len(missing):
        centers = problem.shapes.centers
        nearest = nearest_points(centers[given], centers[missing], 1, budget)
        if nearest is not None:
            keys[missing] = nearest[:, 0] + 0.5
    return within_precedence(problem, np.argsort(keys, kind="stable"))
