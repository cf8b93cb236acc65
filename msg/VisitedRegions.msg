# The regions that the robot has entered, earliest first.

std_msgs/Header header
string[] ids
