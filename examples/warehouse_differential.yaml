# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# The picking of warehouse.yaml, by a robot on two driven wheels. It moves only along its heading,
# can turn on the spot, and does not reverse, since its scanner looks ahead.
version: 1
frame_id: map
map: warehouse_map.yaml
clearance: 0.3
regions:
  - {id: bolts, box: {min: [3.5, 5.2], max: [5.3, 5.9]}}
  - {id: bearings, box: {min: [6.0, 8.6], max: [7.8, 9.3]}, dwell: 2, yaw: -1.57}
  - id: motors  # on a rack that can be reached from both sides
    any_of:
      - box: {min: [14.0, 9.9], max: [15.8, 10.6]}
      - box: {min: [14.0, 12.0], max: [15.8, 12.7]}
  - {id: cables, box: {min: [21.2, 6.2], max: [22.1, 8.2]}, dwell: 2, yaw: 0}
  - {id: pallet-1, polygon: [[-0.2, 7.2], [1.2, 7.8], [0.9, 8.5], [-0.5, 7.9]]}
  - {id: pallet-2, polygon: [[18.3, 0.7], [19.7, 1.3], [19.4, 2.0], [18.0, 1.4]]}
  - {id: returns, vertices: [[-0.9, 11.0], [1.6, 13.4], [-0.9, 13.4]]}
  - {id: scanner, ball: {center: [13.5, 6.2], radius: 0.8}}
  - {id: conveyor, ellipsoid: {center: [12.5, 0.6], semi_axes: [2.2, 0.6]}}
  - {id: packing, halfspaces: {A: [[-1, 0], [0, -1], [0, 1], [1, 1]], b: [-4, 0.2, 0.9, 6.8]}}
start: {position: [0, 0], yaw: 0}
vehicle: {drive: differential}
limits:
  max_speed: 1.5
  max_acceleration: 0.8
  max_yaw_rate: 1.0
