"""Whether visits are in the true shapes of a mission's regions, all at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tsp_gcs_planner.guard.collisions import OWN_ROUNDING, Hulls, Shapes, meet_shapes
from tsp_gcs_planner.guard.shapes import ShapeSet, new_hulls
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.regions import Halfspaces, Region
from tsp_gcs_planner.model.spline import norms


class Targets:
    def __init__(self, regions: Sequence[Region]) -> None:
        self._regions, self._shapes = regions, ShapeSet(regions, has_owners=True)
        owners = self._shapes.halfspace_owners
        # Only regions that are `Halfspaces` themselves, not alternatives with such a piece.
        self._by_faces = [index for index in owners if type(regions[index]) is Halfspaces]

    def missed(self, order: Indices, points: Array, tolerance: float) -> list[str]:
        """The ids of the regions that do not hold their points."""
        if not len(order) == np.count_nonzero(np.bincount(order)) == len(self._regions):
            visited = [self._regions[index] for index in order.tolist()]
            return (
                Targets(visited).missed(np.arange(len(order)), points, tolerance) if visited else []
            )
        visits = new_hulls(np.empty((len(points), 1, points.shape[1])), tolerance)
        visits.points[order, 0] = points
        if (convex := self._shapes.convex) is not None:
            meet_shapes(convex, visits, 0.0, True)
            if self._by_faces:
                self._check_faces(convex, visits)
        if owners := self._shapes.outline_owners:
            from tsp_gcs_planner.guard.outlines import holds_points

            are_held = holds_points(self._shapes.outlines, visits.points[owners, 0], tolerance)
            visits.marks[np.array(owners)[are_held]] = 1
        return [self._regions[index].id for index in (visits.marks == 0).nonzero()[0].tolist()]

    def _check_faces(self, packed: Shapes, visits: Hulls) -> None:
        """The kernel went by the corners of half-spaces, which the planner has computed."""
        shapes: list[Any] = [self._regions[index] for index in self._by_faces]
        normals, offsets = (np.concatenate([getattr(x, key) for x in shapes]) for key in "Ab")
        owners = np.repeat(self._by_faces, [len(shape.b) for shape in shapes])
        largest = np.maximum.reduceat(norms(packed.current.rows), packed.firsts[:-1])
        rounding = 2 * OWN_ROUNDING * np.bincount(packed.owners, largest)[owners]
        allowed = (visits.tolerance + rounding) * norms(normals)
        excess = np.einsum("rd,rd->r", normals, visits.points[owners, 0]) - offsets
        visits.marks[owners[excess > allowed]] = 0
