# The planner and the executor beside Nav2, for the robot of Nav2's default parameters. See docs/tutorial.md.
/**:
  ros__parameters:
    use_map: true
    # require_keepout_mask: true  # with a keep-out filter; keepout_mask_topic:=... sets it too
    frame_id: map           # a map is prepared once only if it stands still in the plan's frame
    clearance: 0.35         # robot_radius, and room for the controller to stray
    safety_margin: 0.3      # the goal checker's xy_goal_tolerance, and a cell
    max_speed: 0.5          # the controller's vx_max
    max_acceleration: 0.5
    max_yaw_rate: 1.0
    # vehicle.drive: differential  # if the robot cannot move sideways; see docs/ros-vehicles.md
    base_frame: base_link   # Nav2's loopback simulator has no odometry while the robot stands
    time_limit: 1.0
    gap: 0.01
    path_resolution: 0.05   # a cell of the costmap, as in Nav2's own paths
    max_samples: 20000
    track_visits: true      # these two are for a manager that calls the planner itself
    visit_tolerance: 0.3    # the controller stops up to xy_goal_tolerance short of a point
