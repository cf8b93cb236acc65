# The planner and the executor in demo.launch.py.
/**:
  ros__parameters:
    driver: cmd_vel
    server_timeout: 30.0    # all of it starts at once, and perhaps on a slow computer
    track_visits: true
    return_to_start: false
    time_limit: 1.0         # the robot stands meanwhile
    gap: 0.01
    max_speed: 1.5
    max_acceleration: 0.8
    max_yaw_rate: 1.0
