# A Bezier curve of any degree, run through once in `duration` seconds.

float64 duration
float64[] control_points  # point after point
