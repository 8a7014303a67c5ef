# What the planner is doing. Published with each plan, and once a second while it makes none.

uint8 WAITING=0   # for what `text` says
uint8 PLANNING=1
uint8 PAUSED=2    # it commands the UAVs to hold, and serves nobody
uint8 DISABLED=3  # it commands nothing

std_msgs/Header header
string planner_id
string policy
uint8 state
string text

uint64 slot              # of the latest plan; 0 before the first
PlanStatus plan
uint32 uavs              # known to that plan
uint32 commanded_uavs
string[] silent_uav_id
uint32 subscribers

# Input messages dropped since the node started, one row for each cause:
#   late, early             further from the clock than state_timeout_s and two slots, or for another slot
#   repeated, out_of_order  no newer than one before it
#   not_finite, out_of_range, jumped
#                           an impossible value
#   too_far                 100 km outside the geofence, as UTM coordinates are
#   mismatched              arrays of different lengths, or a command for another start
#   wrong_frame             not in "map"
#   bad_id                  an id that is empty, doubled or over 256 characters
#   too_many                it would make more than 1024 UAVs or 100,000 subscribers
string[] dropped_cause
uint64[] dropped_count
