"""A planned tour in the files of GIS tools and autopilots."""
