# A place to visit, with the rules for the visit.

string id          # empty: the index in the array
Shape[] shapes     # one shape, or several of which any one will do

bool stop          # be at rest at the visit
float64 dwell      # seconds at rest there; implies `stop`
float64[<=1] yaw   # the heading at the visit, in radians; empty: any
float64[] look_at  # instead of `yaw`, a point to face
string[] after     # ids that are visited earlier

bool is_optional   # it may be left out; with no `reward`, it has one of 1
float64 reward     # implies `is_optional`
string[] robots    # reserved for later versions; this one refuses a target that sets it

# Keys with no field, and JSON as their values: load; window, a pair of seconds of which either may
# be null; and properties, which come back with the visit.
diagnostic_msgs/KeyValue[] extras
