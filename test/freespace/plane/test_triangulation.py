from fractions import Fraction

import numpy as np
import pytest

from tsp_gcs_planner.freespace.plane.triangulation import FRAME, triangulate
from tsp_gcs_planner.model.errors import SolverFailure


@pytest.mark.parametrize("frame", [64.0, 2.0**53])
def test_no_triangle_is_flat_or_reversed_among_points_all_but_in_line(frame):
    rng = np.random.default_rng(0)
    points = (rng.integers(0, 60, (8, 40, 1)) * rng.integers(-5, 5, (8, 1, 2)) * 0.1).reshape(-1, 2)
    wall = np.array([[-40.0, -8], [40, 8]])
    mesh = triangulate(np.array([*np.stack([points, points], axis=1), wall]), frame)
    edges = np.r_[0 : 2 * FRAME : 2, 2 * FRAME : mesh.half_edges]
    exact = np.vectorize(Fraction)(mesh.points)
    second = mesh.following[edges]
    a, b, c = (exact[mesh.origin[one]].T for one in (edges, second, mesh.following[second]))
    assert ((b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0])).all()
    walls = np.flatnonzero(mesh.is_wall)
    along = exact[mesh.origin[walls ^ 1]] - exact[mesh.origin[walls]]
    assert along.sum(axis=0).tolist() == [80, 16] and (along[:, 0] == 5 * along[:, 1]).all()


def test_walls_that_cross_are_an_error():
    with pytest.raises(SolverFailure, match="cross"):
        triangulate(np.array([[[0.0, 0], [2, 2]], [[0, 2], [2, 0]]]), 8.0)
