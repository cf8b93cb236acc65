# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# A six-joint arm shows a camera five faces of a casting, over and over. Coordinates are joint
# angles in radians, and each box is a range of poses that gives a usable picture. With no start the
# trajectory is a cycle, and only its time counts.
version: 1
regions:
  - id: top
    box: {min: [-0.2, -1.5, 1.1, -1.4, -1.7, -0.6], max: [0.2, -1.3, 1.4, -1.1, -1.4, 0.6]}
  - id: left
    box: {min: [0.7, -1.1, 1.4, -2.2, -2.4, 0.4], max: [1.0, -0.9, 1.7, -1.9, -2.1, 1.4]}
  - id: right
    box: {min: [-1.0, -1.1, 1.4, -2.2, -1.0, -1.4], max: [-0.7, -0.9, 1.7, -1.9, -0.7, -0.4]}
  - id: front
    box: {min: [-0.2, -1.9, 2.1, -3.0, -1.7, -0.5], max: [0.2, -1.7, 2.4, -2.7, -1.4, 0.5]}
  - id: bore
    box: {min: [0.3, -0.7, 0.6, -0.9, -2.0, 1.2], max: [0.4, -0.6, 0.7, -0.8, -1.9, 2.4]}
keep_in:  # sets of poses that are known to miss the casting and the cell
  - id: overhead
    box: {min: [-1.1, -2.0, 1.0, -3.1, -2.5, -1.5], max: [1.1, -1.3, 2.5, -1.0, -0.6, 1.5]}
  - id: left-side
    box: {min: [0.5, -1.6, 0.9, -2.4, -2.5, 0.0], max: [1.1, -0.8, 1.9, -1.0, -1.7, 1.6]}
  - id: right-side
    box: {min: [-1.1, -1.6, 1.2, -2.4, -1.4, -1.5], max: [-0.5, -0.8, 1.9, -1.6, -0.6, 0.0]}
  - id: approach
    box: {min: [0.2, -1.0, 0.5, -1.3, -2.2, 1.0], max: [0.7, -0.5, 1.1, -0.7, -1.7, 2.5]}
weights: {length: 0, time: 1}
limits:
  max_velocity: [2.1, 2.1, 3.1, 3.1, 3.1, 3.1]
  max_acceleration: 8
