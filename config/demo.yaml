# The nodes in demo.launch.py. It also serves a planner alone, with demo_robot to follow its plans.
/**:
  ros__parameters:
    driver: cmd_vel
    server_timeout: 30.0    # all of it starts at once, and perhaps on a slow computer
    replan: true            # demo.launch.py turns this off, since the executor decides when to plan
    track_visits: true
    skip_unreachable: true  # a click may land in a rack
    return_to_start: false
    safety_margin: 0.1
    time_limit: 0.3         # demo_robot drives on meanwhile, and a new plan starts where it was
    gap: 0.01
    max_speed: 1.5
    max_acceleration: 0.8
    max_yaw_rate: 1.0
