"""Targets to and from messages: a TargetArray, or a TargetRegionArray, which has no rules."""

from collections.abc import Container
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.text import logger
from tsp_gcs_planner.model.errors import InvalidMission, InvalidOption, InvalidRegion
from tsp_gcs_planner.model.extents import plain_shapes
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.msg import Target, TargetArray, TargetRegionArray
from tsp_gcs_planner.ros.convert.extras import extras_messages, read_extras
from tsp_gcs_planner.ros.convert.shapes import (
    check_entries,
    holes_of,
    shape_from_message,
    shape_message,
    shapes_from_messages,
    union_message,
)
from tsp_gcs_planner.ros.convert.values import flat, optional

_ORDERS = {TargetArray.FREE: "free", TargetArray.GIVEN: "given"}
# In a message a reward of 0 means 1, so this stands for a target that is worth nothing.
_NO_REWARD = 1e-300


def entries_of(message: TargetArray | TargetRegionArray) -> list[Any]:
    return message.targets if isinstance(message, TargetArray) else message.regions


def order_of(message: TargetArray | TargetRegionArray) -> str:
    order = getattr(message, "order", TargetArray.FREE)
    if order not in _ORDERS:
        raise InvalidMission(f"order must be FREE or GIVEN, not {order}")
    return _ORDERS[order]


def targets_from_message(
    message: TargetArray | TargetRegionArray, max_regions: int, visited: Container[str] = ()
) -> Mission | None:
    """A mission of the targets and their order alone, or None for no targets.

    A rule on a target that is absent, but `visited`, is met. Raises InputError.
    """
    entries, dimension = entries_of(message), message.dimension
    check_entries(entries, dimension, max_regions, "regions")
    if not entries:
        return None
    if isinstance(message, TargetRegionArray):
        return Mission(shapes_from_messages(entries, dimension))
    names = [entry.id or str(index) for index, entry in enumerate(entries)]
    present = set(names)
    regions = []
    for name, entry in zip(names, entries):
        after = [each for each in entry.after if each in present or each not in visited]
        regions.append(_target(entry, dimension, name, after))
    # A window needs a start, and any will do until a goal gives the true one.
    start = next((State(region.inner_point) for region in regions if region.window), None)
    return Mission(regions, start=start, order=order_of(message))


def _target(entry: Target, dimension: int, name: str, after: list[str]) -> Region:
    if entry.robots:
        raise InvalidRegion(f"region {name!r}: robots is reserved for a later version")
    if not entry.shapes:
        raise InvalidRegion(f"region {name!r}: shapes is empty")
    try:
        extras = read_extras(entry.extras, ["load", "window", "properties"])
    except InvalidOption as error:
        raise InvalidRegion(f"region {name!r}: {error}") from None
    rules = {
        **{key: value for key, value in extras.items() if value is not None},
        "optional": entry.is_optional,
        "reward": 0.0 if entry.reward == _NO_REWARD else entry.reward or None,
        "stop": entry.stop,
        "dwell": entry.dwell,
        "after": after,
        "look_at": np.array(entry.look_at) if entry.look_at else None,
        "yaw": optional(entry.yaw),
    }
    if len(entry.shapes) == 1:
        return shape_from_message(entry.shapes[0], dimension, id=name, **rules)
    shapes = [shape_from_message(shape, dimension, id=name) for shape in entry.shapes]
    return AnyOf(shapes, id=name, **rules)


def needs_target_array(mission: Mission) -> bool:
    """Whether a TargetRegionArray would lose something of the mission's targets."""
    return mission.has_properties or _is_more_than_plain_shapes(mission)


def _is_more_than_plain_shapes(mission: Mission) -> bool:
    return mission.order == "given" or any(
        region.has_rules or isinstance(region, AnyOf) or holes_of(region)
        for region in mission.regions
    )


def targets_message(mission: Mission) -> TargetRegionArray:
    """Raises InvalidMission for targets that would be planned otherwise in this form."""
    if _is_more_than_plain_shapes(mission):
        raise InvalidMission(
            "a TargetRegionArray has no place for rules, holes or alternatives; "
            "use mission_targets_message, and the topic mission_targets"
        )
    if mission.has_properties:
        logger.warning("a TargetRegionArray drops the properties; mission_targets_message does not")
    return union_message(mission.regions, mission.dimension, mission.frame_id)


def mission_targets_message(mission: Mission) -> TargetArray:
    message = TargetArray(
        dimension=mission.dimension,
        order=TargetArray.GIVEN if mission.order == "given" else TargetArray.FREE,
        targets=[
            Target(
                id=region.id,
                shapes=[*map(shape_message, plain_shapes([region]))],
                stop=region.stop,
                dwell=region.dwell,
                yaw=flat(region.yaw),
                look_at=flat(region.look_at),
                after=list(region.after),
                is_optional=region.optional,
                reward=0.0 if region.reward is None else region.reward or _NO_REWARD,
                extras=extras_messages(
                    {
                        "properties": region.properties,
                        "load": region.load or None,
                        "window": region.window,
                    }
                ),
            )
            for region in mission.regions
        ],
    )
    message.header.frame_id = mission.frame_id
    return message
