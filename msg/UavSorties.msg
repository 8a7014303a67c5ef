# What some or all UAVs add to their UavState, if they can rest on a pad or have one of their own.
# Publish it on uav_sorties whenever it changes, and at least once a slot.

uint8 UNKNOWN=0     # it is never asked to rest, and takes off when it will
uint8 CRUISING=1
uint8 DESCENDING=2
uint8 GROUNDED=3    # and not fit to fly: it is being swapped, or nobody has asked for it
uint8 READY=4       # on its pad, charged: it takes off when UavCommands has a row for it without `land`
uint8 CLIMBING=5

std_msgs/Header header

# One row for each UAV.
string[] id
uint8[] phase
float64[] height_m  # above the base's ground; NaN: unknown
float64[] home_x_m  # its own pad; NaN: any of the base's
float64[] home_y_m
bool[] recalled     # it must fly home and stay there, whatever its charge
