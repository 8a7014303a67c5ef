# What the simulator's trace holds of a slot beside its SlotEnd. It is for bags: no planner hears it.
# It is left out where the UAVs have no sorties and the planner is told where people truly are.

std_msgs/Header header  # as in the SlotEnd
uint64 slot

UavSorties sorties

# One row for each id of the simulator's subscriber_states with this stamp; empty if those are exact.
float64[] subscriber_x_m
float64[] subscriber_y_m
