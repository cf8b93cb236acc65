# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# A picking round, in metres and kilograms. The robot's basket holds 10 kg, and it empties it at the
# packing table, where it also starts and ends. The parcel is on the conveyor only for a while. The
# last three picks are optional, and the cables leave too early to be fetched as well as the parcel.
version: 1
frame_id: map
map: warehouse_map.yaml
clearance: 0.3
regions:
  - {id: bolts, box: {min: [3.5, 5.2], max: [5.3, 5.9]}, dwell: 3, load: 3}
  - {id: bearings, box: {min: [6.0, 8.6], max: [7.8, 9.3]}, dwell: 3, load: 4}
  - {id: motors, box: {min: [14.0, 9.9], max: [15.8, 10.6]}, dwell: 3, load: 7}
  - {id: parcel, ball: {center: [12.5, 0.6], radius: 0.6}, dwell: 3, load: 2, window: [12, 18]}
  - {id: filters, ball: {center: [13.5, 6.2], radius: 0.5}, dwell: 3, load: 1, reward: 2}
  - {id: gloves, box: {min: [-0.2, 7.4], max: [0.9, 8.3]}, dwell: 3, load: 1, optional: true}
  - {id: cables, box: {min: [21.2, 6.2], max: [22.1, 8.2]}, dwell: 3, reward: 3, window: [null, 18]}
depots:
  - {id: packing, box: {min: [4, -0.2], max: [5.9, 0.9]}, dwell: 5}
budget: {load: 10}
start: {position: [5, 0.5]}
limits:
  max_speed: 1.5
  max_acceleration: 0.8
