version: 1
regions:
  - {id: bin, point: [4, 0], load: 2}
  - {id: rare, point: [9, 9], reward: 5}
  - {id: door, point: [0, 3], window: [130, null]}
depots:
  - {id: dock, point: [0, 0], dwell: 6}
start: {position: [1, 0], spent: {time: 10, load: 2}, time: 100}
weights: {length: 1, time: 1}
limits: {max_speed: 1, max_acceleration: 1}
budget: {time: 40, length: 20, cost: 50, load: 4}
return_to_start: true
continuity: 0
