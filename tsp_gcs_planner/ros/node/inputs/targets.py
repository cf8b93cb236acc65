"""The latest regions from the `target_regions` topic."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from time import monotonic

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message

from tsp_gcs_planner.model.errors import InputError
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.msg import TargetRegionArray
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.convert.regions import regions_from_message
from tsp_gcs_planner.ros.node.parameters import Parameters, Settings

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_TOPIC = "target_regions"
_SECONDS_TO_ECHO = 2.0


@dataclass(frozen=True, eq=False)
class Targets:
    """Checked regions, and the message that they came in."""

    message: TargetRegionArray
    regions: Sequence[Region]
    frame: str

    @classmethod
    def read(cls, message: TargetRegionArray, settings: Settings) -> "Targets":
        regions = regions_from_message(message, settings.max_regions)
        return cls(message, regions, message.header.frame_id or settings.default_frame)


class TargetListener:
    """`latest` holds the last good targets, and `rejection` what was wrong with any after them."""

    def __init__(
        self, node: Node, parameters: Parameters, on_change: Callable[[Targets], None]
    ) -> None:
        self._logger, self._parameters, self._on_change = node.get_logger(), parameters, on_change
        self.latest: Targets | None = None
        self.rejection = ""
        # Only a latched subscription gets what was sent before we started, and only a volatile one
        # hears volatile publishers. A latched publisher reaches both.
        self._heard_once: deque[tuple[float, bool, int]] = deque(maxlen=100)
        for latched, qos in ((True, LATCHED), (False, QoSProfile(depth=1))):
            on_data = partial(self._on_data, latched)
            node.create_subscription(TargetRegionArray, _TOPIC, on_data, qos, raw=True)

    def for_goal(self) -> tuple[Targets, list[str]]:
        """The targets to plan on, and notes for the result. Raises GoalError."""
        outdated = bool(self.rejection)
        if outdated and not (self._parameters.settings.allow_outdated_targets and self.latest):
            raise GoalError(Code.TARGETS_REJECTED, self.rejection)
        if self.latest is None or not self.latest.regions:
            raise GoalError(
                Code.NO_TARGETS, f"no targets: the goal has no regions, and {_TOPIC} has given none"
            )
        return self.latest, [f"planned on older targets: {self.rejection}"] if outdated else []

    def _is_echo(self, latched: bool, data: bytes) -> bool:
        """Whether the other subscription has just brought this very message."""
        now, digest = monotonic(), hash(data)
        for heard in self._heard_once:
            if heard[1:] == (not latched, digest) and now - heard[0] < _SECONDS_TO_ECHO:
                # What came before it can have no echo any more.
                while self._heard_once.popleft() is not heard:
                    pass
                return True
        self._heard_once.append((now, latched, digest))
        return False

    def _on_data(self, latched: bool, data: bytes) -> None:
        if self._is_echo(latched, data):
            return
        try:
            message = deserialize_message(data, TargetRegionArray)
            changed = self.latest is None or _content(message) != _content(self.latest.message)
            if changed:
                self.latest = Targets.read(message, self._parameters.settings)
        except (InputError, RuntimeError, UnicodeError) as error:
            self.rejection = f"rejected the last message on {_TOPIC}: {error}"
            self._logger.error(self.rejection, throttle_duration_sec=1.0)
            return
        self.rejection = ""
        if changed and self.latest is not None:
            self._on_change(self.latest)


def _content(message: TargetRegionArray) -> tuple[object, ...]:
    return message.header.frame_id, message.dimension, message.regions
