from dataclasses import replace

import numpy as np
import pytest
from transforms3d.euler import euler2mat

from tsp_gcs_planner import Ball, Box, Ellipsoid, Halfspaces, Hull, Point
from tsp_gcs_planner.model.transform import Transform
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism

BEND = Polygon([[-1, -1], [1.5, -1], [1.5, 0], [0, 0], [0, 1.5], [-1, 1.5]])


@pytest.mark.parametrize(
    ("dimension", "angles"),
    [(2, (0, 0, 0.7)), (2, (np.pi, 0, 0.7)), (3, (0.3, -0.9, 2.0)), (3, (np.pi, 0, 2.0))],
)
def test_a_moved_region_holds_just_the_moved_points(dimension, angles):
    transform = Transform(euler2mat(*angles), np.array([5.0, -2, 1])).in_dimension(dimension)
    random, ones = np.random.default_rng(0), np.ones(dimension)
    for region in (
        Ball(0.3 * ones, 1.0, id="r"),
        Box(-ones, 0.5 * ones, id="r"),
        Ellipsoid(0.2 * ones, [1.5, 0.5, 1][:dimension], id="r"),
        Ellipsoid(
            0 * ones, [1.5, 0.5, 1][:dimension], euler2mat(0, 0, 1)[:dimension, :dimension], id="r"
        ),
        Hull(random.normal(size=(12, dimension)), id="r"),
        Halfspaces([*-np.eye(dimension), ones], [*ones, 1], id="r"),
        Point(ones, id="r"),
        AnyOf([Ball(ones, 0.6), Box(-ones, 0 * ones)], id="r"),
        replace(BEND, id="r") if dimension == 2 else Prism(BEND, [-1, 0.5], id="r"),
    ):
        moved = transform.region(region)
        points = [region.inner_point, *random.uniform(-1.5, 1.5, (40, dimension))]
        inside = [region.contains(point) for point in points]
        assert moved.id == "r"
        assert [moved.contains(transform.points(point)) for point in points] == inside
        assert 0 < sum(inside) < len(points)


def test_a_velocity_is_turned_but_not_shifted():
    transform = Transform(euler2mat(0, 0, np.pi / 2), np.array([5.0, 0, 0])).in_dimension(2)
    assert transform.points(np.array([1.0, 0])) == pytest.approx([5, 1])
    assert transform.vectors(np.array([1.0, 0])) == pytest.approx([0, 1])


def test_tilted_planes_and_joint_spaces_are_refused():
    transform = Transform(euler2mat(np.radians(10), 0, 0), np.zeros(3))
    with pytest.raises(ValueError, match=r"10\.0 degrees"):
        transform.in_dimension(2)
    with pytest.raises(ValueError, match="not to 6"):
        transform.in_dimension(6)


@pytest.mark.parametrize("dimension", [2, 3])
def test_headings_turn_and_other_rules_are_kept(dimension):
    transform = Transform(euler2mat(0, 0, np.pi / 2), np.array([5.0, 0, 0])).in_dimension(dimension)
    box = Box(np.zeros(dimension), np.ones(dimension), dwell=3.0, after=["a"], yaw=0.25)
    moved = transform.region(box)
    assert (moved.dwell, moved.stop, moved.after) == (3.0, True, ("a",))
    assert moved.yaw == pytest.approx(0.25 + np.pi / 2)
    looking = transform.region(replace(box, yaw=None, look_at=[2, 0]))
    assert looking.look_at == pytest.approx([5, 2])
