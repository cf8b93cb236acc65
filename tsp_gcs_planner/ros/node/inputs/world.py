"""Where the robot may be: obstacles, keep-in areas and maps, from topics and from goals."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node

from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.formats.maps.map_file import yaw_warning
from tsp_gcs_planner.formats.mission_file import MAP_KEYS
from tsp_gcs_planner.model.checks import MAX_REGIONS
from tsp_gcs_planner.model.errors import InputError
from tsp_gcs_planner.model.occupancy import OccupancyMap
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.msg import TargetRegionArray
from tsp_gcs_planner.ros.common.frames import Frames
from tsp_gcs_planner.ros.common.inbox import Inbox, has_publisher
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.convert.maps import map_from_message, moved_map
from tsp_gcs_planner.ros.convert.shapes import check_entries, shapes_from_messages
from tsp_gcs_planner.ros.node.inputs.maps import MapListener
from tsp_gcs_planner.ros.node.parameters import Parameters, Settings

# As in MAP_KEYS, each is the name of a topic, a field of the goal and a key of the mission.
SHAPE_KEYS = ("obstacles", "keep_in")


class Placed(NamedTuple):
    frame: str
    content: OccupancyMap | Sequence[Region]


World = dict[str, Placed]


def world_of_goal(goal: PlanMission.Goal, frame: str, dimension: int) -> World:
    """`frame` and `dimension` are those of the goal's targets. Raises InputError."""
    world = {}
    for key in (*SHAPE_KEYS, *MAP_KEYS):
        message = getattr(goal, key)
        try:
            content = (
                _shapes(message.shapes, message.dimension or dimension)
                if key in SHAPE_KEYS
                else map_from_message(message, key == "map" and goal.map_is_costmap)
            )
        except InputError as error:
            raise type(error)(f"{key}: {error}") from None
        if content:
            world[key] = Placed(message.header.frame_id or frame, content)
    return world


def yaw_warnings(world: World) -> list[str]:
    grids = {key: grid for key, (_, grid) in world.items() if isinstance(grid, OccupancyMap)}
    return [f"{key}: {text}" for key, grid in grids.items() if (text := yaw_warning(grid))]


def _shapes(entries: Sequence[Any], dimension: int) -> Sequence[Region]:
    check_entries(entries, dimension, MAX_REGIONS, "shapes")
    return shapes_from_messages(entries, dimension)


