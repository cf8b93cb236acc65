waypoints:
  waypoint0:
    pose:
      - 1.5
      - -2
      - 0
    orientation:
      - 0
      - 0
      - 0
      - 1
  waypoint1:
    pose: [4, 2.5, 0]
    orientation: [1, 0, 0, 0]
