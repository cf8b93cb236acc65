"""The battery's latest reading, from `battery_state`."""

from math import nan

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

from tsp_gcs_planner.execution.observation import Charge
from tsp_gcs_planner.ros.convert.values import seconds_now

# A full battery may report a little over 1. A driver that goes past this counts up to 100.
_MAX_SHARE = 1.5
# Some report only once a minute. An older reading says nothing of the battery that is in now.
_SECONDS_FRESH = 120.0


class BatteryListener:
    def __init__(self, node: Node) -> None:
        self._node, self._scale = node, 1.0
        self._latest: Charge | None = None
        node.create_subscription(BatteryState, "battery_state", self._take, qos_profile_sensor_data)

    def charge(self) -> Charge | None:
        latest = self._latest
        return (
            latest
            if latest and abs(seconds_now(self._node) - latest.time) <= _SECONDS_FRESH
            else None
        )

    def _take(self, message: BatteryState) -> None:
        """What is not measured should be NaN, but many drivers leave it at zero."""
        if _MAX_SHARE < message.percentage <= 100 * _MAX_SHARE:
            self._scale = 100.0
        of_charge = message.charge / message.capacity if message.capacity > 0 else nan
        for level in (message.percentage / self._scale, of_charge):
            if 0 < level <= _MAX_SHARE:
                is_full = message.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_FULL
                self._latest = Charge(min(level, 1.0), seconds_now(self._node), is_full)
                return
