# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# A tractor does its round of a farm, in metres. It turns no tighter than 5 m. It must stand in the
# shed and at the trailer with its back to the load, so it reverses into both.
version: 1
regions:
  - {id: shed, box: {min: [9, 35], max: [11, 37]}, yaw: -1.5708, dwell: 10}
  - {id: trough, ball: {center: [62, 42], radius: 2.5}, dwell: 5, after: [shed]}
  - {id: trailer, point: [68, 10], yaw: 3.1416, dwell: 8}
  - {id: wet-patch, polygon: [[36, 2], [46, 3], [44, 8], [38, 7]]}
  - {id: gate, box: {min: [33, 44], max: [39, 47]}}
start: {position: [4, 6], yaw: 0}
obstacles:
  - id: shed  # open to the south
    polygon: [[5, 30], [6, 30], [6, 40], [14, 40], [14, 30], [15, 30], [15, 41], [5, 41]]
  - {id: barn, box: {min: [28, 18], max: [46, 30]}}
  - {id: silo, ball: {center: [56, 26], radius: 3}}
  - {id: trailer, box: {min: [71, 8.5], max: [77, 11.5]}}
keep_in:
  - {id: yard, box: {min: [-4, -4], max: [78, 52]}}
clearance: 1.5
vehicle: {drive: car, turning_radius: 5, reverse: true}
limits:
  max_speed: 3
  max_acceleration: 0.8
