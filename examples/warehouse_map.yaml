# The map of warehouse.yaml, in the format of Nav2's map server.
image: warehouse_map.png
mode: trinary
resolution: 0.05
origin: [-1.5, -1.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
