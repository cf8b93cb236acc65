# What became of one target of a mission that is driven.

uint8 PENDING=0    # not visited, and not given up
uint8 VISITED=1
uint8 GIVEN_UP=2
uint8 WITHDRAWN=3  # taken off its topic before its visit
uint8 LEFT_OUT=4   # optional, and not in the plan

uint8 TASK_NONE=0
uint8 TASK_BEGUN=1  # it runs, or was broken off: it may or may not have been done
uint8 TASK_SUCCEEDED=2
uint8 TASK_FAILED=3

string id
uint8 state
builtin_interfaces/Time stamp  # of the last change of `state`
uint32 failed_tries
string reason                  # why the last try failed, or what ran short

float64[] position             # the robot's, as measured at the visit, in the mission's frame
float64[<=1] yaw

uint8 task_state
string task_message            # the task's answer, or why there was none

diagnostic_msgs/KeyValue[] extras  # for facts that later versions add
