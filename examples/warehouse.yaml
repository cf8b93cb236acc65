# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# Warehouse picking, in metres. A mobile manipulator leaves its dock, passes through the patch of
# floor from which its arm reaches each item, and returns. The floor between the stations is open.
version: 1
frame_id: map
regions:
  - {id: bolts, box: {min: [2.0, 6.5], max: [4.0, 7.7]}}
  - {id: bearings, box: {min: [6.5, 10.0], max: [8.5, 11.2]}}
  - {id: motors, box: {min: [11.5, 10.5], max: [14.0, 11.7]}}
  - {id: cables, box: {min: [16.5, 7.5], max: [17.7, 10.0]}}
  - {id: pallet-1, polygon: [[8.0, 5.6], [9.4, 4.9], [10.1, 6.3], [8.7, 7.0]]}
  - {id: pallet-2, polygon: [[12.4, 6.4], [13.9, 6.9], [13.4, 8.4], [11.9, 7.9]]}
  - {id: returns, vertices: [[1.0, 10.0], [3.5, 11.5], [1.0, 11.8]]}
  - {id: scanner, ball: {center: [17.0, 3.5], radius: 1.2}}
  - {id: conveyor, ellipsoid: {center: [11.5, 1.5], semi_axes: [2.2, 0.7]}}
  - {id: packing, halfspaces: {A: [[-1, 0], [0, -1], [0, 1], [1, 1]], b: [-4.5, -0.5, 2.2, 8.5]}}
start: {position: [0, 0]}
limits:
  max_speed: 1.5
  max_acceleration: 0.8
