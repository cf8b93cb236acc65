"""The qualities of service that the node and its tools agree on."""

from rclpy.qos import DurabilityPolicy, QoSProfile

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# The underscore hides it from ROS 2's tools, since it is for the executor alone.
HEARTBEAT_TOPIC = "_planner_heartbeat"
# With the usual depth of 10, a burst of goals, cancels or result requests loses some.
BURSTS = {
    f"{service}_service_qos_profile": QoSProfile(depth=1000)
    for service in ("goal", "result", "cancel")
}
