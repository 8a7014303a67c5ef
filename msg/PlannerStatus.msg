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

# Input messages dropped since the node started, one row for each cause.
string[] dropped_cause
uint64[] dropped_count
