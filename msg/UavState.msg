# One UAV as it was measured. Publish it on uav_states at least once a slot, also while it cannot be commanded.

uint8 COMMANDABLE=0    # follows uav_commands
uint8 UNCOMMANDABLE=1  # taking off, taken over by a pilot or a failsafe, or out of charge: an obstacle
uint8 SWAPPING=2       # on its pad for a fresh battery
uint8 SILENT=3         # not heard lately: this is its last known state
uint8 LEFT=4           # no longer in the airspace: the planner forgets it

std_msgs/Header header          # when it was measured; frame_id must be "map"
string id
uint8 mode
string mode_text                # for people: climbing, holding, released, ...
geometry_msgs/Point position    # m: east, north, up
geometry_msgs/Vector3 velocity  # m/s
float64 battery_fraction -1.0   # 0 to 1; negative or NaN: unknown
float64 rotor_power_w -1.0      # mean over the last slot; negative or NaN: unknown
float64 uncertainty_m           # how far from this position a UAV that is not commandable may be
