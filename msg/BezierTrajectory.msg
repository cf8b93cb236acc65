# A timed curve. Each segment begins where and when the one before it ends.

std_msgs/Header header    # the stamp is time zero
uint8 dimension 2
BezierSegment[] segments  # a leg may have any number of them
float64[] visit_times     # in seconds from time zero, one for each entry of the tour's order

float64 length
float64 duration
float64 cost
float64 gap               # of `cost` to the tour's lower bound
float64 solve_seconds
uint8 continuity          # 0: corners; 1: continuous velocity; 2: continuous acceleration
bool periodic             # whether it can be run lap after lap
