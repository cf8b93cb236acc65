version: 1
regions:
  - {id: gauge, any_of: [{id: left, point: [1, 1, 1]}, {box: {min: [2, 2, 0], max: [3, 3, 1]}}]}
  - {id: shelf, point: [5, 1, 1], dwell: 4, yaw: 1.5, after: [gauge]}
  - {id: door, ball: {center: [7, 1, 1], radius: 0.5}, stop: true, look_at: [3, 9]}
origin: {latitude: 52, longitude: 5, altitude: 0, altitude_reference: home, home_altitude: 12}
start: {position: [0, 0, 1], yaw: 0}
weights: {length: 1, time: 2}
limits: {max_speed: 2, max_acceleration: [2, 2, 1], max_jerk: 5, max_yaw_rate: 0.5}
return_to_start: false
continuity: 2
order: given
clearance: 0.25
unknown_is_free: true
skip_unreachable: true
obstacles:
  - id: yard
    polygon: [[10, 0], [16, 0], [16, 6], [13, 4], [10, 6]]
    holes: [[[11, 1], [12, 1], [12, 2]]]
    height: [0, 3]
keep_in:
  - {box: {min: [-1, -1, 0], max: [20, 9, 5]}}
