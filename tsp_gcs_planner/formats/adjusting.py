"""Applies the options of `load_mission`, such as a start or a radius, to any mission."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.degrees.frame import Frame
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Ball, Point, Region
from tsp_gcs_planner.model.unions import AnyOf, reshaped


def mission_with_start(reading: Reading, regions: Sequence[Region], **keys: Any) -> Mission:
    """A budget or a window is refused without a start, so the reading's cannot be added later."""
    if reading.start is not None and regions:
        keys.setdefault("start", State(np.array(_position("start", reading.start, regions))))
    return Mission(regions, **keys)


def placed(mission: Mission, reading: Reading) -> Mission:
    """A mission in lengths, with the ends and the place on the Earth that the reading gives."""
    changes: dict = {}
    for name, position in reading.ends.items():
        state = getattr(mission, name) or State()
        changes[name] = replace(state, position=_position(name, position, mission.regions))
    if "end" in changes or (changes and mission.end_position is not None):
        changes["return_to_start"] = False
    origin = reading.origin or mission.origin
    if origin is not None:
        if reading.altitude is not None:
            origin = replace(origin, altitude=reading.altitude, altitude_reference="home")
        if reading.altitude_reference is not None:
            origin = replace(origin, altitude_reference=reading.altitude_reference)
        changes["origin"] = origin
    elif reading.altitude is not None or reading.altitude_reference is not None:
        reading.warn("an altitude has no effect, since the mission has no origin on the Earth")
    return replace(mission, **changes) if changes else mission


def _position(name: str, position: Sequence[float], regions: Sequence[Region]) -> Sequence[float]:
    """Among regions that all lie at one height, z may be left out."""
    dimension = regions[0].dimension
    if (len(position), dimension) == (2, 3):
        heights = {float(region.inner_point[2]) for region in regions}
        if len(heights) == 1:
            return [*position, *heights]
    if len(position) != dimension:
        raise InvalidOption(
            f"--{name} has {len(position)} numbers, but the regions have {dimension}"
        )
    return position


def with_start_yaw(mission: Mission, reading: Reading, in_degrees: bool) -> Mission:
    """For a file in degrees the yaw is from true east, as its other yaws are."""
    if (yaw := reading.start_yaw) is None:
        return mission
    if mission.start is None or mission.start.position is None:
        raise InvalidOption("--start-yaw needs a start, and the file has none; give --start")
    if in_degrees and mission.origin is not None:
        yaw += Frame(mission.origin).north_at(mission.start.position[None])[0]
    return replace(mission, start=replace(mission.start, yaw=yaw))


def with_radii(mission: Mission, reading: Reading) -> Mission:
    if reading.radius:
        mission = _resized(mission, Point, reading, "the radius", "a point")
    if reading.radius_scale != 1:
        mission = _resized(mission, Ball, reading, "the radius scale", "a ball")
    return mission


def _resized(mission: Mission, kind: type, reading: Reading, option: str, noun: str) -> Mission:
    def resized(region: Region) -> Region:
        if isinstance(region, AnyOf):
            shapes = list(map(resized, region.shapes))
            return region if shapes == list(region.shapes) else replace(region, shapes=shapes)
        if kind is Point and isinstance(region, Point):
            return reshaped(region, Ball(region.position, reading.radius or 0.0))
        if kind is Ball and isinstance(region, Ball):
            return replace(region, radius=region.radius * reading.radius_scale)
        return region

    regions, depots = (tuple(map(resized, places)) for places in (mission.regions, mission.depots))
    if regions + depots == mission.places:
        reading.warn(f"{option} has no effect, since no region is {noun}")
        return mission
    return replace(mission, regions=regions, depots=depots)
