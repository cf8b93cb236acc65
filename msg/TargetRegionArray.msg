# Regions to visit, in any order; or obstacles; or keep-in areas.

std_msgs/Header header  # an empty frame_id means the node's `default_frame`
uint8 dimension 2
TargetRegion[] regions
