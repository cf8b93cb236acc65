import numpy as np
import pytest
import shapely

from tsp_gcs_planner.freespace.grid import rectangles_of
from tsp_gcs_planner.freespace.plane import contours
from tsp_gcs_planner.freespace.plane.contours import grown_cells
from tsp_gcs_planner.model.errors import TooLarge


@pytest.mark.parametrize("radius", [1e-9, 0.5 - 1e-9, 1 - 1e-9, 1.3, 2.5 - 1e-9, 6 - 1e-9])
@pytest.mark.parametrize("share", [0.02, 0.2, 0.6])
def test_the_outline_lies_between_the_radius_and_two_percent_more(radius, share):
    blocked = np.random.default_rng(int(100 * share)).random((25, 30)) < share
    rows, columns = np.nonzero(blocked)
    cells = shapely.box(columns, rows, columns + 1, rows + 1)
    area = grown_cells(rectangles_of(blocked), radius, radius > 1e-6)
    tree = shapely.STRtree(cells)
    corners = shapely.points(shapely.get_coordinates(area))
    assert area.is_valid and area.covers(shapely.union_all(cells))
    assert shapely.distance(area.boundary, cells).min() >= radius - 1e-10
    assert tree.query_nearest(corners, return_distance=True)[1].max() <= 1.02 * radius + 1e-8


def test_too_long_an_outline_is_refused(monkeypatch):
    monkeypatch.setattr(contours, "MAX_SIDES", 31)
    with pytest.raises(TooLarge, match="31 sides"):
        grown_cells(np.array([[0, 0, 1, 1], [5, 0, 6, 1]]), 1.0, True)
