# Any subset of the people to serve, as columns with one row for each id. The planner merges messages by id.

std_msgs/Header header  # when they were there; frame_id must be "map"
string source           # who reports them; may be empty
bool complete           # these are all of this source's people: whoever else it reported has left
string[] departed_id    # people who have left

string[] id
float64[] x_m
float64[] y_m
float64[] demand_bps    # above 0

# What their video players did in the last slot. Each column may be empty.
float64[] buffer_s      # video ready to play; NaN: no player
float64[] bitrate_bps   # mean over played_s
float64[] played_s
float64[] stalled_s     # not counting the wait for the first frame
uint32[] switches       # changes of bitrate
float64[] switched_bps  # the sum of their sizes
