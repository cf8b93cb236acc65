# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# A drone inspects a substation, in metres. Each region is the air from which the camera sees one
# part well enough. It climbs more slowly than it flies, keeps a metre from every structure, and
# lands on a second pad.
version: 1
frame_id: map
regions:
  - {id: transformer-1, box: {min: [10, 4, 5], max: [16, 9, 8]}}
  - {id: transformer-2, box: {min: [26, 4, 5], max: [32, 9, 8]}}
  - {id: insulator-east, ball: {center: [40, 18, 14], radius: 2.5}}
  - {id: insulator-west, ball: {center: [4, 20, 14], radius: 2.5}}
  - {id: mast-top, ball: {center: [22, 32, 26], radius: 3}}
  - id: busbar
    ellipsoid:
      center: [22, 16, 11]
      semi_axes: [7, 1.5, 1.5]
      rotation: [[0.96, -0.28, 0], [0.28, 0.96, 0], [0, 0, 1]]
  - id: gauge  # the cone from which its dial can be read
    vertices: [[38, 34, 5], [33, 29, 5], [38, 27, 5], [33, 29, 10], [38, 27, 10]]
  - id: roof  # a flat patch at the height for the thermal camera
    polygon: [[4, 30, 18], [11, 30, 18], [11, 37, 18], [4, 37, 18]]
start: {position: [0, 0, 0]}
end: {position: [44, 2, 0]}
obstacles:
  - {id: transformer-1, box: {min: [10, 4, 0], max: [16, 9, 3.5]}}
  - {id: transformer-2, box: {min: [26, 4, 0], max: [32, 9, 3.5]}}
  - {id: firewall, box: {min: [20.5, 0, 0], max: [21.5, 12, 10]}}
  - {id: post-east, box: {min: [39.5, 21.5, 0], max: [40.5, 22.5, 15]}}
  - {id: post-west, box: {min: [3.5, 23.5, 0], max: [4.5, 24.5, 15]}}
  - {id: control-house, box: {min: [3, 29, 0], max: [12, 38, 14]}}
  - {id: tank, ball: {center: [41, 35, 3], radius: 3}}
  - {id: mast, box: {min: [21, 31, 0], max: [23, 33, 24]}}
  - {id: switchgear, box: {min: [34, 10, 0], max: [44, 14, 9]}}
clearance: 1
keep_in:  # a floor, a ceiling and the fence
  - {id: site, box: {min: [-3, -3, 0], max: [48, 41, 30]}}
limits:
  max_speed: 6
  max_velocity: [6, 6, 2.5]
  max_acceleration: 3
continuity: 2
