# The parameters of planner_node and executor_node, at their defaults. docs/ros-parameters.md says more.
/**:
  ros__parameters:
    # The search. A goal can override each of these.
    method: auto            # any in docs/methods.md
    solver: auto            # for conic programs: auto, gurobi or scip
    edge_costs: bounded     # for heuristics: bounded, realized or chebyshev
    time_limit: 5.0         # seconds
    gap: 0.0001             # stop once the tour is proven within this share
    warm_start_worth: 0.0   # the share of the cost that a replan may add to keep its order
    seed: 0
    # agcs_max_regions: 6   # auto uses agcs up to this size; unset, it is the library's choice

    # The mission. A goal can override each of these.
    frame_id: ""            # the frame to plan in; empty: that of the targets
    return_to_start: true
    length_weight: 1.0      # cost of a metre
    time_weight: 1.0        # cost of a second
    max_speed: 0.0          # m/s; 0: not set, which with no other velocity limit means 1
    # max_velocity: [1.0, 0.5]      # m/s for each axis; ROS 2 needs 1.0 here, not 1
    # velocity_set_a: [1.0, 1.0]    # a v <= b, row after row
    # velocity_set_b: [1.2]
    max_acceleration: 1.0   # m/s^2: a number for the norm, or a list for each axis
    max_jerk: 0.0           # m/s^3, in the same way; 0: no limit
    max_yaw_rate: 0.0       # rad/s; 0: no limit
    min_speed: 0.0          # m/s of a car that cannot stop; 0: it can
    continuity: 1           # 0: corners; 1: velocity; 2: acceleration
    safety_margin: 0.0      # metres to stay inside each region
    clearance: 0.0          # metres to keep from obstacles and blocked cells
    unknown_is_free: false  # let plans cross the map's unknown cells
    skip_unreachable: false # leave out the regions that cannot be reached

    # The vehicle. A goal can override each of these in its extras.
    vehicle.drive: ""       # omni, differential or car; empty: omni
    vehicle.turning_radius: 0.0  # metres, for a car; 0: not set
    vehicle.reverse: false  # let a differential or a car drive backwards
    # vehicle: '{"drive": "car", "turning_radius": 1.5}'  # the same as one text

    # What one trip may use; 0: no limit. A goal can override each of these in its extras.
    budget.time: 0.0        # seconds, with dwells and waiting
    budget.length: 0.0      # metres
    budget.cost: 0.0        # those two, weighed as above
    budget.load: 0.0        # the sum of the targets' loads
    # budget: '{"time": 1500, "load": 6}'  # the same as one text

    # Inputs
    use_map: false          # plan on the topics map and keepout_mask
    require_keepout_mask: false  # plan nothing until keepout_mask has come
    default_frame: map      # of messages that name none
    base_frame: ""          # the robot's frame, whose pose in tf counts while topics give none
    max_state_age: 2.0      # seconds until a robot state or a transform is stale
    max_regions: 10000
    allow_outdated_targets: false  # plan on the last good targets after bad ones

    # Behaviour
    preempt: true           # false: a goal that comes while another runs ends with BUSY
    solver_grace: 2.0       # seconds that a solver may overrun before it is killed
    result_timeout: 10      # seconds that a result is kept for its client
    replan: false           # plan again when the targets change or the plan is blocked
    track_visits: false     # leave out the regions that the robot has visited
    visit_tolerance: 0.05   # metres from a region that count as inside
    visit_yaw_tolerance: 0.35  # radians off a heading that count as on it
    rest_speed: 0.1         # m/s up to which the robot counts as at rest

    # Outputs
    path_resolution: 0.1    # metres between poses
    sample_period: 0.1      # seconds between the points of a sampled trajectory
    max_samples: 5000       # longer plans are sampled more coarsely
    max_samples_on_cancel: 200  # the same for a cancelled goal, whose result each pose delays
    joint_names: ""         # in the order of the coordinates, separated by spaces
    approach_time: 5.0      # seconds for an arm of unknown state to reach a plan's first point

    # The executor
    driver: nav2            # or cmd_vel, its own tracker, which avoids only what is on the map
    goal_tolerance: 0.0     # metres by which the driver may miss a point; 0: 0.3, or 0.1 for cmd_vel
    max_deviation: 0.0      # metres off the plan until a replan; 0: 1, or 0.3 for cmd_vel
    turning_factor: 1.2     # a car's plan turns so much wider than the car can
    max_tries: 3            # a target is given up after so many
    retry_delay: 2.0        # seconds until a plan that was refused is asked for again
    server_timeout: 5.0     # seconds that the planner or the driver may be absent or silent
    progress_file: ""       # where to keep the mission, for a restart
    on_visit: ""            # the service or action to call at each visit
    battery_reserve: 0.1    # the share of a full battery to get home or to a depot with
    battery_charged: 0.95   # the share at which a robot that is being charged leaves the depot
    charge_timeout: 300.0   # seconds in which a battery that is being charged must gain 1%
    cmd_vel_type: auto      # or Twist, or TwistStamped
    response_time: 0.15     # seconds that the base takes to reach a speed
    controller_id: ""       # these three go to Nav2's FollowPath
    goal_checker_id: ""
    progress_checker_id: ""
