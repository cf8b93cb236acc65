# yaml-language-server: $schema=../tsp_gcs_planner/formats/mission.schema.json
# A rover reads soil sensors by radio, in metres. It need only come within range of each, and
# the battery goes by distance, so time has no weight.
version: 1
frame_id: map
regions:
  - {id: soil-01, ball: {center: [80, 161], radius: 30}}
  - {id: soil-02, ball: {center: [120, 239], radius: 20}}
  - {id: soil-03, ball: {center: [151, 48], radius: 30}}
  - {id: soil-04, ball: {center: [170, 355], radius: 30}}
  - {id: soil-05, ball: {center: [216, 101], radius: 20}}
  - {id: soil-06, ball: {center: [261, 304], radius: 20}}
  - {id: soil-07, ball: {center: [287, 98], radius: 45}}
  - {id: soil-08, ball: {center: [299, 198], radius: 45}}
  - {id: soil-09, ball: {center: [300, 365], radius: 30}}
  - {id: soil-10, ball: {center: [360, 156], radius: 30}}
  - {id: soil-11, ball: {center: [393, 68], radius: 45}}
  - {id: soil-12, ball: {center: [408, 297], radius: 45}}
  - {id: soil-13, ball: {center: [415, 359], radius: 30}}
  - {id: soil-14, ball: {center: [461, 244], radius: 20}}
  - {id: soil-15, ball: {center: [469, 83], radius: 20}}
  - {id: soil-16, ball: {center: [548, 204], radius: 30}}
  - {id: soil-17, ball: {center: [563, 354], radius: 30}}
  - {id: soil-18, ball: {center: [567, 49], radius: 30}}
start: {position: [0, 0]}
weights: {length: 1, time: 0}
limits:
  max_speed: 3
  max_acceleration: 1
