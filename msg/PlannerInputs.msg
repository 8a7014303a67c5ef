# Exactly what one plan was made from, after validation, merging, time-outs and extrapolation.
# Planning again from these, in order from step 0, gives the UavCommands with the same planner_id and slot.
# `parameters` may have the keys "follows" and "site", as in a SlotEnd.

std_msgs/Header header  # the slot's start
uint64 slot             # the slot that was planned, from 1
string planner_id
uint64 step             # plans that this planner_id made before
string parameters       # every parameter, with the current weights, as a JSON object

Fleet uavs
SubscriberStates subscribers
bool has_links          # false: the radio model stood in for a report of the slot before
LinkReports links
