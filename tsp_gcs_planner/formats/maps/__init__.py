"""The occupancy maps of Nav2: a YAML file and the image that it names."""
