"""A robot's state as odometry."""

from geometry_msgs.msg import Pose, Vector3
from nav_msgs.msg import Odometry
from transforms3d.euler import euler2mat

from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.ros.convert.values import in_space, point_messages, stamp_message, yaw_message


def odometry_message(state: Observation, yaw_rate: float, frame: str) -> Odometry:
    message, yaw = Odometry(child_frame_id="base_link"), state.yaw or 0.0
    message.header.stamp, message.header.frame_id = stamp_message(state.time), frame
    (position,) = point_messages(state.position[None])
    message.pose.pose = Pose(position=position, orientation=yaw_message(yaw))
    x, y, z = (in_space(state.velocity) @ euler2mat(0, 0, yaw)).tolist()
    twist = message.twist.twist
    twist.linear, twist.angular.z = Vector3(x=x, y=y, z=z), float(yaw_rate)
    return message
