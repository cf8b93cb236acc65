# The planner in demo.launch.py, which turns replan off for the executor. Alone, it plans by itself
# whenever the targets change or the way is blocked, and demo_robot can follow its plans.
/**:
  ros__parameters:
    replan: true
    track_visits: true
    skip_unreachable: true  # a click may land in a rack
    return_to_start: false
    safety_margin: 0.1
    time_limit: 0.3         # the robot drives on meanwhile, and a new plan starts where it was
    gap: 0.01
    max_speed: 1.5
    max_acceleration: 0.8
    max_yaw_rate: 1.0
