"""Driving a mission from start to finish: the executor's logic, with no ROS in it."""
