# Targets with rules.

uint8 FREE=0   # any order that obeys each target's `after`
uint8 GIVEN=1  # as listed

std_msgs/Header header  # an empty frame_id means the node's `default_frame`
uint8 dimension 2
uint8 order
Target[] targets
