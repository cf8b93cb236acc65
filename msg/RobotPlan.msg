# Reserved for later versions: the plan of a further robot.
# Its fields mean what they do in a PlanMission result.

string name
Tour tour
BezierTrajectory trajectory
Itinerary itinerary
nav_msgs/Path path
nav_msgs/Path[] legs
geometry_msgs/PoseStamped[] visit_poses
