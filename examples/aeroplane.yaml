# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# A small aeroplane photographs five sites from 60 m, in metres east and north of its airstrip. It
# cannot stop or turn tighter than 80 m, keeps away from a village, and glides in from the west.
version: 1
origin: {latitude: 52.45, longitude: 5.54, altitude: 60, altitude_reference: home}
regions:
  - {id: weir, ball: {center: [1000, 250], radius: 50}}
  - {id: dyke, box: {min: [850, 650], max: [1050, 750]}, yaw: 3.1416}  # met heading west
  - {id: pump, ball: {center: [700, 450], radius: 40}}
  - {id: orchard, polygon: [[-50, 750], [150, 720], [180, 860], [0, 900]]}
  - {id: lock, ball: {center: [-400, 450], radius: 50}}
  - {id: approach, point: [-750, 0], yaw: 0, after: [weir, dyke, pump, orchard, lock]}
start: {position: [400, 0], yaw: 0}  # the top of the climb
end: {position: [0, 0]}
obstacles:
  - {id: village, ball: {center: [400, 700], radius: 150}}
clearance: 20
vehicle: {drive: car, turning_radius: 80}
limits:
  min_speed: 14
  max_speed: 18
  max_acceleration: 5
flight: {approach: approach}
