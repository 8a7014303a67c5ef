# Where the map frame's (0, 0) is on Earth, from whoever knows. The topic is transient-local.

std_msgs/Header header  # its stamp is 0: it holds for the whole run
string source           # the node that says so
float64 latitude_deg    # WGS 84
float64 longitude_deg
float64 altitude_m      # of the base's ground, above mean sea level; NaN: unknown
