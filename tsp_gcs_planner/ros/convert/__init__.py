"""Between the library's values and ROS messages. Nothing here holds state."""
