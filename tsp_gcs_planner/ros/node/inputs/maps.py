"""The latest map on a topic, kept current by a costmap's updates."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from tsp_gcs_planner.model.errors import InputError
from tsp_gcs_planner.model.occupancy import INSCRIBED, OccupancyMap
from tsp_gcs_planner.ros.common.inbox import Inbox
from tsp_gcs_planner.ros.convert.maps import map_from_message, updated_map
from tsp_gcs_planner.ros.convert.values import seconds_of

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:
    OccupancyGridUpdate = None

# Each update is sent once, so a queue that overflows leaves the map wrong.
_UPDATES_IN_QUEUE = 100


class MapListener(Inbox):
    """Tells `on_change` the frame and the map, or None for an empty one, whenever they differ."""

    def __init__(
        self, node: Node, topic: str, on_change: Callable[[str, OccupancyMap | None], None]
    ) -> None:
        super().__init__(node, OccupancyGrid, topic, self._on_map)
        self._on_change = on_change
        self._updates_topic = f"{node.resolve_topic_name(topic)}_updates"
        self._grid: OccupancyMap | None = None
        self._frame, self._stamp = "", 0.0
        # A large map can be overtaken by the small updates that follow it.
        self._recent: deque[Any] = deque(maxlen=_UPDATES_IN_QUEUE)
        if OccupancyGridUpdate is not None:
            self._subscriptions.append(
                node.create_subscription(
                    OccupancyGridUpdate, self._updates_topic, self._on_update, _UPDATES_IN_QUEUE
                )
            )

    @property
    def misses_updates(self) -> bool:
        return OccupancyGridUpdate is None and self._node.count_publishers(self._updates_topic) > 0

    def _on_map(self, message: OccupancyGrid) -> None:
        grid, stamp = map_from_message(message, False), seconds_of(message.header.stamp)
        # After a reset of the clock, the updates from before it would all seem newer.
        newer = [] if stamp < self._stamp or not stamp else self._recent
        self._recent = deque(
            (each for each in newer if seconds_of(each.header.stamp) > stamp), _UPDATES_IN_QUEUE
        )
        self._stamp = stamp
        for update in self._recent:
            grid = grid and updated_map(grid, update)
        self._keep(message.header.frame_id, grid)

    def _on_update(self, update: Any) -> None:
        if 0 < seconds_of(update.header.stamp) < self._stamp:
            return
        self._recent.append(update)
        try:
            self._keep(self._frame, self._grid and updated_map(self._grid, update))
        except InputError as error:
            self.reject(error)

    def _keep(self, frame: str, grid: OccupancyMap | None) -> None:
        # No field says that a grid is a costmap. In any other, 99 is all but surely occupied too.
        if grid is not None and (grid.cells == INSCRIBED).any() != grid.is_costmap:
            grid = replace(grid, is_costmap=not grid.is_costmap)
        if frame != self._frame or not _is_same(grid, self._grid):
            self._frame, self._grid = frame, grid
            self._on_change(frame, grid)


def _is_same(one: OccupancyMap | None, other: OccupancyMap | None) -> bool:
    if one is None or other is None:
        return one is other
    parts = ("resolution", "origin", "cells")
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)
