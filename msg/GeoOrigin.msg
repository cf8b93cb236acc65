# Where on the Earth the zero of a frame of metres east, north and up lies.

float64 latitude            # degrees on WGS 84
float64 longitude
float64[<=1] altitude       # of z = 0, in metres above `altitude_reference`; empty: not known
string altitude_reference   # "home", "sea_level", "terrain", "ellipsoid", or empty
float64[<=1] home_altitude  # above sea level
