# What a plan was made from beside its PlannerInputs. It is left out where there is neither of these.

std_msgs/Header header  # the slot's start
uint64 slot
string planner_id
uint64 step

UavSorties sorties
bool has_gains
PathGains gains
