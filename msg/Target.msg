# A place to visit, with the rules for the visit.

string id          # empty: the index in the array
Shape[] shapes     # one shape, or several of which any one will do

bool stop          # be at rest at the visit
float64 dwell      # seconds at rest there; implies `stop`
float64[<=1] yaw   # the heading at the visit, in radians; empty: any
float64[] look_at  # instead of `yaw`, a point to face
string[] after     # ids that are visited earlier

# Reserved for later versions. This one refuses a target that sets them.
bool is_optional
float64 reward
string[] robots    # those that may make the visit

# Keys with no field, and JSON as their values: properties, which come back with the visit.
diagnostic_msgs/KeyValue[] extras
