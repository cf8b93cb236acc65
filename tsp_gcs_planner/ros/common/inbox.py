"""A subscription that hears latched and volatile publishers alike, and survives bad messages."""

from collections import deque
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from tsp_gcs_planner.model.errors import InputError
from tsp_gcs_planner.ros.convert.qos import LATCHED

# The two subscriptions get their copies of one message within this time.
_MAX_SECONDS_APART = 2.0


class Inbox:
    """`on_message` raises InputError for a bad message; `rejection` then says what was wrong."""

    def __init__(
        self, node: Node, kind: type, topic: str, on_message: Callable[[Any], None]
    ) -> None:
        self._node, self._kind, self._topic, self._on_message = node, kind, topic, on_message
        self.rejection = ""
        # Only a latched subscription gets what was sent before we started, and only a volatile one
        # hears volatile publishers. A latched publisher reaches both.
        self._heard_once: deque[tuple[float, bool, int]] = deque(maxlen=100)
        self._subscriptions = [
            node.create_subscription(kind, topic, partial(self._on_data, latched), qos, raw=True)
            for latched, qos in ((True, LATCHED), (False, QoSProfile(depth=1)))
        ]

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def reject(self, cause: object) -> None:
        self.rejection = f"rejected the last message on {self._topic}: {cause}"
        self._node.get_logger().error(self.rejection, throttle_duration_sec=1.0)

    def _is_duplicate(self, latched: bool, data: bytes) -> bool:
        """Whether the other subscription has just brought this very message."""
        now, digest = monotonic(), hash(data)
        for heard in self._heard_once:
            if heard[1:] == (not latched, digest) and now - heard[0] < _MAX_SECONDS_APART:
                # What came before it can have no duplicate any more.
                while self._heard_once.popleft() is not heard:
                    pass
                return True
        self._heard_once.append((now, latched, digest))
        return False

    def _on_data(self, latched: bool, data: bytes) -> None:
        if self._is_duplicate(latched, data):
            return
        self.rejection = ""
        try:
            self._on_message(deserialize_message(data, self._kind))
        except (InputError, RuntimeError, UnicodeError) as error:
            self.reject(error)


def has_publisher(node: Node, topic: str) -> bool:
    """Of the topic as it is remapped. We need not subscribe to know."""
    return bool(node.count_publishers(node.resolve_topic_name(topic)))
