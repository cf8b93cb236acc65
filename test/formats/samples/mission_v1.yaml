version: 1
frame_id: map
regions:
  - id: shelf
    vertices: [[0, 0], [1, 0], [0, 1]]
  - {id: bay, polygon: [[4, 0], [5, 0], [5, 1], [4, 1]]}
  - {id: cell, halfspaces: {A: [[1, 0], [-1, 0], [0, 1], [0, -1]], b: [9, -8, 1, 0]}}
  - {id: "007", box: {min: [0, 5], max: [1, 6]}}
  - id: Küche
    ball:
      center: [5, 5]
      radius: 0.5
  - {id: cloud, ellipsoid: {center: [8, 8], semi_axes: [2, 1], rotation: [[0, -1], [1, 0]]}}
  - point: [2, 9.5]
start: {position: [0, -1], velocity: [0.25, 0]}
end: {position: [9, 9], velocity: [0, 0]}
return_to_start: false
weights:
  length: 1000
  time: 2.5
limits:
  max_speed: 1.5
  max_velocity: [1.25, 0.5]
  velocity_set: {A: [[1, 1]], b: [1.5]}
  max_acceleration: 0.75
continuity: 2
