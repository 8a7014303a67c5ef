# One slot's commands for the whole swarm. A UAV that is left out brakes straight ahead and serves nobody.
# The plan is safe for a UAV that flies straight from its start to its waypoint, and then brakes unless it has a
# newer command. A UAV that is not near its start must ignore the command.

std_msgs/Header header           # the slot's start; frame_id is "map"
uint64 slot                      # from 1
string planner_id                # new whenever the planner starts or starts over
builtin_interfaces/Time arrival  # the slot's end: when to be at the waypoint
builtin_interfaces/Time expiry   # from then on the command is void, and a UAV without a newer one holds
float64 altitude_m

# One row for each UAV.
string[] uav_id
float64[] start_x_m              # where the planner took it to be at the slot's start
float64[] start_y_m
float64[] waypoint_x_m
float64[] waypoint_y_m
bool[] land                      # the waypoint is its pad: land and swap the battery
float64[] tx_power_w
uint32[] channel                 # from 0

# One row for each subscriber to serve.
uint32[] link_uav                # index into uav_id, ascending
string[] link_subscriber_id
float64[] link_share             # of the slot; a UAV's shares add up to 1 at most
float64[] link_rate_bps          # expected, averaged over the whole slot

PlanStatus status
