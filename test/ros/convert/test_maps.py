from array import array
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support.hall import hall

from tsp_gcs_planner import InvalidMission, OccupancyMap
from tsp_gcs_planner.model.transform import Transform
from tsp_gcs_planner.ros.convert.maps import map_from_message, map_message, moved_map, updated_map

TURNED = replace(hall((4, -1, 5, 3)), resolution=0.05, origin=[500_000.1, 4_000_000.2, 0.7])


def blocked_centers(grid):
    return grid.positions(np.argwhere(grid.cells == 100)[:, ::-1] + 0.5)


def test_a_map_comes_back_as_it_went():
    from rclpy.serialization import deserialize_message, serialize_message

    message = map_message(TURNED, "map")
    back = map_from_message(deserialize_message(serialize_message(message), type(message)), False)
    assert (back.resolution, back.cells.tolist()) == (0.05, TURNED.cells.tolist())
    assert back.origin == pytest.approx(TURNED.origin, abs=1e-12)


def test_cells_mean_what_they_do_to_nav2_s_static_layer():
    message = map_message(OccupancyMap([[0] * 7], 1.0), "map")
    message.data = array("b", [-1, 0, 98, 99, 100, 127, -2])
    assert map_from_message(message, True).cells.tolist() == [[-1, 0, 0, 99, 100, 100, 100]]


@pytest.mark.parametrize("rotation", [[[0.6, -0.8], [0.8, 0.6]], [[0, 1], [1, 0]]])
def test_a_map_moves_with_its_frame_even_into_one_that_looks_down(rotation):
    transform = Transform(np.array(rotation, float), np.array([3.0, -2.0]))
    moved, expected = moved_map(TURNED, transform), transform.points(blocked_centers(TURNED))
    assert np.sort(blocked_centers(moved), axis=0) == pytest.approx(
        np.sort(expected, axis=0), abs=1e-6
    )


def test_an_update_is_laid_row_by_row_and_must_fit():
    update = SimpleNamespace(x=1, y=2, width=3, height=2, data=array("b", [100, 0, 50, 0, -1, 99]))
    cells = updated_map(hall(), update).cells
    assert (cells[2:4, 1:4].tolist(), np.count_nonzero(cells)) == ([[100, 0, 0], [0, -1, 99]], 3)
    update.x = 118
    with pytest.raises(InvalidMission, match="outside"):
        updated_map(hall(), update)
