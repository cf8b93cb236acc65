# The start or the end of a trajectory.

string frame_id     # empty: the frame of the plan
float64[] position  # empty: not given
float64[] velocity  # empty: at rest
