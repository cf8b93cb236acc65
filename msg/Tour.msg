# A visiting order with its straight-legged tour, and a proven bound on the cost of any other.

std_msgs/Header header
string[] order       # each visited region's id once, and a depot's for each call
float64 length       # start and end included
float64 cost
float64 lower_bound
float64 gap          # (cost - lower_bound) / cost

uint8 dimension 2
float64[] points     # the visit point of each entry of `order`, point after point

string status        # "optimal" if the gap is within the one asked for, else "feasible"
string stop_reason   # "gap_reached", "time_limit", "cancelled", "memory_limit" or "finished"
string method        # the method that ran
string solver        # empty unless the method used a conic solver
float64 bounded_cost -1.0  # the order's cost on bounded edge costs; -1 unless the method has one
float64 solve_seconds

string[] visited_at_center  # ids of the regions that are too small for the safety margin
string[] notes              # for people

# Facts that later versions add go here, so that this layout, and with it old bags, stay valid.
# Each value is JSON: `trajectory.lower_bound`, under which no trajectory costs, and `trajectory.own_gap`.
# With optional targets, `reward` is what the tour collects, and no plan collects over `reward_bound`.
diagnostic_msgs/KeyValue[] extras