class WorldListener:
    """`latest` holds what the topics have given, and `changes` counts how often it changed."""

    def __init__(self, node: Node, parameters: Parameters, frames: Frames) -> None:
        self._node, self._parameters, self._frames = node, parameters, frames
        self.latest: World = {}
        self.changes = 0
        self._contents: dict[str, object] = {}
        self._warned: set[str] = set()
        self._maps: dict[str, MapListener] = {}
        self._shapes = {
            key: Inbox(node, TargetRegionArray, key, partial(self._on_shapes, key))
            for key in SHAPE_KEYS
        }
        self.follow_parameters()

    @property
    def rejections(self) -> dict[str, str]:
        inboxes = self._shapes | self._maps
        return {key: inbox.rejection for key, inbox in inboxes.items() if inbox.rejection}

    @property
    def lacks_map(self) -> bool:
        return self._parameters.settings.use_map and "map" not in self.latest

    @property
    def lacks_mask(self) -> bool:
        return self._parameters.settings.require_keepout_mask and "keepout_mask" not in self.latest

    def own_frame(self) -> tuple[str, int]:
        """The frame and the dimension that the world suggests, while there are no targets."""
        frames = [self.latest[key].frame for key in (*MAP_KEYS, *SHAPE_KEYS) if key in self.latest]
        shapes = [each for _, each in self.latest.values() if not isinstance(each, OccupancyMap)]
        return frames[0] if frames else "", shapes[0][0].dimension if shapes else 2

    def follow_parameters(self) -> None:
        """Call often. Maps are large, so we subscribe only while they are wanted."""
        settings = self._parameters.settings
        for key in MAP_KEYS:
            wanted = settings.use_map or (key == "keepout_mask" and settings.require_keepout_mask)
            if wanted and key not in self._maps:
                self._maps[key] = MapListener(self._node, key, partial(self._keep, key))
            elif key in self._maps and not wanted:
                self._maps.pop(key).close()
                self._keep(key, "", None)

    def warn_of_yaws(self, world: World) -> None:
        for text in yaw_warnings(world):
            self._warn_once(text)

    def warn_of_ignored_topics(self) -> None:
        if not self._parameters.settings.use_map and has_publisher(self._node, "map"):
            self._warn_once("a map is being published, but use_map is false: plans ignore it")
        if "map" in self._maps and self._maps["map"].misses_updates:
            self._warn_once(
                "the map has updates, which need map_msgs: install it, "
                "or set always_send_full_costmap in Nav2"
            )

    def check_accepted(self, own: World) -> None:
        """Raises GoalError if the last message was bad on a topic that a plan would use."""
        self.follow_parameters()
        replaced = own.keys() - {"obstacles"}
        for key, rejection in self.rejections.items():
            if key not in replaced:
                raise GoalError(Code.WORLD_REJECTED, rejection)

    def mission_keys(
        self, own: World, settings: Settings, frame: str, dimension: int
    ) -> dict[str, Any]:
        """The last good world in one frame, as arguments of a Mission. Raises GoalError.

        A goal's `own` obstacles join the topic's; all else of its own takes the topic's place.
        """
        if self.lacks_map and "map" not in own:
            topic = self._node.resolve_topic_name("map")
            raise GoalError(Code.NO_MAP, f"use_map is true, but no map has come on {topic}")
        if self.lacks_mask and "keepout_mask" not in own:
            topic = self._node.resolve_topic_name("keepout_mask")
            raise GoalError(
                Code.NO_KEEPOUT_MASK,
                f"require_keepout_mask is true, but no mask has come on {topic}",
            )
        keys = {
            key: self._in_frame(key, placed, frame, dimension)
            for key, placed in (self.latest | own).items()
        }
        if "obstacles" in own and (heard := self.latest.get("obstacles")):
            keys["obstacles"] += self._in_frame("obstacles", heard, frame, dimension)
        return keys | {"clearance": settings.clearance, "unknown_is_free": settings.unknown_is_free}

    def notes(self, own: World) -> list[str]:
        key = "keepout_mask"
        if self._maps and key not in (self.latest | own) and has_publisher(self._node, key):
            return [f"planned without a mask: {key} has a publisher, but none has come"]
        return []

    def _in_frame(self, key: str, placed: Placed, frame: str, dimension: int) -> Any:
        source, content = placed
        if isinstance(content, OccupancyMap):
            if source == frame:
                return content
            return moved_map(content, self._frames.lookup(source, frame, 2, key))
        if (found := content[0].dimension) != dimension:
            raise GoalError(
                Code.INVALID_MISSION, f"{key} has dimension {found}, but the targets {dimension}"
            )
        if source == frame:
            return list(content)
        return [*map(self._frames.lookup(source, frame, dimension, key).region, content)]

    def _on_shapes(self, key: str, message: TargetRegionArray) -> None:
        content = message.header.frame_id, message.dimension, message.regions
        if content != self._contents.get(key):
            self._keep(key, message.header.frame_id, _shapes(message.regions, message.dimension))
            self._contents[key] = content

    def _keep(self, key: str, frame: str, content: OccupancyMap | Sequence[Region] | None) -> None:
        self.changes += 1
        self.latest.pop(key, None)
        if content:
            self.latest[key] = Placed(frame or self._parameters.settings.default_frame, content)
            self.warn_of_yaws(self.latest)

    def _warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._node.get_logger().warning(text)
