# The simulator's mark between two slots. The planner takes the slots' numbers and times from it.
# It follows the subscriber_states (source "simulator") and, from slot 1, the link_reports with the same stamp.
# Slot 0 marks the start of the run, and may be repeated.
# Where they apply, `parameters` has two more keys: "follows" lists the further topics with a message of this stamp,
# and "site" is the digest of the Site that is flown.

std_msgs/Header header
uint64 slot        # slots completed
bool last          # the run ends here
string parameters  # every parameter, as a JSON object

Fleet uavs         # as the trace has them
bool measured      # the UAVs are external; otherwise each has a uav_states message with this stamp

bool commanded     # the slot's commands arrived in time
PlanStatus status  # of those commands
