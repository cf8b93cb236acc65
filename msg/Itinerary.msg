# What a Tour and its BezierTrajectory leave unsaid. The three have one header.

std_msgs/Header header
uint8 dimension 2
float64[] waypoints     # every corner of the tour from its start to its end, point after point

# One entry each for every entry of the tour's order.
uint32[] visit_indices  # the visit's place among the waypoints
bool[] stops            # whether the robot must be at rest
float64[] dwells        # seconds at rest from the visit time on
float64[] yaws          # the heading asked for; NaN: none
int32[] alternatives    # which of the target's shapes is touched; -1 if it has only one

# The trajectory passes these yaws at these times. With none, its yaw follows its velocity.
float64[] heading_times
float64[] heading_yaws
float64 max_yaw_rate    # 0: no limit

string[] skipped        # ids left out as optional, or under skip_unreachable
float64 prepare_seconds # spent on a map or obstacles that the solver had not seen
GeoOrigin[<=1] origin   # the goal's

# Facts that later versions add go here, so that this layout, and with it old bags, stay valid.
# Each value is JSON. `properties` lists those of each visit's target, or null where it has none.
# `trajectory.headings.is_steered` is true if the robot moves only along its heading.
# `waits` lists the seconds for which it waits just before each visit, if it waits for any window.
diagnostic_msgs/KeyValue[] extras
