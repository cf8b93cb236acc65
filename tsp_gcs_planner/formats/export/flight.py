"""A tour as other programs need it: its corners in degrees, and what is done at each."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.flying.chords import chords_of
from tsp_gcs_planner.formats.attributes import WINDOW_WAIT, target_attributes
from tsp_gcs_planner.formats.degrees.frame import MAX_REACH, Frame, compass_of_yaw
from tsp_gcs_planner.formats.properties import unused_name
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidMission, TooLarge
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result, corners_of

# What the writers may say of a visit. A user's property of such a name is numbered.
_OUR_KEYS = ("name", "visit", "role", "dwell", "stop", "heading", "altitude", "altitude_reference")
# In metres: how closely a line follows a curve, which is as well as RTK places a tractor.
_CURVE_TOLERANCE = 0.02


class Mark(NamedTuple):
    """A visit, a call at a depot, the start or the end, at one of the corners.

    `heading` is in compass degrees. `visit` counts the entries of the order from 1, and
    `attributes` has what the visit means for the budget, the reward and the windows.
    """

    corner: int
    name: str
    role: str
    dwell: float = 0.0
    stop: bool = False
    heading: float | None = None
    properties: Mapping[str, Any] | None = None
    visit: int | None = None
    attributes: Mapping[str, Any] | None = None


class Flight:
    """`positions` are the `corners` as longitude, latitude and, if it is known, altitude.

    A mission with no origin has no `frame`, and its positions stay as they are. The corners of a
    steered vehicle lie along its trajectory, the `curve`, since it cannot follow the tour.
    """

    def __init__(self, mission: Mission, result: Result) -> None:
        self.mission, self.result = mission, result
        self.corners, indices = corners_of(mission, result)
        self.curve, self._yaws = None, None
        if (curve := result.trajectory) is not None and curve.is_steered:
            times, indices = chords_of(curve, _CURVE_TOLERANCE)
            self.curve, self.corners, self._yaws = curve, curve(times), curve.yaw(times)
        self.frame = None if mission.origin is None else Frame(mission.origin)
        self.positions = self.corners
        if mission.origin is not None:
            if np.hypot(*self.corners.T[:2]).max() > 2 * MAX_REACH:
                raise TooLarge("the tour is too far from its origin to be placed on the Earth")
            self.positions = self.degrees(self.corners)
            if mission.dimension == 3 or mission.origin.altitude is not None:
                altitudes = self.corners[:, 2:].sum(axis=1) + (mission.origin.altitude or 0.0)
                self.positions = np.column_stack([self.positions, altitudes])
        self.marks = self._marks(indices.tolist())

    def degrees(self, points: Array) -> Array:
        return points[:, :2] if self.frame is None else self.frame.to_degrees(points)

    @property
    def line(self) -> Array:
        """The positions, of which a line needs two even if the tour never moves."""
        return self.positions if len(self.positions) > 1 else self.positions[[0, 0]]

    @property
    def has_altitudes(self) -> bool:
        return self.positions.shape[1] == 3

    @property
    def reference(self) -> str | None:
        origin = self.mission.origin
        return origin.altitude_reference if origin and self.has_altitudes else None

    @property
    def sea_level_offset(self) -> float | None:
        """What turns an altitude into one above the sea, as near as the mission knows."""
        if self.reference == "home" and self.mission.origin:
            return self.mission.origin.home_altitude
        return 0.0 if self.reference in ("sea_level", "ellipsoid") else None

    def properties(self, mark: Mark) -> dict[str, Any]:
        """Under the names that our readers take, so that the file can be planned again."""
        properties: dict[str, Any] = {
            "role": mark.role,
            "dwell": mark.dwell or None,
            "stop": (mark.stop and not mark.dwell) or None,
            "heading": mark.heading,
        }
        own = mark.properties or {}
        # A rule that was read from a property of its name is written once.
        properties |= {key: x for key, x in (mark.attributes or {}).items() if own.get(key) != x}
        properties = {key: value for key, value in properties.items() if value is not None}
        for key, value in own.items():
            properties[unused_name(key, {*_OUR_KEYS, *properties})] = value
        return properties

    def _marks(self, indices: list[int]) -> list[Mark]:
        mission = self.mission
        norths = (
            np.zeros(len(self.corners)) if self.frame is None else self.frame.north_at(self.corners)
        )

        def heading(yaw: float | None, corner: int) -> float | None:
            yaw = yaw if self._yaws is None else float(self._yaws[corner])
            return None if yaw is None else compass_of_yaw(yaw - float(norths[corner]))

        places, depots = dict(zip(mission.place_ids, mission.places)), set(mission.depots)
        waits = self.result.waits or [0.0] * len(indices)
        marks = []
        if mission.start is not None:
            marks.append(Mark(0, "start", "start", heading=heading(mission.start.yaw, 0)))
        for visit, (name, corner, wait) in enumerate(zip(self.result.order, indices, waits), 1):
            if (place := places.get(name)) is None:
                raise InvalidMission(f"the result visits {name!r}, which the mission does not have")
            role = "depot" if place in depots else "region"
            facing = heading(place.yaw_at(self.corners[corner]), corner)
            mark = Mark(
                corner, name, role, place.dwell, place.stop, facing, place.properties, visit
            )
            attributes = target_attributes(place) | {WINDOW_WAIT: wait or None}
            marks.append(mark._replace(attributes=attributes))
        if mission.end is not None and mission.end.position is not None:
            last = len(self.corners) - 1
            marks.append(Mark(last, "end", "end", heading=heading(mission.end.yaw, last)))
        return marks


def cut_at_date_line(positions: Array) -> list[list[list[float]]]:
    """A line in pieces that stay on one side each, so that no map draws it round the world."""
    rows = positions.tolist()
    pieces = [rows[:1]]
    for first, second in pairwise(rows):
        if abs(second[0] - first[0]) > 180:
            side = 180.0 if first[0] > 0 else -180.0
            share = (side - first[0]) / (second[0] + 2 * side - first[0] or 1.0)
            rest = [a + share * (b - a) for a, b in zip(first[1:], second[1:])]
            pieces[-1].append([side, *rest])
            pieces.append([[-side, *rest]])
        pieces[-1].append(second)
    return pieces
