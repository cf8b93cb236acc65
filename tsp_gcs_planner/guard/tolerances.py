"""What the checks of a trajectory allow for rounding. A bound on trajectories must allow it too."""

# The share by which a limit may be exceeded.
OVER_LIMIT = 1e-5
# In radians: by how much a yaw may be missed.
YAW_ROUNDING = 1e-5
