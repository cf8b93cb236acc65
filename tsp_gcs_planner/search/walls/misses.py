"""What a route over some of the targets lacks to be a tour."""

import numpy as np
import shapely

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.travel.walls.survey import Survey

# A route that passes this near a target, as a share of its length, is taken to cross it.
_GRAZING = 1e-4


class Misses:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._targets = survey, survey.targets
        self._outlines = np.array([self._targets.outline(one) for one in range(len(survey.sites))])

    def judge(
        self, order: Indices, points: Array, ids: Indices
    ) -> tuple[int, tuple[Indices, Array] | None]:
        """The target to add next, and the order and points of all targets if the route crosses all.

        `order` and `points` are the route's visits, and `ids` the sites of its visits and ends.
        """
        missing = np.setdiff1d(np.arange(self._targets.count), order)
        detours = self._detours(order, points)[missing]
        if len(ids) < 2 or self._targets.problem.has_precedence:
            return int(missing[detours.argmax()]), None
        paths = self._survey.legs.paths(ids)
        line = shapely.LineString(np.concatenate([*paths, paths[-1][-1:]]))
        is_crossed = shapely.distance(self._outlines[missing], line) <= _GRAZING * line.length
        if not is_crossed.all():
            return int(missing[np.where(is_crossed, -np.inf, detours).argmax()]), None
        touches = shapely.get_point(shapely.shortest_line(self._outlines[missing], line), 0)
        lengths = [np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in paths]
        visits = np.cumsum([0, *lengths])[int(self._targets.mission.start is not None) :]
        along = np.r_[visits[: len(order)], np.nan_to_num(shapely.line_locate_point(line, touches))]
        ranks = np.argsort(along, kind="stable")
        points = np.concatenate((points, shapely.get_coordinates(touches)))
        return int(missing[detours.argmax()]), (np.r_[order, missing][ranks], points[ranks])

    def _detours(self, order: Indices, points: Array) -> Array:
        """For each target, about the least that a visit adds on a leg where the rules allow it."""
        survey, problem = self._survey, self._targets.problem
        rows = survey.nearest_sites(order, points)
        rows = np.r_[rows, rows[0]] if problem.is_free_cycle else np.r_[0, rows, 0]
        before, after = rows[:-1], rows[1:]
        direct = np.nan_to_num(survey.costs[before, after], posinf=0.0)
        added = survey.costs[before] + survey.costs[:, after].T - direct[:, None]
        added = np.minimum.reduceat(added, survey.first_site[1:-1], axis=1)
        if problem.has_precedence:
            for place, visited in enumerate(order.tolist(), int(not problem.is_free_cycle)):
                added[place:, problem.precedes[:, visited]] = np.inf
                added[:place, problem.precedes[visited]] = np.inf
        return added.min(axis=0)
