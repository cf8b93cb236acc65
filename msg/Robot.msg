# Reserved for later versions: a further robot that shares a mission's targets.
# Its fields mean what they do in a PlanMission goal.

string name
uint8 start_mode
Endpoint start
Endpoint end
float64[<=1] start_yaw
float64[<=1] end_yaw
int8 return_to_start -1
float64 max_speed
float64[] max_velocity
float64[] max_acceleration
float64[] max_jerk
float64 max_yaw_rate
float64 clearance -1.0
float64[<=1] cost_budget
diagnostic_msgs/KeyValue[] extras
