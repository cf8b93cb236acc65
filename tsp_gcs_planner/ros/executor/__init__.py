"""executor_node: the state machine of `execution/`, joined to ROS."""
