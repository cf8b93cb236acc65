"""The markers, by the rules of RViz."""

import signal

import numpy as np
import pytest
from ros.rig import endless_goal
from support.hall import hall
from visualization_msgs.msg import Marker, MarkerArray

from tsp_gcs_planner import (
    AnyOf,
    Ball,
    Box,
    Ellipsoid,
    Hull,
    Mission,
    Point,
    Polygon,
    Prism,
)
from tsp_gcs_planner.ros.client import goal_message
from tsp_gcs_planner.ros.convert.values import xyz

FLAT = [Box([0, 0], [2, 3]), Hull([[5, 0], [5, 2], [7, 0]]), Hull([[9, 0], [9, 5]]), Point([4, 8])]
SOLID = [Box([0, 0, 0], [2, 3, 1]), Hull(np.vstack([np.eye(3), [[0, 0, 0]]]) + 5)]
AWKWARD = [
    Ball([0, 0, 0], 1),
    Ball([3, 0, 0], 0),
    Ellipsoid([5, 5, 5], [1, 2, 0]),
    Hull([[0, 5, 0], [1, 6, 1]]),
    Polygon([[0, 9, 0], [1, 9, 0], [1, 9, 1]]),
]


YARD = Polygon([[0, 0], [6, 0], [6, 2], [3, 2], [3, 6], [0, 6]], [[[1, 1], [2, 1], [2, 2], [1, 2]]])


def picture(rig, frame, words=""):
    """The first picture in that frame whose caption has the words, by namespace."""
    heard = rig.listen(MarkerArray, "tour_markers")
    return rig.until(
        lambda: [
            each.markers
            for each in heard
            if each.markers[0].header.frame_id == frame and words in each.markers[-1].text
        ]
    )[0]


def picture_of(rig, regions, frame):
    rig.plan(goal_message(Mission(regions, frame_id=frame)))
    return picture(rig, frame, "optimal")


def triangles(markers, name="regions"):
    (marker,) = [each for each in markers if (each.ns, each.type) == (name, Marker.TRIANGLE_LIST)]
    corners = np.array([xyz(point) for point in marker.points]) + xyz(marker.pose.position)
    return corners.reshape(-1, 3, 3).transpose(1, 0, 2)


@pytest.mark.parametrize(
    "regions",
    [
        FLAT,
        AWKWARD,
        [Point([1, 1])],
        [Box([0], [1]), Ball([4], 1)],
        [Ball([0] * 4, 1), Box([3] * 4, [4] * 4)],
    ],
)
def test_markers_are_ones_that_rviz_accepts(rig, regions):
    markers = picture_of(rig, regions, f"accepted_{len(regions)}_{regions[0].dimension}")
    assert markers[0].action == Marker.DELETEALL
    assert len({(each.ns, each.id) for each in markers}) == len(markers)
    assert sum(each.ns == "order" for each in markers) == len(regions)
    used_scales = {Marker.LINE_STRIP: "x", Marker.LINE_LIST: "x", Marker.TEXT_VIEW_FACING: "z"}
    for each in markers[1:]:
        assert each.pose.orientation.w == 1
        assert each.color.a > 0
        positive = "".join(axis for axis in "xyz" if getattr(each.scale, axis) > 0)
        assert positive == used_scales.get(each.type, "xyz")
        assert each.text or np.isfinite([xyz(point) for point in each.points]).any()
        assert (
            len(each.points) % {Marker.TRIANGLE_LIST: 3, Marker.LINE_LIST: 2}.get(each.type, 1) == 0
        )
        assert len(each.colors) in (0, len(each.points))


def test_flat_regions_are_filled_facing_up_and_the_path_is_coloured_by_speed(rig):
    markers = picture_of(rig, FLAT, "flat")
    a, b, c = triangles(markers)
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(6 + 2)
    (path,) = [each for each in markers if each.ns == "path"]
    assert len({color.r for color in path.colors}) > 2


def test_solids_are_closed_and_face_outwards(rig):
    a, b, c = triangles(picture_of(rig, SOLID, "solid"))
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx(6 + 1 / 6)


def test_the_search_is_drawn_as_it_goes_even_after_the_drawing_process_died(rig):
    rig.signal_child(b"processes.illustrator", signal.SIGKILL)
    goal = endless_goal(frame_id="live")
    goal.targets.header.frame_id = "live"
    sent = rig.send(goal)
    assert "gap:" in picture(rig, "live", "searching")[-1].text
    sent.handle.cancel_goal_async()
    assert picture(rig, "live", "feasible")


def shown_by_rviz(*pictures):
    """As MarkerCommon::processMessage: DELETEALL with a namespace clears that namespace alone."""
    shown = {}
    for marker in (marker for markers in pictures for marker in markers):
        if marker.action == Marker.DELETEALL:
            shown = {key: old for key, old in shown.items() if marker.ns not in ("", key[0])}
        else:
            shown[marker.ns, marker.id] = marker
    return list(shown.values())


def test_rviz_is_left_with_nothing_of_the_last_picture(rig):
    first, second = picture_of(rig, FLAT, "before"), picture_of(rig, FLAT[:1], "after")
    assert {each.header.frame_id for each in shown_by_rviz(first, second)} == {"after"}


def test_concave_regions_holes_and_alternatives_are_drawn_as_they_are(rig):
    either = AnyOf([Box([8, 0], [9, 1]), Box([8, 4], [10, 5]), Point([9, 9])], yaw=0.0)
    markers = picture_of(rig, [YARD, either], "true_shapes")
    a, b, c = triangles(markers)
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(23 + 1 + 2)
    by_name = {each.ns: each for each in markers}
    assert len(by_name["outlines"].points) == 2 * (6 + 4 + 4 + 4)
    assert len(by_name["points"].points) == 1
    assert np.subtract(*map(xyz, by_name["headings"].points[::-1]))[:2] == pytest.approx([0.4, 0])


def test_a_prism_is_drawn_with_its_true_volume(rig):
    a, b, c = triangles(picture_of(rig, [Prism(YARD, [1, 3]), Point([9, 9, 9])], "prism"))
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx(2 * 23)


def test_obstacles_and_the_clearance_round_them_and_the_map_are_drawn(rig):
    world = {"obstacles": [Box([4, 2], [5, 4])], "map": hall(), "clearance": 0.5}
    rig.plan(goal_message(Mission([Point([1, 3]), Point([8, 3])], frame_id="walls", **world)))
    markers = picture(rig, "walls", "optimal")
    a, b, c = triangles(markers, "obstacles")
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(2)
    (outline,) = [each for each in markers if each.ns == "clearance"]
    corners = (np.array([*map(xyz, outline.points)]) + xyz(outline.pose.position))[:, :2]
    to_box = np.linalg.norm(corners - np.clip(corners, [4, 2], [5, 4]), axis=1)
    to_rim = np.minimum(corners - [-1, -1], [11, 7] - corners).min(axis=1)
    assert np.minimum(to_box, to_rim) == pytest.approx(0.505, abs=0.006)
    assert max(to_box.min(), to_rim.min()) < 0.52
