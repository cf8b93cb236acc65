# Obstacles or keep-in areas. They may overlap.

std_msgs/Header header  # an empty frame_id means the frame of the goal's targets
uint8 dimension         # 0: that of the goal's targets
Shape[] shapes
