# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# A drone photographs the turbines of a wind farm, in metres. A battery lasts for seven minutes,
# which is too short for them all, so it lands for a fresh one at the van or at the substation.
version: 1
regions:
  - {id: turbine-1, ball: {center: [350, 250], radius: 40}, dwell: 30}
  - {id: turbine-2, ball: {center: [150, 650], radius: 40}, dwell: 30}
  - {id: turbine-3, ball: {center: [-300, 550], radius: 40}, dwell: 30}
  - {id: turbine-4, ball: {center: [-450, 100], radius: 40}, dwell: 30}
  - {id: turbine-5, ball: {center: [750, 600], radius: 40}, dwell: 30}
  - {id: turbine-6, ball: {center: [1250, 850], radius: 40}, dwell: 30}
  - {id: turbine-7, ball: {center: [1750, 700], radius: 40}, dwell: 30}
  - {id: turbine-8, ball: {center: [1850, 200], radius: 40}, dwell: 30}
  - {id: turbine-9, ball: {center: [1300, -250], radius: 40}, dwell: 30}
  - {id: turbine-10, ball: {center: [650, -300], radius: 40}, dwell: 30}
depots:  # a swap takes a minute and a half
  - {id: van, point: [0, 0], dwell: 90}
  - {id: substation, point: [1200, 300], dwell: 90}
budget: {time: 420}
start: {position: [0, 0]}
weights: {length: 0, time: 1}
limits:
  max_speed: 10
  max_acceleration: 3
