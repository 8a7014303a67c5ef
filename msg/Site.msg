# The place that is flown, so that a bag reports and replays without its files. The topic is transient-local.

std_msgs/Header header  # its stamp is 0: it holds for the whole run
string source           # the node that flies by it
string site             # a JSON object, as in a trace's header, but for the frame: that is on map_origin
