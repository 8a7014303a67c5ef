# What the radios of some or all UAVs achieved in a slot. Publish it when the slot ends.

std_msgs/Header header  # the slot's end
uint64 slot             # as in the UavCommands that it answers

# One row for each UAV.
string[] uav_id
float64[] tx_power_w
uint32[] channel        # from 0

# One row for each link.
uint32[] link_uav       # index into uav_id
string[] link_subscriber_id
float64[] link_share    # of the slot, 0 to 1
float64[] link_rate_bps # achieved, averaged over the whole slot
